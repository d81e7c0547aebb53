namespace Hpc.Solvers.Problems.Qp.Alm;

/// <summary>The tuning numbers of the augmented Lagrangian method, in equilibrated units.</summary>
internal static class AlmThresholds
{
    // The penalty

    /// <summary>
    /// The first penalty over the median curvature. Less means more outer iterations, and more means harder
    /// subproblems.
    /// </summary>
    public const double CurvatureRatio = 16;

    /// <summary>
    /// The penalty that c and the limits suggest is used if it is this much larger: the Hessian must then be formed
    /// again.
    /// </summary>
    public const double LinearRatio = 100;

    /// <summary>Newton steps are not slowed by conditioning, so the penalty rises by this when they begin.</summary>
    public const double NewtonPenaltyStep = 1000;

    /// <summary>
    /// The steps of the penalty and the proximal weight when one residual lags. Each costs a factorisation.
    /// </summary>
    public const double PenaltyStep = 10, ProximalWeightStep = 100;

    /// <summary>A residual lags if an iteration leaves more than this share of it.</summary>
    public const double PrimalDecrease = 0.1, DualDecrease = 0.3;

    /// <summary>
    /// The dual residual must also be this many times the primal one, so that the two rules do not undo each other.
    /// </summary>
    public const double DualExcess = 10;

    /// <summary>Keeps the penalised Hessian finite.</summary>
    public const double MaxPenalty = 1e150;

    /// <summary>Rescaling magnifies the rounding of Q + AᵀΣA. Past this factor the matrix is formed again.</summary>
    public const double MaxRescaling = 1e4;

    // The proximal term

    /// <summary>Relative to the diagonal. Less lets x fly off along nearly flat directions.</summary>
    public const double FirstProximalWeight = 1e-9;

    /// <summary>The least weight that stands clear of the factor's own shift.</summary>
    public const double MinProximalWeight = 1e-13;

    // The subproblems

    /// <summary>Over-relaxed steps halve the descent on penalised Hessians.</summary>
    public const double Relaxation = 1.5;

    /// <summary>
    /// Descent stops at this share of the row violations, which the next multiplier update adds to the gradient.
    /// </summary>
    public const double ViolationShare = 0.5;

    /// <summary>
    /// A subproblem aims at this share of its first gradient, or of what the termination rule allows, to leave room.
    /// </summary>
    public const double GradientShare = 0.1;

    /// <summary>
    /// The least steps for each variable that a subproblem gets, and the most if no Newton steps can follow.
    /// </summary>
    public const long MinDescentPasses = 4, MaxDescentPasses = 10_000;

    /// <summary>An outer iteration's products with A cost about this share of a pass of descent.</summary>
    public const double ProductPasses = 0.25;

    /// <summary>
    /// What finishing by Newton steps costs, and the most that descent may spend on the promise of less.
    /// </summary>
    public const double NewtonFactorizations = 2, MaxDescentFactorizations = 5;

    // Stopping

    /// <summary>
    /// Newton steps that leave less than this share of the error are not worth a termination check yet.
    /// </summary>
    public const double FastDecrease = 0.1;

    /// <summary>
    /// A small gradient says little about x where Q is nearly flat. So x is still moving while its relative step
    /// exceeds this many times the tolerance.
    /// </summary>
    public const double StepTolerance = 100;

    /// <summary>
    /// The step is relative to at least this share of the typical x, or an answer of zero would never be reached.
    /// </summary>
    public const double MinPointShare = 1e-6;

    /// <summary>
    /// The first points that pass weaken the proximal term, which lengthens the steps. Later, only noise fails to
    /// shrink for so long.
    /// </summary>
    public const int MaxStepsWithoutShrinking = 4;

    /// <summary>The error has made progress if it falls below this share of its least.</summary>
    public const double ProgressShare = 0.99;

    /// <summary>The iterations without progress after which the method gives up.</summary>
    public const int MaxStalledIterations = 100;
}
