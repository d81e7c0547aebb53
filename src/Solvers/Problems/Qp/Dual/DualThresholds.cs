namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>The tuning numbers of the dual active-set method, in equilibrated units.</summary>
internal static class DualThresholds
{
    // Adding a constraint

    /// <summary>
    /// Pricing shortlists the violations above this share of the largest. Less means fewer passes, but worse choices.
    /// </summary>
    public const double ShortlistShare = 0.3;

    /// <summary>
    /// Below this ‖d₂‖/‖d‖, cancellation has cost d₂ digits, and it is computed again from the residual.
    /// </summary>
    public const double NearlyDependent = 1e-3;

    /// <summary>After that, a smaller ‖d₂‖/‖d‖ is only the error of J.</summary>
    public const double Dependent = 1e-22;

    /// <summary>A relative change of the normals or the limits that is only rounding, in each precision.</summary>
    public const double SingleRounding = 3e-7, DoubleRounding = 2e-14;

    /// <summary>A step leaves an error of up to this share of its length in the value of a constraint.</summary>
    public const double StepRounding = 2e-14;

    /// <summary>A computed sum is taken to be off by up to this many roundings of its terms.</summary>
    public const double RoundingMargin = 4;

    /// <summary>
    /// A dependent constraint may keep a violation of this share of what the termination rule allows it.
    /// </summary>
    public const double NegligibleViolation = 0.25;

    /// <summary>In exact arithmetic no active set comes twice. This only ends a cycle that rounding sustains.</summary>
    [MethodImpl(Compile.Inline)]
    public static long MaxActiveSetChanges(int constraints) => 100 + 10L * constraints;

    // The proximal term

    /// <summary>
    /// Relative to the scale ratio. Less loses digits, and lets rounding move x along flat directions. More needs more
    /// iterations.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double FirstProximalWeight(bool isSingle) => isSingle ? 1e-6 : 1e-8;

    /// <summary>
    /// The share of Q's diagonal starts at this many times that weight, and grows by this factor until there is a
    /// factor.
    /// </summary>
    public const double DiagonalShareStep = 16;

    /// <summary>The least share of Q's diagonal at which the factor still has a few digits.</summary>
    public const double MinDiagonalShare = 1e-14;

    /// <summary>
    /// What a decrease divides the share and the floors by. The steps are long, as each costs a factorisation.
    /// </summary>
    public const double ShareDecrease = 1e3, FloorDecrease = 1e4;

    /// <summary>A proximal method that is still going after this many iterations is held back by its term.</summary>
    public const int IterationsPerDecrease = 5;

    /// <summary>
    /// The least eigenvalue, on a unit diagonal, that stands clear of the rounding of a Cholesky factor.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double MinEigenvalue(int order) => Numbers.Epsilon<double>() * (16 + 2 * Math.Sqrt(order));

    /// <summary>
    /// Below this least eigenvalue, a gradient that is not compensated would leave x with under six digits.
    /// </summary>
    public const double IllConditioned = 1e-10;

    /// <summary>
    /// A line search follows this many descent steps on one active set. The first still corrects errors across the flat
    /// directions, which a search would magnify.
    /// </summary>
    public const int DescentsBeforeSearch = 2;

    /// <summary>
    /// A point that has drifted far out along a ray is brought back to this many times the typical size.
    /// </summary>
    public const double RestartSize = 10;

    /// <summary>
    /// While the point still descends, that waits for this many idle iterations: the answer may really be far out.
    /// </summary>
    public const int IdleIterationsBeforeRestart = 2;

    // Stopping

    /// <summary>
    /// Refinement goes on while it moves x by more than this share, and by less than this times its last step.
    /// </summary>
    public const double MinRelativeStep = 1e-7, Contraction = 0.5;

    /// <summary>A Newton step needs no refinement if its relative error is below this.</summary>
    public const double NewtonAccuracy = 1e-9;

    /// <summary>
    /// The method gives up after this many iterations that gain nothing, or follow a ray that is no certificate.
    /// </summary>
    public const int MaxIdleIterations = 6;

    /// <summary>By then the proximal term has been decreased as far as it can be, several times over.</summary>
    public const int MaxIterations = 60;
}
