namespace Hpc.Kernels;

/// <summary>
/// The columns of what <see cref="Backend{T}.SolveEach"/> writes, with a row for each problem. H is the Hessian, ridge
/// included, and a scaled gradient is gᵢ/√Hᵢᵢ.
/// </summary>
internal static class SummaryColumn
{
    /// <summary>As in <see cref="BoxSummary{T}"/>.</summary>
    public const int MaxViolation = 0, MaxWeighted = 1, MinMultiplier = 2;

    /// <summary>The largest unitᵢ/√Hᵢᵢ: a coordinate step, in the caller's units, for a scaled gradient of 1.</summary>
    public const int LongestStep = 3;

    /// <summary>√Σ Hᵢᵢ·xᵢ².</summary>
    public const int PointScale = 4;

    /// <summary>
    /// The largest √Hᵢᵢ·|xᵢ| that the bounds force and, for least squares, ‖b‖ if that is larger. For a quadratic, it
    /// is the largest that any one variable would take alone.
    /// </summary>
    public const int DataScale = 5;

    /// <summary>
    /// With a sum constraint, the sum and the least of its multiplier's scaled gradients. Else zeros.
    /// </summary>
    public const int Sum = 6, MultiplierScale = 7;

    /// <summary>
    /// 1/trace(H⁻¹) on a unit diagonal, which is a lower bound on the eigenvalues. It is 0 if H is not definite or not
    /// within the plan's range, and the other columns then mean nothing.
    /// </summary>
    public const int Eigenvalue = 8;

    /// <summary>1, or 2 if the point had a step of iterative refinement.</summary>
    public const int Passes = 9;

    /// <summary>The objective with its penalties, and ‖Ax − b‖ or 0.</summary>
    public const int Objective = 10, ResidualNorm = 11;

    /// <summary>The first entry of the point, in the caller's units. The others follow.</summary>
    public const int Point = 12;
}
