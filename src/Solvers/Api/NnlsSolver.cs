using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Nnls;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ‖Ax − b‖ over x ≥ 0, or within other bounds. Give it A once, with <c>SetMatrix</c> or
/// as a sparse matrix to its constructor, and then solve for any number of right-hand sides. On one thread it allocates
/// nothing. One solve runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NnlsSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NnlsOptions _options;
    private readonly Backend<T> _kernels;
    private readonly Budget _budget;
    private readonly BatchScheduler<T> _scheduler;
    private readonly NnlsPadding<T>? _padding;
    private readonly int _maxRows, _maxColumns;
    private int _rows, _columns;
    private bool _hasMatrix;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for matrices of one shape.</summary>
    /// <param name="rows">The length of b.</param>
    /// <param name="columns">The length of x.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NnlsSolver(int rows, int columns, NnlsOptions? options = null)
        : this(rows, columns, options, SolverUsage.Reused)
    {
        if (_options.Method != DescentMethod.Sparse)
        {
            _scheduler.Reserve(pattern: null);
            _padding = new(_scheduler, _budget, rows, columns);
        }
    }

    /// <summary>Creates a solver for a sparse matrix. It analyses the pattern and copies the values.</summary>
    /// <param name="a">An m×n matrix of any shape and rank.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">An entry is not finite.</exception>
    [OverloadResolutionPriority(-1)]
    public NnlsSolver(SparseMatrix<T> a, NnlsOptions? options = null)
        : this(a?.Rows ?? 0, a?.Columns ?? 0, options, SolverUsage.Reused) => SetMatrix(a!);

    /// <summary>Leaves the choice of storage to the first matrix.</summary>
    internal NnlsSolver(int rows, int columns, NnlsOptions? options, SolverUsage usage)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        (_rows, _columns) = (_maxRows, _maxColumns) = (rows, columns);
        _options = options is null ? new() : options with { };
        _kernels = _options.Prepare<T>();
        _budget = new Budget(_options);
        _scheduler = new BatchScheduler<T>(_kernels, _options, _budget, rows, columns, usage);
    }

    /// <inheritdoc cref="NqpSolver{T}.MaxIterations"/>
    public long? MaxIterations
    {
        get => _budget.MaxIterations;
        set => _budget.MaxIterations = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.TimeLimit"/>
    public TimeSpan? TimeLimit
    {
        get => _budget.TimeLimit;
        set => _budget.TimeLimit = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.L1"/>
    /// <remarks>A warm start just after a change also keeps the factor of the last solve, if that converged.</remarks>
    public double L1
    {
        get => _options.L1;
        set
        {
            using ConcurrencyGuard.Scope scope = _guard.Enter();
            Check.Penalties(value, L2);
            _options.SetPenalties(value, L2);
            _scheduler.SetL1();
        }
    }

    /// <inheritdoc cref="NqpSolver{T}.L2"/>
    public double L2
    {
        get => _options.L2;
        set
        {
            using ConcurrencyGuard.Scope scope = _guard.Enter();
            Check.Penalties(L1, value);
            bool changesDesign = _hasMatrix && value != L2;
            _options.SetPenalties(L1, value);
            if (changesDesign)
            {
                _scheduler.SetRidge();
            }
        }
    }

    /// <summary>
    /// Sets the shape of later matrices, up to the one that the solver was made for. It allocates nothing. After a
    /// change, set a matrix before the next solve.
    /// </summary>
    /// <param name="rows">The length of b.</param>
    /// <param name="columns">The length of x.</param>
    /// <inheritdoc cref="NqpSolver{T}.Resize" path="/exception"/>
    public void Resize(int rows, int columns)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Check.IsResizable(_padding is not null);
        Check.Fits(rows, _maxRows);
        Check.Fits(columns, _maxColumns);
        _hasMatrix &= (rows, columns) == (_rows, _columns);
        (_rows, _columns) = (rows, columns);
    }

    /// <summary>Copies A, and does the work that all right-hand sides share. Call it again when A changes.</summary>
    /// <exception cref="ArgumentException">
    /// The shape is wrong, or an entry is not finite. The last matrix is then kept.
    /// </exception>
    public void SetMatrix(ReadOnlyMatrixView<T> a)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Require.Shape(a, _rows, _columns);
        Set(new(_kernels, a));
    }

    /// <summary>
    /// Copies a sparse A. New values on the pattern that the solver has allocate nothing, and a new pattern is analysed
    /// again.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The shape is wrong, or an entry is not finite. The last matrix is then kept.
    /// </exception>
    [OverloadResolutionPriority(-1)]
    public void SetMatrix(SparseMatrix<T> a)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Check.Shape(a, _rows, _columns);
        Set(new(_kernels, a));
    }

    /// <inheritdoc cref="NqpSolver{T}.Prepare"/>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Precompiler.Prepare(this);
    }

    /// <summary>Solves from the point that <paramref name="x"/> holds.</summary>
    /// <param name="b">The right-hand side.</param>
    /// <param name="x">
    /// The start, which is first moved within the bounds, and then the answer. Zeros are a cold start.
    /// </param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A length is wrong, x overlaps an input, or an entry is not finite. Then x is untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver has no matrix yet, or is in use.</exception>
    [MethodImpl(Compile.Hot)]
    public NnlsResult Solve(
        ReadOnlySpan<T> b, Span<T> x, Bounds<T> bounds = default, CancellationToken cancellationToken = default)
    {
        Require.Length(b, _rows);
        Require.Length<T>(x, _columns);
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        if (_hasMatrix && _scheduler.Small is { } small)
        {
            Require.Apart<T>(x, b);
            bounds.RequireLength(_columns);
            bounds.RequireApart(x);
            StartBudget(cancellationToken);
            if (small.TrySolve(b, x, bounds, _budget, out NnlsResult result))
            {
                return result;
            }
        }

        return CheckAndSolve(b, x, bounds, cancellationToken);
    }

    /// <summary>Solves for every column of B, from the same column of X. The iteration limit applies to each.</summary>
    /// <param name="b">The right-hand sides, as columns.</param>
    /// <param name="x">The starts, and then the answers.</param>
    /// <param name="bounds">The bounds on each column of X.</param>
    /// <param name="columnResults">Empty, or room for each column's own result.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, X overlaps an input, or an entry is not finite. Then X is untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver has no matrix yet, or is in use.</exception>
    public NnlsResult SolveBatch(
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        Bounds<T> bounds = default,
        Span<NnlsResult> columnResults = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        RequireShapes(b, x, columnResults);
        return CheckAndSolve(new(b), x, bounds, columnResults, cancellationToken);
    }

    /// <summary>
    /// Minimises ½·Σ weightsᵢ·(Ax − b)ᵢ², from the point that <paramref name="x"/> holds. The first weighted solve
    /// allocates a second copy of A.
    /// </summary>
    /// <param name="b">The right-hand side.</param>
    /// <param name="weights">One for each row, and not negative. For noise of variance σ², take 1/σ².</param>
    /// <param name="x">The start, and then the answer.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <inheritdoc cref="Solve" path="/exception"/>
    public NnlsResult SolveWeighted(
        ReadOnlySpan<T> b,
        ReadOnlySpan<T> weights,
        Span<T> x,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        Require.Length(b, _rows);
        Require.Length(weights, _rows);
        Require.Length<T>(x, _columns);
        return SolveWeightedBatch(
            b.AsColumn(), weights.AsColumn(), new(x, x.Length, 1), bounds, default, cancellationToken);
    }

    /// <summary>As <see cref="SolveWeighted"/>, for every column of B.</summary>
    /// <param name="b">The right-hand sides, as columns.</param>
    /// <param name="weights">One column with a weight for each row, or a weight for each entry of B.</param>
    /// <param name="x">The starts, and then the answers.</param>
    /// <param name="bounds">The bounds on each column of X.</param>
    /// <param name="columnResults">Empty, or room for each column's own result.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <inheritdoc cref="SolveBatch" path="/exception"/>
    public NnlsResult SolveWeightedBatch(
        ReadOnlyMatrixView<T> b,
        ReadOnlyMatrixView<T> weights,
        MatrixView<T> x,
        Bounds<T> bounds = default,
        Span<NnlsResult> columnResults = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        RequireShapes(b, x, columnResults);
        return CheckAndSolve(RightHandSides<T>.Weighted(b, weights, x), x, bounds, columnResults, cancellationToken);
    }

    /// <summary>Sets a matrix, dense or sparse, and solves from zero, all on one clock.</summary>
    internal NnlsResult SolveOnce(
        ReadOnlyMatrixView<T> dense,
        SparseMatrix<T>? sparse,
        in RightHandSides<T> sides,
        MatrixView<T> x,
        in Bounds<T> bounds,
        Span<NnlsResult> each,
        CancellationToken cancellation)
    {
        using Deadline.Scope watch = Start(cancellation);
        NnlsResult? result = null;
        try
        {
            Set(sparse is null ? new(_kernels, dense) : new(_kernels, sparse));

            // Nobody has seen X yet, so B can be checked afterwards, and only if something failed. That saves a pass.
            result = sides.HasWeights && !_options.AllowMissing ? null : _scheduler.Solve(sides, x, bounds, each);
            if (result is not { Status: SolverStatus.Converged } || !double.IsFinite(result.Value.ResidualNorm))
            {
                sides.CheckValues(_kernels, _options.AllowMissing);
            }

            return result ?? _scheduler.Solve(sides, x, bounds, each);
        }
        catch (DeadlineException)
        {
            return result ?? _scheduler.LeaveAtStart(x, bounds, each);
        }
    }

    [MethodImpl(Compile.Hot | MethodImplOptions.NoInlining)]
    private NnlsResult CheckAndSolve(
        ReadOnlySpan<T> b, Span<T> x, in Bounds<T> bounds, CancellationToken cancellation) =>
        CheckAndSolve(new(b.AsColumn()), new MatrixView<T>(x, x.Length, 1), bounds, default, cancellation);

    [MethodImpl(Compile.Hot)]
    private NnlsResult CheckAndSolve(
        in RightHandSides<T> sides, MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> each,
        CancellationToken cancellation)
    {
        if (!_hasMatrix)
        {
            throw new InvalidOperationException("The solver has no matrix yet. Call SetMatrix first.");
        }

        Require.Apart(x, sides.B, inputName: "b");
        bounds.Validate(x.Rows, x);
        using Deadline.Scope watch = Start(cancellation);
        try
        {
            sides.CheckValues(_kernels, _options.AllowMissing);
            Check.Finite<T>(_kernels, x);
        }
        catch (DeadlineException)
        {
            return _scheduler.LeaveAtStart(x, bounds, each);
        }

        return _padding?.IsNeededFor(_rows, _columns) == true ? _padding.Solve(sides, x, bounds, each)
            : _scheduler.Solve(sides, x, bounds, each);
    }

    [MethodImpl(Compile.Inline)]
    private Deadline.Scope Start(CancellationToken cancellation)
    {
        StartBudget(cancellation);
        return _budget.Watch();
    }

    [MethodImpl(Compile.Inline)]
    private void StartBudget(CancellationToken cancellation) =>
        _budget.Start(_budget.MaxIterations ?? DescentOptions.StepLimit(_columns), cancellation);

    private void RequireShapes(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, ReadOnlySpan<NnlsResult> columnResults)
    {
        Require.Shape(b, _rows, b.Columns);
        Require.Shape(x, _columns, b.Columns);
        Require.Length(columnResults, columnResults.IsEmpty ? 0 : b.Columns);
    }

    private void Set(MatrixOperator<T> a)
    {
        a.RequireFinite(nameof(a));
        _scheduler.SetMatrix(a);
        _hasMatrix = true;
    }
}
