namespace Hpc.Solvers.ModelSelection;

/// <summary>What one split of the data says of one rank.</summary>
/// <param name="Losses">The held-out loss of each column, in the caller's units.</param>
/// <param name="LogRatios">
/// For each column that counts, the logarithm of its loss over the trivial prediction's.
/// </param>
/// <param name="Stability">For the first split, the mean similarity of components from different starts.</param>
/// <param name="Status">The first status of a best fit that is not converged, if any.</param>
internal sealed record SplitScore(double[] Losses, double[] LogRatios, double Stability, SolverStatus Status);

/// <summary>
/// Chooses among ranks by the mean over the columns of the logarithm of their losses. That gives each column one vote
/// whatever its size, and is the likelihood if each has a noise level of its own.
/// </summary>
internal sealed class RankComparison
{
    /// <summary>A difference within this many standard errors may be chance.</summary>
    private const double StandardErrors = 2;

    /// <summary>Relative losses that differ by less than this fraction are the same.</summary>
    private const double Resolution = 1e-4;

    /// <summary>It takes this many splits to tell how much they differ.</summary>
    private const int MinSplitsToJudge = 3;

    private readonly int[] _ranks;
    private readonly IReadOnlyList<List<SplitScore>> _splits;
    private readonly double[][] _logRatios;
    private readonly int _best, _chosen;

    /// <param name="ranks">The ranks, in rising order.</param>
    /// <param name="splits">For each split, the score of each rank.</param>
    public RankComparison(int[] ranks, IReadOnlyList<List<SplitScore>> splits)
    {
        (_ranks, _splits) = (ranks, splits);
        _logRatios = [.. Places.Select(place => MeanOverSplits(place, score => score.LogRatios))];
        _best = Places.MinBy(place => Mean(_logRatios[place]));
        _chosen = Places.FirstOrDefault(place => Margin(place) <= 0, _best);
    }

    /// <summary>The place of the rank that the scores choose.</summary>
    public int Chosen => _chosen;

    /// <summary>Whether more splits could well change the choice.</summary>
    public bool IsInDoubt => _splits.Count < MinSplitsToJudge || Places.Any(IsUnsettled);

    private IEnumerable<int> Places => Enumerable.Range(0, _ranks.Length);

    /// <param name="maxRank">The highest rank that the data could have.</param>
    /// <param name="interruption">What ended the search early, if anything did.</param>
    /// <param name="limit">The place of a rank to take, if the scores would choose a higher one.</param>
    public RankChoice Choice(int maxRank, SolverStatus? interruption, int limit = int.MaxValue)
    {
        RankScore[] scores = [.. Places.Select(Score)];
        int chosen = Math.Min(_chosen, limit), rank = _ranks[chosen];
        double[] best = _logRatios[_best];
        bool isTrivial = Mean(best) + StandardErrors * StandardError(best) + Resolution >= 0;
        bool isFlat = _ranks.Length > 1 && Places.All(place => Margin(place) <= 0);
        return new(rank, scores, interruption ?? scores[chosen].Status)
        {
            Splits = _splits.Count,
            Caveats = When(rank == _ranks[^1] && rank < maxRank, RankCaveats.MayBeHigher)
                | When(rank == _ranks[0] && rank > 1, RankCaveats.MayBeLower)
                | When(isFlat || (_splits.Count >= MinSplitsToJudge && IsInDoubt), RankCaveats.Inconclusive)
                | When(isTrivial, RankCaveats.NoBetterThanTrivial),
        };
    }

    private static RankCaveats When(bool holds, RankCaveats caveat) => holds ? caveat : RankCaveats.None;

    private static double Mean(double[] values) => values.DefaultIfEmpty().Average();

    /// <summary>The standard error of the mean. The deviations are scaled first, so that no square overflows.</summary>
    private static double StandardError(double[] values)
    {
        double mean = Mean(values), largest = values.Select(value => Math.Abs(value - mean)).DefaultIfEmpty().Max();
        double squares = values.Sum(value => Math.Pow(Numbers.Ratio(value - mean, largest), 2));
        return largest * Math.Sqrt(Numbers.Ratio(squares, values.Length * (values.Length - 1.0)));
    }

    private static double[] Differences(double[] values, double[] others) =>
        [.. values.Zip(others, (value, other) => value - other)];

    /// <summary>
    /// By how much a rank is worse than the best one, beyond what chance explains. The best of many is lucky, so the
    /// standard errors allowed grow with their number, about as in Bonferroni's correction.
    /// </summary>
    private double Margin(int place)
    {
        double[] excess = Differences(_logRatios[place], _logRatios[_best]);
        double allowed = Math.Sqrt(StandardErrors * StandardErrors + 2 * Math.Log(Math.Max(_ranks.Length - 1, 1)));
        return Mean(excess) - allowed * StandardError(excess) - Resolution;
    }

    /// <summary>Whether the margin of a rank that could be chosen is within the scatter of the splits.</summary>
    private bool IsUnsettled(int place)
    {
        double[] excess = [.. _splits.Select(split => Mean(split[place].LogRatios) - Mean(split[_best].LogRatios))];
        return place <= _chosen && Math.Abs(Margin(place)) < StandardErrors * StandardError(excess);
    }

    private double[] MeanOverSplits(int place, Func<SplitScore, double[]> values)
    {
        double[][] all = [.. _splits.Select(split => values(split[place]))];
        return [.. all[0].Select((_, column) => all.Sum(split => split[column] / all.Length))];
    }

    private RankScore Score(int place)
    {
        double[] losses = MeanOverSplits(place, score => score.Losses);
        double relativeLoss = Math.Exp(Mean(_logRatios[place]));
        return new()
        {
            Rank = _ranks[place],
            HeldOutLoss = losses.Sum(),
            StandardError =
                losses.Length * StandardError(Differences(losses, MeanOverSplits(_best, score => score.Losses))),
            RelativeLoss = relativeLoss,
            RelativeLossError = relativeLoss * StandardError(Differences(_logRatios[place], _logRatios[_best])),
            Stability = _splits[0][place].Stability,
            Status = _splits.Select(split => split[place].Status)
                .FirstOrDefault(status => status != SolverStatus.Converged, SolverStatus.Converged),
        };
    }
}
