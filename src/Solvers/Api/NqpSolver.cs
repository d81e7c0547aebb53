using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Engines.SparseBox;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Nqp;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ½xᵀPx + dᵀx over x ≥ 0, or within other bounds. It is sized once, and on one thread it
/// allocates nothing after that. One solve runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NqpSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NqpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly NqpProblem<T> _problem;
    private readonly SmallNqp<T>? _small;
    private readonly TriangleExpansion<T>? _triangle;
    private readonly Budget _budget;
    private readonly int _capacity;
    private readonly bool _solvesOnce;
    private int _variables;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for problems of one size.</summary>
    /// <param name="variables">The length of x.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NqpSolver(int variables, NqpOptions? options = null)
        : this(variables, options ?? new NqpOptions(), isSparse: options?.Method == DescentMethod.Sparse)
    {
    }

    /// <summary>Creates a solver for sparse matrices with one pattern, which it analyses.</summary>
    /// <param name="p">A symmetric n×n matrix, with both triangles stored. Its values are not used.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">P is not square.</exception>
    [OverloadResolutionPriority(-1)]
    public NqpSolver(SparseMatrix<T> p, NqpOptions? options = null)
        : this(p, options ?? new NqpOptions(), solvesOnce: false)
    {
    }

    internal NqpSolver(SparseMatrix<T> p, NqpOptions options, bool solvesOnce)
        : this(p?.Rows ?? 0, options, p is null || SparseRouting.StaysSparse(p, options))
    {
        Check.Shape(p!, _variables, _variables, nameof(p));
        _solvesOnce = solvesOnce;
        if (!solvesOnce)
        {
            p = _triangle?.WholePattern(p!) ?? p!;
            _problem.Reserve(p.IsRowMajor ? p.Transpose() : p, mayAllocate: false);
        }
    }

    private NqpSolver(int variables, NqpOptions options, bool isSparse)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        _variables = _capacity = variables;
        _options = options = options with { };
        _kernels = options.Prepare<T>();
        _budget = new Budget(options);
        Check.InRange<T>(options.L1, nameof(options.L1));
        Check.InRange<T>(options.L2, nameof(options.L2));
        _problem = new NqpProblem<T>(_kernels, variables, options, isSparse);
        _small = !isSparse && LaneSolver<T>.SuitsAlone(options, variables) ? new(_kernels, variables, options) : null;
        _triangle = options.Triangle ? new(_kernels, isSparse ? 0 : variables) : null;
    }

    /// <summary>
    /// The limit on the iterations of each later solve, or null for the default. It begins as that of the options.
    /// </summary>
    public long? MaxIterations
    {
        get => _budget.MaxIterations;
        set => _budget.MaxIterations = value;
    }

    /// <summary>
    /// The limit on the time of each later solve, or null for none. It begins as that of the options.
    /// </summary>
    public TimeSpan? TimeLimit
    {
        get => _budget.TimeLimit;
        set => _budget.TimeLimit = value;
    }

    /// <summary>
    /// The L1 penalty of later solves. It begins as that of the options, and changing it allocates nothing.
    /// </summary>
    /// <exception cref="ArgumentException">The value is negative or not finite.</exception>
    /// <exception cref="InvalidOperationException">The solver is in use.</exception>
    public double L1
    {
        get => _options.L1;
        set => SetPenalties(value, L2);
    }

    /// <summary>
    /// The L2 penalty of later solves. It begins as that of the options, and changing it allocates nothing.
    /// </summary>
    /// <inheritdoc cref="L1" path="/exception"/>
    public double L2
    {
        get => _options.L2;
        set => SetPenalties(L1, value);
    }

    /// <summary>
    /// Gets ready for a real-time loop on this thread: compiles every path that a solve could take, however rare, and
    /// allocates the thread's working memory. It takes up to a second or two, once. Set any matrices first.
    /// </summary>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Precompiler.Prepare(this);
    }

    /// <summary>
    /// Sets the size of later problems, up to the one that the solver was made for. It allocates nothing.
    /// </summary>
    /// <param name="variables">The length of x.</param>
    /// <exception cref="ArgumentOutOfRangeException">The size is negative or too large.</exception>
    /// <exception cref="InvalidOperationException">The solver is for a sparse pattern, or is in use.</exception>
    public void Resize(int variables)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Check.IsResizable(_problem.Method == DescentMethod.Dense);
        Check.Fits(variables, _capacity);
        if (variables != _variables)
        {
            _variables = variables;
            _problem.Resize(variables);
            _small?.Resize(variables);
        }
    }

    /// <summary>Solves from the point that <paramref name="x"/> holds.</summary>
    /// <param name="p">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="d">The linear term.</param>
    /// <param name="x">
    /// The start, which is first moved within the bounds, and then the answer. Zeros are a cold start.
    /// </param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, x overlaps an input, an entry is not finite, or P is not symmetric. Then x is untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver is in use by another call.</exception>
    [MethodImpl(Compile.Hot)]
    public NqpResult Solve(
        ReadOnlyMatrixView<T> p,
        ReadOnlySpan<T> d,
        Span<T> x,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Require.Shape(p, _variables, _variables);
        Require.Apart(x, p);
        Start(d, x, bounds, cancellationToken);
        p = _triangle is null ? p : _triangle.Expand(new(_kernels, p), nameof(p)).Dense;
        return _small is not null && _small.TrySolve(p, d, x, bounds, _budget, out NqpResult result) ? result
            : CheckAndSolve(new(_kernels, p), d, x, bounds);
    }

    /// <summary>
    /// Solves for a sparse P, from the point that <paramref name="x"/> holds. If P has the pattern that the solver was
    /// made for, nothing is allocated.
    /// </summary>
    /// <inheritdoc cref="Solve(ReadOnlyMatrixView{T}, ReadOnlySpan{T}, Span{T}, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public NqpResult Solve(
        SparseMatrix<T> p,
        ReadOnlySpan<T> d,
        Span<T> x,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Check.Shape(p, _variables, _variables);
        Require.Apart(x, p.Values, inputName: nameof(p));
        Start(d, x, bounds, cancellationToken);
        p = _triangle is null ? p : _triangle.Expand(new(_kernels, p), nameof(p)).Sparse!;
        return CheckAndSolve(new(_kernels, p), d, x, bounds);
    }

    private void SetPenalties(double l1, double l2)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Check.Penalties(l1, l2);
        Check.InRange<T>(l1, nameof(L1));
        Check.InRange<T>(l2, nameof(L2));
        _options.SetPenalties(l1, l2);
    }

    [MethodImpl(Compile.Inline)]
    private void Start(ReadOnlySpan<T> d, ReadOnlySpan<T> x, in Bounds<T> bounds, CancellationToken cancellation)
    {
        _budget.Start(_budget.MaxIterations ?? DescentOptions.StepLimit(_variables), cancellation);
        Require.Length(d, _variables);
        Require.Length(x, _variables);
        Require.Apart(x, d);
        bounds.RequireLength(_variables);
        bounds.RequireApart(x);
    }

    private NqpResult CheckAndSolve(MatrixOperator<T> p, ReadOnlySpan<T> d, Span<T> x, in Bounds<T> bounds)
    {
        bounds.RequireRanges(_variables);
        Check.Finite(_kernels, d);
        Check.Finite<T>(_kernels, x);
        return _problem.Solve(p, d, x, bounds, _budget, mayAllocate: _solvesOnce);
    }
}
