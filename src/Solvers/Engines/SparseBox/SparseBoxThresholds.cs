namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>The tuning numbers of the sparse engine of NQP and NNLS. Work is in estimated nanoseconds.</summary>
internal static class SparseBoxThresholds
{
    // Dense or sparse

    /// <summary>Dense kernels take about a sixth of the time for each entry, and need fewer steps.</summary>
    public const double MinDenseDensity = 0.15;

    /// <summary>Up to this many, a dense factor costs less than the sweeps that come before a sparse one.</summary>
    public const int MaxAlwaysDenseVariables = 128;

    /// <summary>The most entries that are stored densely for any reason but density. It limits the memory.</summary>
    public const int MaxExpandedEntries = 1 << 24;

    // Sweeps

    /// <summary>Variables at a bound seldom move, so only one pair of sweeps in this many visits them.</summary>
    public const int FullSweepInterval = 8;

    /// <summary>How many columns ahead to prefetch: about one memory latency.</summary>
    public const int PrefetchColumns = 8;

    /// <summary>Sweeps return at this share of their first violation: subspace slopes are lost near √ε.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinViolationRatio<T>() => Numbers.ByPrecision<T>(1e-4, 3e-2);

    /// <summary>Sweeps divide their first violation by at least this, so that every call makes progress.</summary>
    public const int MinViolationReduction = 8;

    /// <summary>Below this, two directions are parallel to within rounding, and only one is searched.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinRelativeDeterminant<T>() => 1e4 * Numbers.Epsilon<T>();

    /// <summary>A subspace step ignores the bounds, so its length grows only while none has been undone.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxSubspaceStep(int streak) => 4.0 * streak * streak;

    /// <summary>The work of a sweep, with the subspace step's passes over whole vectors.</summary>
    [MethodImpl(Compile.Inline)]
    public static long SweepWork(int columns, long entries, int vectorLengths) =>
        15L * columns + 2 * entries + 2L * vectorLengths;

    // From sweeps to the interior-point finish

    /// <summary>A factor may have 20 entries for each of the matrix's, beyond a million. It limits memory.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxFactorEntries(double entries) => 1e6 + 20 * entries;

    /// <summary>Sweeps that converge get this many times their work again, which often spares the analysis.</summary>
    public const int ConvergedSweepsExtension = 2;

    /// <summary>After a finish that made no progress, sweeps go on to this many times their work so far.</summary>
    public const int FailedFinishExtension = 4;

    // The interior-point finish

    /// <summary>About the default tolerance of the check that the point must then pass.</summary>
    [MethodImpl(Compile.Inline)]
    public static double InteriorPointTolerance<T>() => Numbers.ByPrecision<T>(1e-12, 1e-6);

    /// <summary>A floor on the scale of the step's problem, whose square does not underflow.</summary>
    public const double MinProblemScale = 1e-150;

    /// <summary>A direction that passes for flat may have a small curved part, with a slope of its own.</summary>
    [MethodImpl(Compile.Inline)]
    public static double RaySlopeMargin(int size) => Math.Sqrt(1 + Math.Sqrt(size) / 4);

    /// <summary>A unit ray that changes the constrained sum by more than this is not a feasible direction.</summary>
    public const double MaxRaySumChange = 1e-10;

    // Refinement by CGLS

    /// <summary>ρ in AᵀA + ρI. Less would magnify the gradient's rounding into long steps that change no fit.</summary>
    [MethodImpl(Compile.Inline)]
    public static double PreconditionerShift<T>() => 4 * Numbers.Epsilon<T>();

    /// <summary>Refinement accepts this many times the tolerance of CGLS, which is at the level of rounding.</summary>
    public const int CglsToleranceSlack = 4;

    /// <summary>The projected search divides its length by this. More means fewer trials and shorter steps.</summary>
    public const int BacktrackingDivisor = 4;

    /// <summary>Each trial costs a product with A. After these, the step stops at the first bound.</summary>
    public const int MaxBacktrackingTrials = 12;
}
