using System.Diagnostics;

namespace Hpc.Solvers.ModelSelection;

/// <summary>The time limit and the progress of a rank search, which all its fits share.</summary>
internal sealed class SearchBudget(FactorizationOptions options)
{
    /// <summary>
    /// The starts of each fit, unless more than one was asked for. A poor local minimum favours the next rank.
    /// </summary>
    public const int DefaultStarts = 3;

    private readonly long _started = Stopwatch.GetTimestamp();

    /// <summary>What has ended the search early, if anything has.</summary>
    public SolverStatus? Interruption { get; private set; }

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
        TimeSpan? left = Budget.Finite(options.TimeLimit) - Stopwatch.GetElapsedTime(_started);
        return asked with
        {
            TimeLimit = left < TimeSpan.Zero ? TimeSpan.Zero : left,
            Tolerance = options.Tolerance ?? defaultTolerance,
            Progress = null,
        };
    }

    public void Record(in FactorizationResult fit) =>
        Interruption ??= fit.Status is SolverStatus.TimeLimit or SolverStatus.Cancelled ? fit.Status : null;

    public void Report(IReadOnlyList<SplitScore> scores) => options.Progress?.Invoke(new()
    {
        Iterations = scores.Count,
        Objective = scores[^1].Losses.Sum(),
        Error = double.NaN,
        Elapsed = Stopwatch.GetElapsedTime(_started),
    });
}
