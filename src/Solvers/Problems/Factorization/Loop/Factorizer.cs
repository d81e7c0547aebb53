using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// The driver under NMF and CP: it checks and scales the data, solves from each start, and keeps the best.
/// </summary>
internal sealed class Factorizer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorizationOptions _options;
    private readonly ProcessGroup _processes;
    private readonly AlternatingMinimization<T> _minimization;
    private readonly DataInspector<T> _inspector;
    private readonly ComponentRecurrence<T> _recurrence;

    /// <summary>The factors of the best start so far, if there are several.</summary>
    private readonly Factor<T>[] _bestStart;
    private double _bestObjective;

    /// <param name="shape">The size of each mode. For the columns of a matrix, those that this process holds.</param>
    /// <param name="rank">The number of components.</param>
    /// <param name="options">The options, which are checked here.</param>
    /// <param name="processes">The processes among which the columns are distributed.</param>
    public Factorizer(ReadOnlySpan<int> shape, int rank, FactorizationOptions options, ProcessGroup processes)
    {
        Backend<T> kernels = Prepare(shape, rank, options);
        _options = options;
        _processes = processes;
        Budget = new Budget(options);
        Model = new(kernels, shape, rank, options, processes);
        Cells = Model.Modes.Aggregate(1.0, (product, mode) => product * mode.Partition.Total);
        Context = new(kernels, shape, rank, options);
        if (Cells <= MaxPreparedEntries)
        {
            Context.ReserveTree();
        }

        Scaling = new(kernels, Model, options);
        _inspector = new(Context, Scaling, options, processes);
        _minimization = new(Model, Context, Scaling, Budget, options, processes);
        _recurrence = new(Model, options.Starts, options.Prepare<double>());
        _bestStart =
            options.Starts > 1 ? [.. Model.Modes.Select(mode => new Factor<T>(Model.PaddedRank, mode.Size))] : [];
    }

    public FactorModel<T> Model { get; }

    public DataContext<T> Context { get; }

    public FactorScaling<T> Scaling { get; }

    public Budget Budget { get; }

    /// <inheritdoc cref="AlternatingMinimization{T}.ResultWithoutFit"/>
    public FactorizationResult ResultWithoutFit => _minimization.ResultWithoutFit;

    /// <inheritdoc cref="ComponentRecurrence{T}.Values"/>
    public ReadOnlySpan<double> Recurrence => _recurrence.Values;

    /// <summary>The entries of the whole data, stored or not.</summary>
    private double Cells { get; }

    /// <summary>Checks the sizes and the options, and returns the kernels that they choose.</summary>
    public static Backend<T> Prepare(ReadOnlySpan<int> shape, int rank, FactorizationOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(rank, 1);
        double rows = 0, threads = Math.Max(options.WorkerCount, 1);
        foreach (int size in shape)
        {
            ArgumentOutOfRangeException.ThrowIfNegative(size, nameof(shape));
            rows += size;
        }

        // Each factor has a current, previous and best value, an update's sums, and the caller's copy. Several starts
        // add the best start's, and a divergence adds the denominators of its multiplicative update.
        int copies = 5 + (options.Starts > 1 ? 1 : 0) + (options.Loss == Loss.Frobenius ? 0 : 1);
        MemoryLimit.Require(
            rank * (copies * rows + (shape.Length + 1 + 3 * threads) * rank) * Unsafe.SizeOf<T>(),
            $"A factorisation of rank {rank}");
        return options.Prepare<T>();
    }

    /// <summary>
    /// Starts the clock, and lets the deadline interrupt kernels until the scope is disposed. A distributed solve is
    /// never interrupted so, since all its processes must stop at the same place.
    /// </summary>
    public Deadline.Scope Begin(CancellationToken cancellation)
    {
        _recurrence.Clear();
        Budget.Start(Budget.MaxIterations ?? DefaultMaxIterations, cancellation);
        return _processes.Processes > 1 ? Deadline.Watch(null) : Budget.Watch();
    }

    /// <summary>Makes room for the approximations of dense data, unless that would be very large.</summary>
    public void Reserve() => _minimization.Reserve(Cells <= MaxPreparedEntries ? Cells : 0);

    /// <summary>Checks the data and chooses the scaling. The factors are loaded next.</summary>
    public DataNorms Inspect(in BlockSource<T> source, string name) => _inspector.Inspect(source, Cells, name);

    /// <summary>Solves from the model's factors and then from random ones, and leaves the best answer in it.</summary>
    public FactorizationResult Run(in BlockSource<T> source, in DataNorms norms)
    {
        Scaling.Complete();
        _minimization.ForgetData();
        _bestObjective = double.NaN;
        FactorizationResult best = _minimization.Run(source, norms, _options.Seed), last = best;
        _recurrence.Record(isBest: true);
        for (int start = 1; start < _options.Starts && !_minimization.IsConvex && !IsFinal(last); start++)
        {
            CopyFactors(toBest: true);
            _bestObjective = best.Objective;
            Model.ClearFree();
            Budget.Steps = 0;
            last = TryRun(source, norms, unchecked(_options.Seed + start));
            bool meetsTarget = _options.HasTarget && last.Status == SolverStatus.Converged;
            if (meetsTarget || last.Objective < best.Objective)
            {
                best = last;
                _recurrence.Record(isBest: true);
                continue;
            }

            if (!IsFinal(last))
            {
                _recurrence.Record(isBest: false);
            }

            CopyFactors(toBest: false);
            best = best with { Status = IsFinal(last) ? last.Status : best.Status };
        }

        using Deadline.Scope unwatched = Deadline.Watch(null);
        _recurrence.Measure();
        return best;
    }

    /// <summary>Writes a factor of the answer, size × rank.</summary>
    public void Store(int mode, MatrixView<T> factor) => Scaling.Store(mode, Model.Modes[mode].Current, factor);

    /// <summary>Writes a factor of the best point so far, during a progress report.</summary>
    public void StoreBest(int mode, MatrixView<T> factor) => Scaling.Store(
        mode, _bestObjective < _minimization.BestObjective ? _bestStart[mode] : _minimization.BestFactor(mode),
        factor);

    private FactorizationResult TryRun(in BlockSource<T> source, in DataNorms norms, int seed)
    {
        try
        {
            return _minimization.Run(source, norms, seed);
        }
        catch (DeadlineException)
        {
            return ResultWithoutFit;
        }
    }

    private bool IsFinal(in FactorizationResult result) =>
        result.Status is SolverStatus.TimeLimit or SolverStatus.Cancelled
        || (_options.HasTarget && result.Status == SolverStatus.Converged);

    private void CopyFactors(bool toBest)
    {
        for (int index = 0; index < _bestStart.Length; index++)
        {
            (Factor<T> current, Factor<T> best) = (Model.Modes[index].Current, _bestStart[index]);
            (toBest ? current : best).Entries.CopyTo((toBest ? best : current).Entries);
        }
    }
}
