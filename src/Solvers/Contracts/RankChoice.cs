using System.Text.Json.Serialization;

namespace Hpc.Solvers;

/// <summary>How well each rank predicts entries that it has not seen, and which to take.</summary>
/// <param name="Rank">
/// The smallest rank whose relative loss is above the lowest by no more than chance. Null if none was scored in time.
/// </param>
/// <param name="Scores">One for each rank, in rising order. A time limit or a cancellation leaves out the last.</param>
/// <param name="Status">The time limit or cancellation if one came, or else the status of that rank's score.</param>
public sealed record RankChoice(int? Rank, IReadOnlyList<RankScore> Scores, SolverStatus Status)
{
    /// <summary>The number of random splits of the data, over which the scores are averaged.</summary>
    public int Splits { get; init; }

    /// <summary>The reasons to doubt the recommendation.</summary>
    public RankCaveats Caveats { get; init; }
}

/// <summary>Reasons to doubt a recommended rank.</summary>
[Flags]
public enum RankCaveats
{
    /// <summary>There is none.</summary>
    None = 0,

    /// <summary>It is the highest rank that was tried.</summary>
    MayBeHigher = 1,

    /// <summary>It is the lowest rank that was tried, and above one.</summary>
    MayBeLower = 2,

    /// <summary>No rank is clearly worse than the best, or more splits could well change the choice.</summary>
    Inconclusive = 4,

    /// <summary>No rank predicts clearly better than the mean of each row does.</summary>
    NoBetterThanTrivial = 8,
}

/// <summary>The scores of one rank.</summary>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public readonly record struct RankScore
{
    /// <summary>The number of components.</summary>
    public int Rank { get; init; }

    /// <summary>The total loss of the entries, each predicted by a fit that held it out. It has no penalties.</summary>
    public double HeldOutLoss { get; init; }

    /// <summary>The standard error of the difference between this rank's loss and the best rank's.</summary>
    public double StandardError { get; init; }

    /// <summary>
    /// The score by which ranks are chosen: the geometric mean, over the columns, of the held-out loss divided by that
    /// of predicting each row by its mean.
    /// </summary>
    public double RelativeLoss { get; init; }

    /// <summary>The standard error of the difference between this rank's relative loss and the best rank's.</summary>
    public double RelativeLossError { get; init; }

    /// <summary>
    /// The mean cosine between the columns of W from the best start and their matches from the others. It is 1 if all
    /// starts find the same components.
    /// </summary>
    public double Stability { get; init; }

    /// <summary>
    /// For a tensor, Bro and Kiers' core consistency of the fit to all the data. It is near 100 if the components do
    /// not interact, as CP assumes, and falls steeply at a rank that is too high. It is null for a matrix, and for a
    /// rank above the size of a mode.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? CoreConsistency { get; init; }

    /// <summary>Converged if the best fit of W converged for every fold, or else the first other status.</summary>
    public SolverStatus Status { get; init; }
}
