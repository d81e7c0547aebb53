using Hpc.Solvers.Problems.Nnls;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of many problems min ‖Ax − b‖ over x ≥ 0, or within other bounds, that each have their own A.
/// Problems of up to 16 variables are solved many at a time, one in each SIMD lane. On one thread it allocates nothing.
/// One solve runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NnlsStackSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NnlsStack<T> _stack;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for any number of problems of one shape.</summary>
    /// <param name="rows">m, the length of each b.</param>
    /// <param name="columns">n, the length of each x.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NnlsStackSolver(int rows, int columns, NnlsOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        _stack = new(rows, columns, options ?? new());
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
    /// <param name="a">The matrices: k×m×n.</param>
    /// <param name="b">The right-hand sides: k×m.</param>
    /// <param name="x">The starts, and then the answers: k×n. Zeros are a cold start.</param>
    /// <param name="bounds">The bounds on each row of x.</param>
    /// <param name="results">Empty, or room for each problem's own result.</param>
    /// <param name="cancellationToken">Ends the solve early. Problems not yet begun keep their starts.</param>
    /// <returns>
    /// The sum of the objectives and of the iterations, and the largest optimality residual. The status is
    /// <see cref="SolverStatus.Converged"/> if every problem's is, and otherwise the first other one.
    /// </returns>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, x overlaps an input, or an entry is not finite. Then x is untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver is in use by another call.</exception>
    public NnlsResult Solve(
        ReadOnlyTensorView<T> a,
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        Bounds<T> bounds = default,
        Span<NnlsResult> results = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        return _stack.Solve(a, b, x, bounds, results, (nameof(a), nameof(b)), cancellationToken);
    }
}
