namespace Hpc.Solvers.ModelSelection;

/// <summary>The time limit and the progress of a rank search, which all its fits share.</summary>
internal sealed class SearchBudget(FactorizationOptions options, CancellationToken cancellation)
{
    /// <summary>
    /// The starts of each fit, unless more than one was asked for. A poor local minimum favours the next rank.
    /// </summary>
    public const int DefaultStarts = 3;

    private readonly Budget _clock = new(options);

    /// <summary>Runs the search, and returns what broke it off, if anything did.</summary>
    public SolverStatus? Run(Action search)
    {
        _clock.Start(long.MaxValue, cancellation);
        using Deadline.Scope watch = _clock.Watch();
        try
        {
            search();
            return null;
        }
        catch (DeadlineException)
        {
            return _clock.Interrupted ?? SolverStatus.TimeLimit;
        }
    }

    /// <summary>The distinct ranks in rising order, once they and the options are checked.</summary>
    /// <param name="ranks">The caller's ranks.</param>
    /// <param name="data">What messages call the data, with its shape.</param>
    /// <param name="maxRank">The highest rank that it can have.</param>
    /// <param name="hasFixed">Whether the options fix any component.</param>
    public int[] Candidates(IEnumerable<int> ranks, string data, int maxRank, bool hasFixed)
    {
        ArgumentNullException.ThrowIfNull(ranks);
        SortedSet<int> asked = [];
        foreach (int rank in ranks)
        {
            asked.Add(rank >= 1 && rank <= maxRank ? rank : throw Check.Misuse(
                nameof(ranks), $"ranks has {rank}, but a {data} can only tell ranks from 1 to {maxRank} apart."));
        }

        return asked.Count == 0 ? throw Check.Misuse(nameof(ranks), $"ranks is empty. Give at least one.")
            : options.HasTarget || hasFixed ? throw Check.Misuse(
                nameof(options), $"Ranks cannot be compared with a target or fixed components. Unset them.")
            : [.. asked];
    }

    /// <summary>The options of one fit, with what is left of the time and no reports.</summary>
    public TOptions ForFit<TOptions>(TOptions asked, double? defaultTolerance)
        where TOptions : FactorizationOptions
    {
        TimeSpan? left = _clock.TimeLeft;
        return asked with
        {
            TimeLimit = left < TimeSpan.Zero ? TimeSpan.Zero : left,
            Tolerance = options.Tolerance ?? defaultTolerance,
            Progress = null,
        };
    }

    public void Report(IReadOnlyList<SplitScore> scores) =>
        _clock.Report(scores.Count, scores[^1].Losses.Sum(), double.NaN);

    /// <summary>Breaks off the search if a fit was interrupted.</summary>
    public static void RequireFinished(in FactorizationResult fit)
    {
        if (fit.Status is SolverStatus.TimeLimit or SolverStatus.Cancelled)
        {
            throw new DeadlineException();
        }
    }

    /// <summary>The entries of a pass over the data, which can be broken off.</summary>
    public static IEnumerable<TEntry> Polled<TEntry>(IEnumerable<TEntry> entries) => entries.Select((entry, k) =>
    {
        // An entry takes as long here as this many do in a kernel.
        Deadline.Poll(k, 32);
        return entry;
    });
}
