namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>The tuning numbers of the termination rule and the certificates, which all QP methods share.</summary>
internal static class TerminationThresholds
{
    // The rule

    /// <summary>Far enough above the rounding of each precision for a well-posed problem to reach it.</summary>
    [MethodImpl(Compile.Inline)]
    public static double DefaultTolerance(bool isSingle) => isSingle ? 1e-5 : 1e-9;

    /// <summary>
    /// The relative error that rounding may leave in a sum: 8ε in float, and some tens of ε in double.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double SumRounding(bool isSingle) => isSingle ? 1e-6 : 1e-14;

    /// <summary>
    /// The least θ. With it, a loose tolerance is also loose on equations whose right-hand side is zero.
    /// </summary>
    public const double MinTermWeight = 1e-5;

    /// <summary>
    /// The duality gap sums the residuals of all the equations, so it is allowed this many times the tolerance. It only
    /// has to show a point that has diverged until rounding hides its gradient.
    /// </summary>
    public const double GapAllowance = 100;

    /// <summary>The gap counts this share of one rounding of its terms, which such a point cannot cancel.</summary>
    public const double GapRoundingShare = 0.1;

    /// <summary>
    /// An equation proves nothing if this many roundings of its terms exceed all that it has to show.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double CancellationMargin(bool isSingle) => isSingle ? 300 : 100;

    /// <summary>
    /// Beyond this many times the typical size, the rounding of a point starts to hide ordinary numbers.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxSizeRatio(bool isSingle) => isSingle ? 300 : 1e6;

    /// <summary>
    /// Negative curvature up to this, on a unit diagonal, is let pass: published problems print Q to five digits.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double NegativeCurvatureAllowance(bool isSingle) => isSingle ? 1e-2 : 1e-4;

    /// <summary>A guard only: each method gives up by its own rule long before.</summary>
    public const int DefaultIterations = 2000;

    // Data in float

    /// <summary>
    /// The rule for float will do once this many points have met it while the objective stayed the same.
    /// </summary>
    public const int MinAgreeingPoints = 2;

    /// <summary>
    /// This share of the tolerance is about 2ε of a row's terms. Rows that disagree by more were meant to.
    /// </summary>
    public const double RowRoundingShare = 0.25;

    /// <summary>
    /// A cost this many times the typical gradient is a penalty, and the exact answer may be to pay it.
    /// </summary>
    public const double PenaltyRatio = 1e3;

    // Purification

    /// <summary>
    /// An entry may be a rounded zero below this share of the largest, or of the size that the data suggests.
    /// </summary>
    public const double NegligibleEntry = 1e-9;

    /// <summary>Zeros in one equation can unbalance its neighbours, which the next pass mends.</summary>
    public const int MaxPurificationPasses = 8;

    // Certificates

    /// <summary>
    /// The share of its terms to which an equation must cancel, and by which a certificate must exceed its limits or
    /// costs.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double CertificateMargin(bool isSingle) => isSingle ? 2e-6 : 1e-10;

    /// <summary>
    /// What an equation fails to cancel must not undo the certificate at this many times the present point.
    /// </summary>
    public const double CertificateRadius = 10;

    /// <summary>A residual within this many roundings of its terms has cancelled exactly.</summary>
    public const double ProductRoundings = 4;

    /// <summary>A direction is tried with its entries below each of these shares of the largest set to zero.</summary>
    public static readonly double[] NoiseLevels = [0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5];

    /// <summary>An entry below this share of the largest would lose its digits when it is returned in float.</summary>
    public const double SingleRange = 1e-36;

    /// <summary>A rounded double almost never has all these bits zero, and a whole number of 13 digits does.</summary>
    public const long TrailingBits = (1 << 10) - 1;
}
