using System.Text.Json.Serialization;

namespace Hpc.Solvers;

/// <summary>How an NQP solve ended.</summary>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public readonly record struct NqpResult
{
    /// <summary>Why the solve ended.</summary>
    public SolverStatus Status { get; init; }

    /// <summary>The method that was used. Never <see cref="DescentMethod.Auto"/>.</summary>
    public DescentMethod Method { get; init; }

    /// <summary>½xᵀPx + dᵀx, plus any penalties.</summary>
    public double Objective { get; init; }

    /// <summary>The residual that is compared with the tolerance, recomputed from the caller's data.</summary>
    public double OptimalityResidual { get; init; }

    /// <summary>Coordinate steps plus Newton steps.</summary>
    public long Iterations { get; init; }
}

/// <summary>The answer to an NQP.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="X">The best point found.</param>
/// <param name="Result">How the solve ended.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record NqpSolution<T>(T[] X, NqpResult Result);
