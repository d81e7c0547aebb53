using Hpc.Solvers.LeastSquares;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ‖Ax − b‖ over x ≥ 0, or within other bounds. Give it A once with <see cref="SetMatrix"/>,
/// and then solve for any number of right-hand sides. On one thread it allocates nothing. One solve runs on it at a
/// time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NnlsSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// A batch runs in waves of this many parts. Results are summed in order, and progress reported, between waves.
    /// </summary>
    private const int Wave = 64;

    private readonly NnlsOptions _options;
    private readonly Backend<T> _kernels;
    private readonly DesignMatrix<T> _design;
    private readonly BatchWorker<T>[] _workers;
    private readonly NnlsResult[] _parts = new NnlsResult[Wave];
    private readonly Budget _budget;
    private bool _hasMatrix;

    /// <summary>Creates a solver for matrices of one shape.</summary>
    /// <param name="rows">The length of b.</param>
    /// <param name="columns">The length of x.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NnlsSolver(int rows, int columns, NnlsOptions? options = null)
        : this(rows, columns, options, expectedSolves: int.MaxValue)
    {
    }

    internal NnlsSolver(int rows, int columns, NnlsOptions? options, int expectedSolves)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        _options = options ?? new NnlsOptions();
        _kernels = _options.Prepare<T>();
        _budget = new Budget(_options);

        // The whole Gram matrix pays if it is tiny or serves several solves, and fits if it is not much larger than A.
        bool usual = _options is { ExactFinish: true, Rule: CoordinateRule.Greedy, AbsoluteTolerance: null };
        bool formsGram = columns <= Math.Max(2L * rows, 2048) && (columns <= 64 || expectedSolves >= 4 || !usual);
        _design = new DesignMatrix<T>(_kernels, rows, columns, _options, formsGram);
        bool usesLanes = usual && expectedSolves > 1 && columns is > 0 and <= PivotPlan<T>.MaxVariables;
        _workers = new BatchWorker<T>[Math.Clamp(expectedSolves, 1, _options.WorkerCount)];
        for (int worker = 0; worker < _workers.Length; worker++)
        {
            _workers[worker] = new BatchWorker<T>(
                _kernels, _design, _options, usesLanes, solvesOnce: expectedSolves == 1);
        }
    }

    /// <summary>Copies A, and does the work that all right-hand sides share. Call it again when A changes.</summary>
    /// <exception cref="ArgumentException">
    /// The shape is wrong, or an entry is not finite. The last matrix is then kept.
    /// </exception>
    public void SetMatrix(ReadOnlyMatrixView<T> a)
    {
        Require.Shape(a, _design.Scaled.Rows, _design.Scaled.Columns);
        Check.Finite(_kernels, a);
        _design.Set(a);
        foreach (BatchWorker<T> worker in _workers)
        {
            worker.SetMatrix();
        }

        _hasMatrix = true;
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
    /// <exception cref="InvalidOperationException"><see cref="SetMatrix"/> has not been called.</exception>
    public NnlsResult Solve(
        ReadOnlySpan<T> b, Span<T> x, Bounds<T> bounds = default, CancellationToken cancellationToken = default)
    {
        Require.Length(b, _design.Scaled.Rows);
        Require.Length<T>(x, _design.Scaled.Columns);
        var column = new MatrixView<T>(x, x.Length, 1);
        Validate(b.AsColumn(), column, bounds);
        return SolveColumns(b.AsColumn(), column, bounds, default, started: 0, cancellationToken);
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
    /// <exception cref="InvalidOperationException"><see cref="SetMatrix"/> has not been called.</exception>
    public NnlsResult SolveBatch(
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        Bounds<T> bounds = default,
        Span<NnlsResult> columnResults = default,
        CancellationToken cancellationToken = default)
    {
        Require.Shape(b, _design.Scaled.Rows, b.Columns);
        Require.Shape<T>(x, _design.Scaled.Columns, b.Columns);
        Require.Length<NnlsResult>(columnResults, columnResults.IsEmpty ? 0 : b.Columns);
        Validate(b, x, bounds);
        return SolveColumns(b, x, bounds, columnResults, started: 0, cancellationToken);
    }

    /// <summary>Solves with no checks. A column of B that is not finite ends at once, stalled.</summary>
    [MethodImpl(Compile.Hot)]
    internal NnlsResult SolveColumns(
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        Bounds<T> bounds,
        Span<NnlsResult> each,
        long started,
        CancellationToken cancellation)
    {
        _budget.Start(_options.StepLimit(x.Rows), started, cancellation);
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

        return total;
    }

    private void Validate(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, in Bounds<T> bounds)
    {
        if (!_hasMatrix)
        {
            throw new InvalidOperationException("The solver has no matrix yet. Call SetMatrix first.");
        }

        Require.Apart(x, b);
        bounds.Validate(x.Rows, x);
        Check.Finite(_kernels, b);
        Check.Finite(_kernels, x);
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
