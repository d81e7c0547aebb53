namespace Hpc.Solvers.Engines.MatrixFree;

/// <summary>The tuning numbers of NNLS on an operator.</summary>
internal static class MatrixFreeThresholds
{
    /// <summary>There is no exact finish, so each further digit costs as much as the last.</summary>
    public static double DefaultTolerance<T>() => Numbers.ByPrecision<T>(1e-9, 2e-6);

    /// <summary>A guard only: a solve that makes no progress stalls long before.</summary>
    public const long DefaultIterations = 1_000_000;

    // The probes

    /// <summary>Each costs a product. Four give the logarithm of a column's squared norm to within about 0.8.</summary>
    public const int Probes = 4;

    /// <summary>The mean and the variance of log(χ²/4) with four degrees of freedom: ψ(2) − log 2, and ψ′(2).</summary>
    public const double ProbeBias = -0.27036, ProbeVariance = 0.64493;

    /// <summary>The logarithms that an estimate passes by chance less than once in 10⁹ columns.</summary>
    public const double LowOutlier = -11, HighOutlier = 3;

    /// <summary>The two products must agree to this: far above their rounding, and below any slip at an edge.</summary>
    public static double AdjointTolerance<T>() => Numbers.ByPrecision<T>(1e-6, 3e-4);

    // The iteration

    /// <summary>Three pairs took within 3% of the products of six, when deblurring.</summary>
    public const int Pairs = 3;

    /// <summary>
    /// The first matrix of L-BFGS is this many times the usual one, since a trial step that is too long costs nothing
    /// but one that is too short leaves the bounds. It saved up to 15% of the products.
    /// </summary>
    public const double Lengthening = 1.5;

    /// <summary>
    /// A variable is not free if this share of a gradient step takes it to a bound (Bertsekas' ε). A whole step holds
    /// too many back, and took a quarter more products on sparse images.
    /// </summary>
    public const double ActiveShare = 0.3;

    /// <summary>
    /// The iterate goes at most this far along a step, since the rounding of its gradient grows with that.
    /// </summary>
    public const double LongestStep = 3;

    /// <summary>From outside the bounds it goes at least this far, and so must come back.</summary>
    public const double ShortestReturn = 0.2;

    /// <summary>After this many iterations without progress, the iterate stays within the bounds.</summary>
    public const int OvershootPatience = 50;

    /// <summary>
    /// A solve stalls after this many more, and a quarter of all so far: the residual is not monotone.
    /// </summary>
    public const int Patience = 200;

    /// <summary>Objectives within this many roundings are told apart by their residuals.</summary>
    public const double ObjectiveRoundings = 16;
}
