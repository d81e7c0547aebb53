using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>All that NMF and CP share: it takes in the data, runs from each start, and keeps the best.</summary>
internal sealed class Factorizer<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int DefaultIterations = 10_000;

    private readonly FactorizationOptions _options;
    private readonly Reduction _processes;
    private readonly Alternation<T> _alternation;
    private readonly Intake<T> _intake;

    /// <summary>The factors of the best start so far, if there are several.</summary>
    private readonly Factor<T>[] _winner;
    private double _winnerObjective;

    /// <param name="shape">The size of each mode. For the columns of a matrix, those that this process holds.</param>
    /// <param name="rank">The number of components.</param>
    /// <param name="options">The options, which are checked here.</param>
    /// <param name="processes">Those that share the columns.</param>
    public Factorizer(ReadOnlySpan<int> shape, int rank, FactorizationOptions options, Reduction processes)
    {
        Backend<T> kernels = Prepare(shape, rank, options);
        (_options, _processes, Budget) = (options, processes, new Budget(options));
        (Model, Reader) = (new(kernels, shape, rank, options, processes), new(kernels, shape, rank, options));
        Units = new(kernels, Model, options);
        _intake = new(Reader, Units, options, processes);
        _alternation = new(Model, Reader, Units, Budget, options, processes);
        _winner = options.Starts > 1 ? [.. Model.Modes.Select(mode => new Factor<T>(Model.PaddedRank, mode.Size))] : [];
    }

    public Model<T> Model { get; }

    public Reader<T> Reader { get; }

    public FactorUnits<T> Units { get; }

    public Budget Budget { get; }

    /// <inheritdoc cref="Alternation{T}.Unmeasured"/>
    public FactorizationResult Unmeasured => _alternation.Unmeasured;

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

        // Four copies of each factor in its mode, the caller's, any winner of several starts, and any pushes.
        int copies = 5 + (options.Starts > 1 ? 1 : 0) + (options.Loss == Loss.Frobenius ? 0 : 1);
        MemoryLimit.Require(
            rank * (copies * rows + (shape.Length + 1 + 3 * threads) * rank) * Unsafe.SizeOf<T>(),
            $"A factorisation of rank {rank}");
        return options.Prepare<T>();
    }

    /// <summary>
    /// Starts the clock, and watches it until the scope is disposed. Processes that work together are never broken off,
    /// since they must all stop at one place.
    /// </summary>
    public Deadline.Scope Begin(CancellationToken cancellation)
    {
        Budget.Start(Budget.MaxIterations ?? DefaultIterations, cancellation);
        return _processes.Processes > 1 ? Deadline.Watch(null) : Budget.Watch();
    }

    /// <summary>Checks the data and chooses the units. The factors are loaded next.</summary>
    public Extent Take(in Source<T> source, string name)
    {
        double cells = 1;
        foreach (Mode<T> mode in Model.Modes)
        {
            cells *= mode.Share.Total;
        }

        return _intake.Take(source, cells, name);
    }

    /// <summary>Solves from the model's factors and then from random ones, and leaves the best answer in it.</summary>
    public FactorizationResult Run(in Source<T> source, in Extent extent)
    {
        Units.Complete();
        _winnerObjective = double.NaN;
        FactorizationResult best = _alternation.Run(source, extent, _options.Seed), last = best;
        for (int start = 1; start < _options.Starts && !_alternation.IsConvex && !IsFinal(last); start++)
        {
            Copy(toWinner: true);
            _winnerObjective = best.Objective;
            Model.ClearFree();
            Budget.Steps = 0;
            last = TryRun(source, extent, unchecked(_options.Seed + start));
            bool meetsTarget = _options.HasTarget && last.Status == SolverStatus.Converged;
            if (meetsTarget || last.Objective < best.Objective)
            {
                best = last;
                continue;
            }

            Copy(toWinner: false);
            best = best with { Status = IsFinal(last) ? last.Status : best.Status };
        }

        return best;
    }

    /// <summary>Writes a factor of the answer, size × rank.</summary>
    public void Store(int mode, MatrixView<T> factor) => Units.Store(mode, Model.Modes[mode].Current, factor);

    /// <summary>Writes a factor of the best point so far, while a run reports its progress.</summary>
    public void StoreBest(int mode, MatrixView<T> factor) => Units.Store(
        mode, _winnerObjective < _alternation.BestObjective ? _winner[mode] : Model.Modes[mode].Best, factor);

    private FactorizationResult TryRun(in Source<T> source, in Extent extent, int seed)
    {
        try
        {
            return _alternation.Run(source, extent, seed);
        }
        catch (OverdueException)
        {
            return Unmeasured;
        }
    }

    private bool IsFinal(in FactorizationResult result) =>
        result.Status is SolverStatus.TimeLimit or SolverStatus.Cancelled
        || (_options.HasTarget && result.Status == SolverStatus.Converged);

    private void Copy(bool toWinner)
    {
        for (int index = 0; index < _winner.Length; index++)
        {
            (Factor<T> current, Factor<T> winner) = (Model.Modes[index].Current, _winner[index]);
            (toWinner ? current : winner).Entries.CopyTo((toWinner ? winner : current).Entries);
        }
    }
}
