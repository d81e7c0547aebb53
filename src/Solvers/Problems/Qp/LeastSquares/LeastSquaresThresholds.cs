namespace Hpc.Solvers.Problems.Qp.LeastSquares;

/// <summary>The tuning numbers of least squares with linear constraints.</summary>
internal static class LeastSquaresThresholds
{
    /// <summary>
    /// With λ the least eigenvalue of AᵀA on a unit diagonal, the normal equations have an error of ε/λ. One step of
    /// refinement squares that, and above this λ the result is less than the ε/√λ of a QR method.
    /// </summary>
    public const double LeastEigenvalue = 1e-10;

    /// <summary>Refinement is left out if ε/λ is within this many roundings of the caller's precision.</summary>
    [MethodImpl(Compile.Inline)]
    public static double HarmlessRoundings(bool isSingle) => isSingle ? 1 : 1000;

    /// <summary>
    /// What elimination leaves of a row counts as zero within this many roundings of the row for each reflection.
    /// </summary>
    public const double RankRoundings = 8;

    /// <summary>
    /// Twice the most that the QP's own rule counts as zero, in a gradient or for each unit of a row. A point must pass
    /// that rule too.
    /// </summary>
    public const double Noise = 4.5e-16;
}
