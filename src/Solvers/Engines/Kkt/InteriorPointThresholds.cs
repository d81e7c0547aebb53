using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// The tuning numbers of the interior-point method. Sizes are relative to the <see cref="TypicalSizes"/>.
/// </summary>
internal static class InteriorPointThresholds
{
    // The start

    /// <summary>
    /// A cost this large is a penalty. It starts in the multiplier of its bound, or it would throw x far out.
    /// </summary>
    public const double LargeCost = 1e4;

    /// <summary>
    /// The first slacks and multipliers are shifted by this much, or by Mehrotra's multiple of the most negative one.
    /// </summary>
    public const double MinStartShift = 0.1, StartShiftFactor = 1.5;

    /// <summary>A slack this many times x stands for no limit, and must not set the sizes of the others.</summary>
    public const double FarSlack = 100;

    /// <summary>
    /// A warm start is centred on this multiple of its gap. With less, the limits block its first steps. One good step
    /// removes the margin again.
    /// </summary>
    public const double WarmGapMargin = 10;

    /// <summary>A warm start with no gap at all still needs some room inside the limits.</summary>
    public const double MinWarmComplementarity = 1e-12;

    /// <summary>
    /// A run that fails has often misjudged the answer's size. The next expects this much more of x, and then of y.
    /// </summary>
    public const double RestartFactor = 1000;

    /// <summary>One restart for x, and one for y.</summary>
    public const int MaxRestarts = 2;

    // The step

    /// <summary>
    /// The fraction to the boundary is 1 − slope·(1 − α_aff), within these limits. That makes the last steps fast.
    /// </summary>
    public const double MinFractionToBoundary = 0.99, MaxFractionToBoundary = 0.9999, FractionSlope = 0.1;

    /// <summary>After a predictor step shorter than this, Δs∘Δz predicts little and is damped.</summary>
    public const double ShortPredictorStep = 0.01;

    /// <summary>The gap of an objective that vanishes is measured against this share of its typical size.</summary>
    public const double ObjectiveFloor = 1e-8;

    /// <summary>A step is refined until the regularisation leaves this share of the present error in it.</summary>
    public const double StepAccuracy = 0.003;

    /// <summary>
    /// An error, a residual or a count of violations has made progress if it falls below this share of its least.
    /// </summary>
    public const double ProgressShare = 0.9;

    /// <summary>The barrier steps without progress after which a run gives up.</summary>
    public const int MaxStalledSteps = 50;

    // Regularisation

    /// <summary>The least √(ρ·δ). Less lets rounding move x and y noticeably along flat directions.</summary>
    public const double MinRegularization = 1e-9;

    /// <summary>
    /// Lost pivots raise √(ρ·δ) in long steps, as each costs a factorisation. More than the most slows the method.
    /// </summary>
    public const double MaxRegularization = 1e-5, RegularizationStep = 30;

    /// <summary>Beyond this factor between ρ and δ, the smaller is lost in the rounding of the larger.</summary>
    public const double MaxImbalance = 1e16;

    /// <summary>The most that one iteration moves that factor. Polishing has fewer iterations to do it in.</summary>
    public const double BarrierBalanceStep = 10, PolishBalanceStep = 100;

    /// <summary>
    /// For balancing, a point counts as at most this large. A diverged one would hide its own residuals.
    /// </summary>
    public const double MaxSizeForBalance = 1e4;

    /// <summary>
    /// ρ is not lowered while it costs under this share of the gap: only ρ keeps the barrier from pushing x along a
    /// flat ray.
    /// </summary>
    public const double MinGapShare = 0.01;

    /// <summary>With one equation regularised this strongly, each refinement still gains three digits.</summary>
    public const double MaxProportionalTerm = 1e-3;

    /// <summary>This share of Q's diagonal is always added, so that a singular Q has a factor.</summary>
    public const double MinDiagonalShift = 1e-15;

    /// <summary>
    /// The test of convexity tries these shares of the diagonal in turn, and keeps the first with a factor.
    /// </summary>
    public const double FirstConvexShift = 1e-12, ConvexShiftStep = 100;

    /// <summary>
    /// A diagonally dominant Q needs no such test. Its row sums may exceed the diagonal by this rounding.
    /// </summary>
    public const double DominanceRounding = 1e-14;

    // Iterative refinement

    /// <summary>Refinement ends when it makes no progress, which rarely takes this many rounds.</summary>
    public const int MaxRefinements = 30;

    /// <summary>A round that leaves more than this share of the residual calls for the Krylov method.</summary>
    public const double SlowRefinement = 0.01;

    /// <summary>Each direction keeps two vectors. More of them solved no more problems.</summary>
    public const int MaxKrylovDirections = 6;

    /// <summary>
    /// A direction whose image is below this share of the residual, or near its rounding, lies in the null space.
    /// </summary>
    public const double MinKrylovImage = 1e-6, KrylovRoundingMargin = 10;

    // When to polish

    /// <summary>
    /// Polishing is first tried below this error, and again each time that the error has fallen this much more.
    /// </summary>
    public const double FirstPolishError = 1e-2, PolishErrorStep = 10;

    /// <summary>
    /// The active set must not have changed; or only by this share, after a step that left this share of the error.
    /// </summary>
    public const double FastDecrease = 0.03, SmallChangeRate = 0.02;

    /// <summary>Within this multiple of the tolerance, polishing is tried even while the active set changes.</summary>
    public const double NearTolerance = 10;

    /// <summary>A barrier without progress polishes after each run of this many steps.</summary>
    public const int StalledRun = 8;

    /// <summary>After this many attempts a restart does better.</summary>
    public const int MaxPolishAttempts = 30;

    // Polishing

    /// <summary>
    /// The equations of an active set are consistent if one solve leaves at most this relative residual.
    /// </summary>
    public const double ConsistentResidual = 1e-4;

    /// <summary>One active-set step that does not improve is allowed for every this many that do.</summary>
    public const int SetbackCost = 3;

    /// <summary>Fewer violations than this get this many steps, even if they become no fewer.</summary>
    public const int FewViolations = 4;

    /// <summary>A violation of this share of its terms is none: the termination rule allows it.</summary>
    public const double NegligibleViolation = 5e-15;

    /// <summary>
    /// With no violation above this, the active set is worth a factorisation with ρ and δ balanced for it.
    /// </summary>
    public const double SmallViolation = 1e-9;

    /// <summary>
    /// An exact point that the check refuses is solved again, for equations with terms this much smaller.
    /// </summary>
    public const double SmallTermsStep = 1e-4;

    /// <summary>That is done this many times in a row, and in all. By then the precision is at its limit.</summary>
    public const int MaxSmallTermRounds = 3, MaxRefusedPoints = 16;

    // Divergence

    /// <summary>
    /// Growth of the point since its last progress. Past the first it is checked as a certificate. Past the second it
    /// is projected onto the certificates now and then, and past the third at once.
    /// </summary>
    public const double SuspectGrowth = 10, LikelyGrowth = 1e3, SureGrowth = 1e7;

    /// <summary>A point this large is also projected if one step multiplies a negative objective by this.</summary>
    public const double FallingObjectiveSize = 1e5, FallingObjectiveFactor = 10;

    /// <summary>After a projection, the next of each kind waits until the point has grown this much more.</summary>
    public const double RetryGrowth = 1000, RetryFallingGrowth = 100;

    /// <summary>
    /// An x this large whose gradient cancels in this share of its digits may be on a ray, with a cost hidden by
    /// rounding.
    /// </summary>
    public const double RaySize = 1e4, CancelledDigits = 0.6;

    /// <summary>A point is scaled down to this size if its rounding costs digits. Float has few to spare.</summary>
    [MethodImpl(Compile.Inline)]
    public static double ModerateSize(bool isSingle) => isSingle ? 3 : 100;

    /// <summary>That is only worth a solve if the point is this many times larger.</summary>
    public const double LargeOverModerate = 10;
}
