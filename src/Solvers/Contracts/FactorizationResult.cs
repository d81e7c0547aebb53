using System.Text.Json.Serialization;

namespace Hpc.Solvers;

/// <summary>
/// How a factorisation ended. Converged means at the target error or at a stationary point, which may be a local one.
/// </summary>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public readonly record struct FactorizationResult
{
    /// <summary>Why the solve ended.</summary>
    public SolverStatus Status { get; init; }

    /// <summary>The sum of the losses of the entries, each times any weight, plus any penalties.</summary>
    public double Objective { get; init; }

    /// <summary>
    /// The Frobenius norm of the error over that of the data, whatever the loss. Both are over the entries that are
    /// present, with each square multiplied by any weight.
    /// </summary>
    public double RelativeError { get; init; }

    /// <summary>
    /// The residual that is compared with the tolerance: √(Σ Δₖ / f), where f is the objective and Δₖ its decrease from
    /// minimising over entry k of the factors alone. NaN if it was not measured, as with a target error or after an
    /// interruption.
    /// </summary>
    public double OptimalityResidual { get; init; }

    /// <summary>The outer iterations, each of which updates every factor, from the start that was kept.</summary>
    public long Iterations { get; init; }
}
