namespace Hpc.Solvers.Engines.Box;

/// <summary>The tuning numbers of the dense engine, of the outer loop of NQP and NNLS, and of NQP.</summary>
internal static class BoxThresholds
{
    // Termination

    /// <summary>About 4,500 ε in double and 17 ε in float: what an exact solve reliably reaches.</summary>
    [MethodImpl(Compile.Inline)]
    public static double DefaultTolerance<T>() => Numbers.ByPrecision<T>(1e-12, 2e-6);

    /// <summary>A point this many times the data's scale is diverging, and loosens the test no further.</summary>
    [MethodImpl(Compile.Inline)]
    public static double DivergenceRatio<T>() => 1 / Math.Sqrt(DefaultTolerance<T>());

    /// <summary>Below this eigenvalue, on a unit diagonal, AᵀA has too few digits to refine a point with.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinReliableEigenvalue<T>() => Numbers.ByPrecision<T>(1e-11, 1e-5);

    /// <summary>The coordinate step and the error of x allowed, in tolerances. Less means more QR solves.</summary>
    public const int StepPerTolerance = 100, ErrorPerTolerance = 1000;

    /// <summary>Neither may pass this, so that x keeps a digit however loose the tolerance.</summary>
    public const double MaxRelativeError = 0.1;

    /// <summary>An engine aims at the tolerance over this, because the gradient that it updates drifts.</summary>
    public const int InnerToleranceDivisor = 4;

    /// <summary>A solve has stalled after this many rounds that lower neither objective nor residual.</summary>
    public const int MaxStalledRounds = 4;

    /// <summary>
    /// It has also stalled after this many rounds that lower only the objective. Along a nearly flat direction,
    /// rounding and regularisation overstate the curvature, and a round may cover only a millionth of the way.
    /// </summary>
    public const int MaxRoundsAtOneResidual = 50;

    /// <summary>A residual counts as lower only below this share of the best, so that creeping is a stall.</summary>
    public const double ResidualProgressRatio = 0.99;

    /// <summary>Negative curvature put down to rounding. In double, it admits a matrix once stored as floats.</summary>
    [MethodImpl(Compile.Inline)]
    public static double DefaultCurvatureTolerance<T>() => Numbers.ByPrecision<T>(1e-6, 1e-2);

    // Coordinate descent

    /// <summary>Plain descent then returns, to have its drifting gradient recomputed.</summary>
    public const int DescentStepsPerVariable = 64;

    /// <summary>The greedy steps between two checks of the budget and the rate: enough to hide their cost.</summary>
    [MethodImpl(Compile.Inline)]
    public static int GreedyBatchSteps(int size) => Math.Clamp(size / 4, 8, 256);

    /// <summary>A step takes about as long as 16 flops of a factorisation for each entry, plus 80 entries.</summary>
    [MethodImpl(Compile.Inline)]
    public static long FactorizationCostInSteps(double free, int size) =>
        (long)(free * free * (free / 3 + 40) / (16 * (size + 80.0)) + 2 * free);

    // The active-set method

    /// <summary>In exact arithmetic no support comes twice. This only ends a cycle that rounding sustains.</summary>
    [MethodImpl(Compile.Inline)]
    public static int MaxActiveSetRounds(int size) => 20 + 4 * size;

    /// <summary>Likewise, for rounds in a row that leave the support as it was.</summary>
    public const int MaxIdleRounds = 8;

    /// <summary>These greedy steps cost about as much as the Newton step's product with P.</summary>
    [MethodImpl(Compile.Inline)]
    public static int GreedyStepsPerRound(int free) => free / 2;

    /// <summary>From this many variables crossing a bound, a projected step is worth its product with P.</summary>
    public const int MinCrossingsToProject = 4;

    /// <summary>Single principal pivoting needs about one step for each free variable. This allows for more.</summary>
    [MethodImpl(Compile.Inline)]
    public static int MaxPivotSteps(int size) => 2 * size + 4;

    /// <summary>Pivoting leaves no factor to refine with, so it gives up at a pivot that loses many digits.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinPivot<T>() => Numbers.ByPrecision<T>(1e-4, 1e-2);

    /// <summary>Each pass onto the sum constraint gains a full precision. These span the range of exponents.</summary>
    public const int MaxSumPasses = 24;

    // The Cholesky factor

    /// <summary>A failed factorisation multiplies the shift by this. More means fewer tries and more bias.</summary>
    public const int ShiftGrowth = 16;

    /// <summary>Exact pivots are at least the shift. One below the shift over this fails the factorisation.</summary>
    public const int ShiftPerMinPivot = 8;

    /// <summary>From this many new rows on, matrix products beat a triangular solve for each.</summary>
    public const int MinBlockRows = 6;

    /// <summary>Rows are factored in blocks of at most this many, and the clock is checked between them.</summary>
    public const int MaxBlockRows = 2048;

    /// <summary>More new rows than this are sorted, which costs time now and makes later deletions cheaper.</summary>
    public const int MaxUnsortedRows = 64;

    /// <summary>Deleting a row by Givens rotations, which run at a tenth of a blocked factorisation's speed.</summary>
    [MethodImpl(Compile.Inline)]
    public static double DeletionCost(double order, int position) => 10 * (order - position) * (order + 64);

    /// <summary>Factoring again all but the first rows, in the same units: the flops, and a cost per entry.</summary>
    [MethodImpl(Compile.Inline)]
    public static double RefactorizationCost(double order, double kept) =>
        (order * order * order - kept * kept * kept) / 3 + 30 * (order - kept) * order;

    // NQP

    /// <summary>A diverging point is accepted only if its objective's scale is this many times its rounding.</summary>
    public const int MinObjectiveOverRounding = 8;

    /// <summary>Scaling clamps finite numbers to this, just short of overflow, so that no bound is lost.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxScaledValue<T>() => Numbers.ByPrecision<T>(1e305, 1e37);
}
