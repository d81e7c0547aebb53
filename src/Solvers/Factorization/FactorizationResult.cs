namespace Hpc.Solvers;

/// <summary>
/// How a factorisation ended. Converged means at the target error or at a stationary point, which may be a local one.
/// </summary>
public readonly record struct FactorizationResult
{
    /// <summary>Why the solve ended.</summary>
    public SolverStatus Status { get; init; }

    /// <summary>Half the sum of the squared errors, plus any penalties.</summary>
    public double Objective { get; init; }

    /// <summary>The Frobenius norm of the error over that of the data, on the entries that are present.</summary>
    public double RelativeError { get; init; }

    /// <summary>
    /// The residual that is compared with the tolerance: the part of the error that moving single entries of the
    /// factors could remove. NaN if it was not measured, as with a target error or after an interruption.
    /// </summary>
    public double OptimalityResidual { get; init; }

    /// <summary>The rounds of updates to all the factors.</summary>
    public long Iterations { get; init; }
}
