using Hpc.Solvers.Problems.Nqp;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of many problems min ½xᵀPx + dᵀx over x ≥ 0, or within other bounds, that each have their own P.
/// Problems of up to 16 variables are solved many at a time, one in each SIMD lane. On one thread it allocates nothing.
/// One solve runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NqpStackSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NqpStack<T> _stack;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for any number of problems of one shape.</summary>
    /// <param name="variables">n, the length of each x.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NqpStackSolver(int variables, NqpOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        _stack = new(variables, options ?? new());
    }

    /// <summary>The limit on the iterations of each problem in later solves, or null for the default.</summary>
    public long? MaxIterations
    {
        get => _stack.Budget.MaxIterations;
        set => _stack.Budget.MaxIterations = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.TimeLimit"/>
    public TimeSpan? TimeLimit
    {
        get => _stack.Budget.TimeLimit;
        set => _stack.Budget.TimeLimit = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.Prepare"/>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Precompiler.Prepare(this);
    }

    /// <summary>Solves k problems. The first index of every argument counts the problems.</summary>
    /// <param name="p">The symmetric positive semidefinite matrices: k×n×n.</param>
    /// <param name="d">The linear terms: k×n.</param>
    /// <param name="x">The starts, and then the answers: k×n. Zeros are a cold start.</param>
    /// <param name="bounds">The bounds on each row of x.</param>
    /// <param name="results">Empty, or room for each problem's own result.</param>
    /// <param name="cancellationToken">Ends the solve early. Problems not yet begun keep their starts.</param>
    /// <returns>
    /// The sum of the objectives and of the iterations, and the largest optimality residual. The status is
    /// <see cref="SolverStatus.Converged"/> if every problem's is, and otherwise the first other one.
    /// </returns>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, x overlaps an input, an entry is not finite, or a P is not symmetric. Then x is untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver is in use by another call.</exception>
    public NqpResult Solve(
        ReadOnlyTensorView<T> p,
        ReadOnlyMatrixView<T> d,
        MatrixView<T> x,
        Bounds<T> bounds = default,
        Span<NqpResult> results = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        return _stack.Solve(p, d, x, bounds, results, (nameof(p), nameof(d)), cancellationToken);
    }
}
