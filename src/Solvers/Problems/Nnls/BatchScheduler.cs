using Hpc.Kernels.Small;
using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Linear;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Shares out the right-hand sides of a batch among workers, one for each thread, with one design matrix.
/// </summary>
internal sealed class BatchScheduler<T>(
    Backend<T> kernels, NnlsOptions options, Budget budget, int rows, int variables, SolverUsage usage)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// A batch runs in waves of this many parts. Results are summed in order, and progress reported, between waves.
    /// </summary>
    private const int Wave = 64;

    private readonly NnlsResult[] _parts = new NnlsResult[usage.ExpectedSolves > 1 ? Wave : 1];
    private readonly T[][] _points = [.. Enumerable.Range(0, options.WorkerCount).Select(_ => new T[variables])];
    private BatchWorker<T>[] _workers = [];
    private WeightedWorker<T>[] _weighted = [];
    private NnlsResult[][] _results = [];
    private DesignMatrix<T>? _design;
    private SparseStaging<T>? _staging;

    /// <summary>
    /// Whether the first worker holds a lone solve that converged, and whether the L1 penalty has changed since.
    /// </summary>
    private bool _mayResume, _isOnPath;

    /// <summary>The first attempt at one right-hand side, if the solver is reused and the matrix is small.</summary>
    public SmallNnls<T>? Small { get; private set; }

    public DescentMethod Method => _design?.Method ?? DescentMethod.Dense;

    /// <summary>Chooses the route for a sparse pattern, or for dense matrices, and makes its workers.</summary>
    public void Reserve(SparseMatrix<T>? pattern)
    {
        NnlsRoute route = NnlsRouting.Choose(rows, variables, pattern, options, usage);
        var design = new DesignMatrix<T>(kernels, rows, variables, pattern, route, options);
        var workers = new BatchWorker<T>[Math.Clamp(usage.ExpectedSolves, 1, options.WorkerCount)];
        for (int worker = 0; worker < workers.Length; worker++)
        {
            workers[worker] = new BatchWorker<T>(kernels, design, options, usage);
        }

        _results = Array.ConvertAll(workers, static worker => new NnlsResult[worker.MaxColumns]);
        _design = design;
        _workers = workers;
        _weighted = [];
        _staging = usage.IsReused && route == NnlsRoute.Sparse ? SparseStaging<T>.For(pattern!) : null;
        Small = usage.IsReused && design.Gram is not null && LaneSolver<T>.SuitsAlone(options, variables)
            ? new(kernels, design, options)
            : null;
        if (options.AllowMissing && usage.IsReused)
        {
            CreateWeightedWorkers();
        }
    }

    /// <summary>Takes in a finite matrix. The route stays as it is if its storage can hold the matrix.</summary>
    public void SetMatrix(MatrixOperator<T> a)
    {
        if (_design?.Route == NnlsRoute.Sparse || options.Method == DescentMethod.Sparse)
        {
            a = new(kernels, _staging?.Take(a) ?? a.ToSparse());
        }

        if (_design?.CanHold(a) != true)
        {
            Reserve(a.Sparse);
        }

        _design!.Set(a);
        Small?.SetMatrix(a.Rows, a.Columns);
        ShareDesign(mayFactor: !usage.IsOneSolve);
    }

    /// <summary>Takes in the options' present L1 penalty.</summary>
    public void SetL1()
    {
        _isOnPath = _mayResume;
        foreach (BatchWorker<T> worker in _workers)
        {
            worker.Single.SetL1();
        }

        foreach (WeightedWorker<T> weighted in _weighted)
        {
            weighted.SetMatrix();
        }
    }

    /// <summary>
    /// Takes in the options' present L2 penalty. Only the kernels for small problems repay a factor of the whole matrix
    /// for each value.
    /// </summary>
    public void SetRidge()
    {
        _design!.SetRidge();
        Small?.SetRidge();
        ShareDesign(mayFactor: variables <= SmallBox<T>.MaxVariables);
    }

    /// <summary>
    /// Solves with no checks. A column of B that is not finite, but for missing entries, ends at once as stalled.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public NnlsResult Solve(in RightHandSides<T> sides, MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> each)
    {
        if (_weighted.Length == 0 && (sides.HasWeights || options.AllowMissing))
        {
            CreateWeightedWorkers();
        }

        bool isOnPath = _isOnPath, isPlain = !sides.HasWeights && !options.AllowMissing;
        _mayResume = _isOnPath = false;
        budget.IsShared = x.Columns != 1;
        if (budget.IsShared)
        {
            return SolveMany(sides, x, bounds, each);
        }

        NnlsResult only = isPlain ? _workers[0].Single.Solve(sides.B, x, 0, bounds, budget, isOnPath)
            : Solve(sides, x, bounds, worker: 0)[0];
        _mayResume = isPlain && only.Status == SolverStatus.Converged;
        if (!each.IsEmpty)
        {
            each[0] = only;
        }

        return only;
    }

    [MethodImpl(Compile.Hot)]
    private NnlsResult SolveMany(
        in RightHandSides<T> sides, MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> each)
    {
        // Parts depend on the problem alone, so the answer does not depend on the threads.
        int width = _workers[0].Width;
        NnlsResult total = NnlsResult.Empty;
        for (int first = 0, count; first < x.Columns; first += count)
        {
            count = Math.Min(_parts.Length * width, x.Columns - first);
            Span<NnlsResult> rest = each.IsEmpty ? default : each[first..];
            if ((x.Columns - first) * (sides.B.Rows + 64.0) * (variables + 4) > MaxEntriesAfterInterruption
                && budget.Interrupted is not null)
            {
                total = total.With(LeaveAtStart(x.ColumnRange(first, x.Columns - first), bounds, rest));
                break;
            }

            int parts = (count + width - 1) / width;
            Workers.Run(
                new Job(this, sides.Range(first, count), x.ColumnRange(first, count), bounds, rest, width), parts,
                _workers.Length);
            total = total.With(NnlsResult.Total(_parts.AsSpan(0, parts)));
            budget.Report(first + count, total.Objective, total.OptimalityResidual);
        }

        return total with { Method = Method };
    }

    /// <summary>Leaves each column of X at its start, made feasible, because the solve was interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public NnlsResult LeaveAtStart(MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> each, int worker = 0)
    {
        using Deadline.Scope unwatched = Deadline.Watch(null);
        Span<T> point = _points[worker].AsSpan(0, x.Rows);

        // A one-call solve starts from zeros, and if one such column is feasible they all are.
        bool isFeasible = true, isDone = false;
        for (int j = 0; j < x.Columns && !isDone; j++)
        {
            for (int i = 0; i < point.Length; i++)
            {
                point[i] = x[i, j];
            }

            isFeasible &= SumConstraint.ProjectStart(point, bounds, options.SumToOne);
            isDone = !usage.IsReused && !point.ContainsAnyExcept(T.Zero);
            for (int i = 0; i < point.Length; i++)
            {
                x[i, j] = point[i];
            }
        }

        var result = NnlsResult.NotBegun(isFeasible ? budget.InterruptionStatus : SolverStatus.Infeasible, Method);
        each.Fill(result);
        return result;
    }

    private void ShareDesign(bool mayFactor)
    {
        _mayResume = _isOnPath = false;
        foreach (BatchWorker<T> worker in _workers)
        {
            worker.Single.SetMatrix();
        }

        foreach (WeightedWorker<T> weighted in _weighted)
        {
            weighted.SetMatrix();
        }

        _workers[0].Single.BoundSmallestEigenvalue(mayFactor);
    }

    private void CreateWeightedWorkers()
    {
        using Deadline.Scope unwatched = Deadline.Watch(null);
        _weighted =
            Array.ConvertAll(_workers, worker => new WeightedWorker<T>(kernels, _design!, worker, options, usage));
    }

    [MethodImpl(Compile.Hot)]
    private Span<NnlsResult> Solve(in RightHandSides<T> sides, MatrixView<T> x, in Bounds<T> bounds, int worker)
    {
        Span<NnlsResult> results = _results[worker].AsSpan(0, x.Columns);
        if (!sides.HasWeights && !options.AllowMissing)
        {
            _workers[worker].Solve(sides.B, x, bounds, budget, results);
            return results;
        }

        try
        {
            _weighted[worker].Solve(sides, x, bounds, budget, results);
        }
        catch (DeadlineException)
        {
            LeaveAtStart(x, bounds, results, worker);
        }

        return results;
    }

    private readonly ref struct Job(
        BatchScheduler<T> scheduler, RightHandSides<T> sides, MatrixView<T> x, Bounds<T> bounds, Span<NnlsResult> each,
        int width) : IJob
    {
        private readonly RightHandSides<T> _sides = sides;
        private readonly MatrixView<T> _x = x;
        private readonly Bounds<T> _bounds = bounds;
        private readonly Span<NnlsResult> _each = each;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            int first = part * width, count = Math.Min(width, _x.Columns - first);
            Span<NnlsResult> results =
                scheduler.Solve(_sides.Range(first, count), _x.ColumnRange(first, count), _bounds, worker);
            scheduler._parts[part] = NnlsResult.Total(results);
            if (!_each.IsEmpty)
            {
                results.CopyTo(_each[first..]);
            }
        }
    }
}
