using System.Text.Json.Serialization;

namespace Hpc.Solvers;

/// <summary>The state of a solve that is under way.</summary>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public readonly record struct SolverProgress
{
    /// <summary>The iterations so far. For a batch, the right-hand sides that are done.</summary>
    public long Iterations { get; init; }

    /// <summary>The objective at the current point.</summary>
    public double Objective { get; init; }

    /// <summary>
    /// The relative error of a factorisation. For other solvers, the residual that must reach the tolerance.
    /// </summary>
    public double Error { get; init; }

    /// <summary>
    /// Whether the objective and the error are estimates, from an iteration in float or on a sketch of the data. See
    /// <see cref="FactorizationOptions.Approximate"/>.
    /// </summary>
    public bool IsApproximate { get; init; }

    /// <summary>The time since the solve began.</summary>
    public TimeSpan Elapsed { get; init; }
}
