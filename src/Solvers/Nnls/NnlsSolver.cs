using Hpc.Solvers.Core;
using Hpc.Solvers.LeastSquares;
using Hpc.Solvers.SparseCore;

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
    /// <summary>
    /// A batch runs in waves of this many parts. Results are summed in order, and progress reported, between waves.
    /// </summary>
    private const int Wave = 64;

    /// <summary>
    /// An interrupted batch measures the columns that it has not begun only if this many entries cover them.
    /// </summary>
    private const double MostSkipped = 2e7;

    private readonly NnlsOptions _options;
    private readonly Backend<T> _kernels;
    private readonly NnlsResult[] _parts = new NnlsResult[Wave];
    private readonly Budget _budget;
    private readonly T[] _point;
    private readonly int _rows, _columns, _expectedSolves;
    private DesignMatrix<T>? _design;
    private BatchWorker<T>[] _workers = [];
    private bool _hasMatrix;
    private Gate _gate;

    /// <summary>Creates a solver for matrices of one shape.</summary>
    /// <param name="rows">The length of b.</param>
    /// <param name="columns">The length of x.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NnlsSolver(int rows, int columns, NnlsOptions? options = null)
        : this(rows, columns, options, expectedSolves: int.MaxValue)
    {
        if (_options.Method != DescentMethod.Sparse)
        {
            UseDense();
        }
    }

    /// <summary>Creates a solver for a sparse matrix. It analyses the pattern and copies the values.</summary>
    /// <param name="a">An m×n matrix of any shape and rank.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">An entry is not finite.</exception>
    [OverloadResolutionPriority(-1)]
    public NnlsSolver(SparseMatrix<T> a, NnlsOptions? options = null)
        : this(a?.Rows ?? 0, a?.Columns ?? 0, options, expectedSolves: int.MaxValue) => SetMatrix(a!);

    /// <summary>Leaves the choice of storage to the first matrix.</summary>
    internal NnlsSolver(int rows, int columns, NnlsOptions? options, int expectedSolves)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        (_rows, _columns, _expectedSolves, _options) = (rows, columns, expectedSolves, options ?? new NnlsOptions());
        (_kernels, _budget, _point) = (_options.Prepare<T>(), new Budget(_options), new T[columns]);
    }

    private bool IsUsual => _options is { ExactFinish: true, Rule: CoordinateRule.Greedy, AbsoluteTolerance: null };

    /// <summary>Copies A, and does the work that all right-hand sides share. Call it again when A changes.</summary>
    /// <exception cref="ArgumentException">
    /// The shape is wrong, or an entry is not finite. The last matrix is then kept.
    /// </exception>
    public void SetMatrix(ReadOnlyMatrixView<T> a)
    {
        using Gate.Pass pass = _gate.Enter();
        Require.Shape(a, _rows, _columns);
        Check.Finite(_kernels, a);
        if (_design is SparseDesign<T> || _options.Method == DescentMethod.Sparse)
        {
            Set(SparseMatrix.FromDense(a));
            return;
        }

        (_design as DenseDesign<T> ?? UseDense()).Set(a);
        TellWorkers();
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
        using Gate.Pass pass = _gate.Enter();
        Check.Shape(a, _rows, _columns);
        Check.Finite(_kernels, a);
        Set(a);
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
    public NnlsResult Solve(
        ReadOnlySpan<T> b, Span<T> x, Bounds<T> bounds = default, CancellationToken cancellationToken = default)
    {
        Require.Length(b, _rows);
        Require.Length<T>(x, _columns);
        return CheckAndSolve(b.AsColumn(), new MatrixView<T>(x, x.Length, 1), bounds, default, cancellationToken);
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
        Require.Shape(b, _rows, b.Columns);
        Require.Shape<T>(x, _columns, b.Columns);
        Require.Length<NnlsResult>(columnResults, columnResults.IsEmpty ? 0 : b.Columns);
        return CheckAndSolve(b, x, bounds, columnResults, cancellationToken);
    }

    /// <summary>Sets a matrix, dense or sparse, and solves from zero, all on one clock. B is not checked.</summary>
    internal NnlsResult SolveOnce(
        ReadOnlyMatrixView<T> dense,
        SparseMatrix<T>? sparse,
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        in Bounds<T> bounds,
        CancellationToken cancellation)
    {
        _budget.Start(_options.StepLimit(_columns), cancellation);
        using Deadline.Scope watch = _budget.Watch();
        try
        {
            if (sparse is null)
            {
                SetMatrix(dense);
            }
            else
            {
                SetMatrix(sparse);
            }
        }
        catch (OverdueException)
        {
            return Abandon(x, bounds, default);
        }

        return SolveColumns(b, x, bounds, default);
    }

    private NnlsResult CheckAndSolve(
        ReadOnlyMatrixView<T> b, MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> each,
        CancellationToken cancellation)
    {
        using Gate.Pass pass = _gate.Enter();
        if (!_hasMatrix)
        {
            throw new InvalidOperationException("The solver has no matrix yet. Call SetMatrix first.");
        }

        _budget.Start(_options.StepLimit(_columns), cancellation);
        Require.Apart(x, b);
        bounds.Validate(x.Rows, x);
        Check.Finite<T>(_kernels, x);
        using Deadline.Scope watch = _budget.Watch();
        try
        {
            Check.Finite(_kernels, b);
        }
        catch (OverdueException)
        {
            return Abandon(x, bounds, each);
        }

        return SolveColumns(b, x, bounds, each);
    }

    /// <summary>Solves with no checks. A column of B that is not finite ends at once, stalled.</summary>
    [MethodImpl(Compile.Hot)]
    private NnlsResult SolveColumns(ReadOnlyMatrixView<T> b, MatrixView<T> x, Bounds<T> bounds, Span<NnlsResult> each)
    {
        if (b.Columns == 1)
        {
            NnlsResult only = _workers[0].Single.Solve(b, x, 0, bounds, _budget);
            each.Fill(only);
            return only;
        }

        // Parts depend on the problem alone, so the answer does not depend on the threads.
        int width = _workers[0].Width;
        NnlsResult total = NnlsResult.Empty;
        for (int first = 0, count; first < b.Columns; first += count)
        {
            count = Math.Min(Wave * width, b.Columns - first);
            if ((double)(b.Columns - first) * (_rows + 64) * (_columns + 4) > MostSkipped
                && _budget.Interrupted is not null)
            {
                Span<NnlsResult> rest = each.IsEmpty ? default : each[first..];
                total = total.With(Abandon(x.ColumnRange(first, b.Columns - first), bounds, rest));
                break;
            }

            int parts = (count + width - 1) / width;
            Span<NnlsResult> results = each.IsEmpty ? default : each.Slice(first, count);
            Workers.Run(
                new Job(this, b.ColumnRange(first, count), x.ColumnRange(first, count), bounds, results, width),
                parts,
                _workers.Length);
            foreach (NnlsResult part in _parts.AsSpan(0, parts))
            {
                total = total.With(part);
            }

            _budget.Report(first + count, total.Objective, total.OptimalityResidual);
        }

        return total with { Method = _design!.Method };
    }

    /// <summary>Leaves each column of X at its start, made feasible, because the work was broken off.</summary>
    [MethodImpl(Compile.Hot)]
    private NnlsResult Abandon(MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> each)
    {
        using Deadline.Scope unwatched = Deadline.Watch(null);
        Span<T> point = _point;

        // A one-call solve starts from zeros, and if one such column is feasible they all are.
        bool isFeasible = true, isDone = false;
        for (int j = 0; j < x.Columns && !isDone; j++)
        {
            for (int i = 0; i < point.Length; i++)
            {
                point[i] = x[i, j];
            }

            isFeasible &= SumConstraint.Confine(point, bounds, _options.SumToOne);
            isDone = _expectedSolves != int.MaxValue && !point.ContainsAnyExcept(T.Zero);
            for (int i = 0; i < point.Length; i++)
            {
                x[i, j] = point[i];
            }
        }

        var result = new NnlsResult
        {
            Status = isFeasible ? _budget.Overrun : SolverStatus.Infeasible,
            Method = _design?.Method ?? DescentMethod.Dense,
            Objective = double.NaN,
            ResidualNorm = double.NaN,
            OptimalityResidual = double.NaN,
        };
        each.Fill(result);
        return result;
    }

    private void Set(SparseMatrix<T> a)
    {
        DesignMatrix<T> design =
            _design is DenseDesign<T> || (_design is SparseDesign<T> sparse && sparse.HasPatternOf(a)) ? _design
            : Storage.StaysSparse(a, _options) ? Use(new SparseDesign<T>(_kernels, a, _options))
            : UseDense();
        design.Set(a);
        TellWorkers();
    }

    private DenseDesign<T> UseDense()
    {
        // The whole Gram matrix pays if it is tiny or serves several solves, and fits if it is not much larger than A.
        bool formsGram = _columns <= Math.Max(2L * _rows, 2048) && (_columns <= 64 || _expectedSolves >= 4 || !IsUsual);
        return Use(new DenseDesign<T>(_kernels, _rows, _columns, _options, formsGram));
    }

    private TDesign Use<TDesign>(TDesign design)
        where TDesign : DesignMatrix<T>
    {
        bool usesLanes = IsUsual && _expectedSolves > 1 && _columns is > 0 and <= PivotPlan<T>.MaxVariables;
        var workers = new BatchWorker<T>[Math.Clamp(_expectedSolves, 1, _options.WorkerCount)];
        Usage usage = _expectedSolves switch { 1 => Usage.OneSolve, int.MaxValue => Usage.Reused, _ => Usage.OneBatch };
        for (int worker = 0; worker < workers.Length; worker++)
        {
            workers[worker] = new BatchWorker<T>(_kernels, design, _options, usesLanes, usage);
        }

        (_design, _workers) = (design, workers);
        return design;
    }

    private void TellWorkers()
    {
        foreach (BatchWorker<T> worker in _workers)
        {
            worker.SetMatrix();
        }

        _design!.LeastCurvature = _workers[0].Single.LeastCurvature(mayFactor: _expectedSolves > 1);
        _hasMatrix = true;
    }

    private readonly ref struct Job(
        NnlsSolver<T> solver,
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        Bounds<T> bounds,
        Span<NnlsResult> each,
        int width) : IJob
    {
        private readonly ReadOnlyMatrixView<T> _b = b;
        private readonly MatrixView<T> _x = x;
        private readonly Bounds<T> _bounds = bounds;
        private readonly Span<NnlsResult> _each = each;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            int first = part * width, count = Math.Min(width, _b.Columns - first);
            ReadOnlySpan<NnlsResult> results = solver._workers[worker].Solve(
                _b.ColumnRange(first, count), _x.ColumnRange(first, count), _bounds, solver._budget);
            NnlsResult total = NnlsResult.Empty;
            foreach (ref readonly NnlsResult result in results)
            {
                total = total.With(result);
            }

            solver._parts[part] = total;
            if (!_each.IsEmpty)
            {
                results.CopyTo(_each[first..]);
            }
        }
    }
}
