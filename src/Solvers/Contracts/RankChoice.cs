using System.Text.Json.Serialization;

namespace Hpc.Solvers;

/// <summary>How well each rank predicts entries that it has not seen, and which to take.</summary>
/// <param name="Rank">
/// The smallest rank whose held-out loss is within two standard errors of the lowest. Null if none was scored in time.
/// </param>
/// <param name="Scores">One for each rank, in rising order. A time limit or a cancellation leaves out the last.</param>
/// <param name="Status">The time limit or cancellation if one came, or else the status of that rank's score.</param>
public sealed record RankChoice(int? Rank, IReadOnlyList<RankScore> Scores, SolverStatus Status);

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
    /// The mean cosine between the columns of W from the best start and their matches from the others. It is 1 if all
    /// starts find the same components.
    /// </summary>
    public double Stability { get; init; }

    /// <summary>Converged if the best fit of W converged for every fold, or else the first other status.</summary>
    public SolverStatus Status { get; init; }
}
