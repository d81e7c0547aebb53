using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>The tuning numbers of NNLS. Those of its engines are in their own tables.</summary>
internal static class NnlsThresholds
{
    // Choice of method

    /// <summary>The whole of AᵀA is formed only if it is small, or at most twice the size of A.</summary>
    [MethodImpl(Compile.Inline)]
    public static long MaxGramColumns(int rows) => Math.Max(2L * rows, 2048);

    /// <summary>Up to this many columns, a working set would save too little of AᵀA to repay its rounds.</summary>
    public const int MaxAlwaysGramColumns = 64;

    /// <summary>This many right-hand sides share the cost of the whole of AᵀA.</summary>
    public const int MinSolvesForGram = 4;

    /// <summary>An interrupted batch evaluates the columns that it has not begun only if that is this cheap.</summary>
    public const double MaxEntriesAfterInterruption = 2e7;

    /// <summary>The last penalty of a path over the first, as in scikit-learn. Below it, x hardly changes.</summary>
    public const double PathRange = 1e-3;

    // Scaling

    /// <summary>Data between these sizes is safely in range, so it is spared the cost of scaling.</summary>
    public const double MinUnscaledSize = 1e-4, MaxUnscaledSize = 1e5;

    /// <summary>A larger entry of a scaled start is dropped: its rounding would hide the data.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxStart<T>() => 1 / Numbers.Epsilon<T>();

    /// <summary>An absolute tolerance leaves data unscaled, so a start may be this much larger again.</summary>
    [MethodImpl(Compile.Inline)]
    public static double UnscaledStartFactor<T>() => Numbers.ByPrecision<T>(1e100, 1e12);

    // The working set

    /// <summary>Enough for most spectra. For one solve, allocating more would take longer than solving.</summary>
    public const int SmallCapacity = 96;

    /// <summary>Without a ridge the support has at most one column for each row. The rest is for new ones.</summary>
    [MethodImpl(Compile.Inline)]
    public static long LargeCapacity(int rows) => Math.Max(2L * rows, 1024);

    /// <summary>Each round costs a pass over A, which is as much as the Gram entries of this many columns.</summary>
    public const int MinEntering = 16;

    // Accuracy

    /// <summary>Without refinement, a multiplier within this many times the violation has no certain sign.</summary>
    public const int UnrefinedMultiplierMargin = 16;

    /// <summary>A point over this many times the data's scale fits by cancellation, which proves nothing.</summary>
    public const int MaxExactFitGrowth = 16;

    /// <summary>If (typical row / largest row)² is below this, AᵀA keeps few digits of the typical one.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinRowWeightRatio<T>() => 100 * BoxThresholds.MinReliableEigenvalue<T>();

    /// <summary>With no eigenvalue estimate, a QR solve this cheap is the test. A hard problem gets more.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxQrCheckFlops(bool wasHard) => wasHard ? 1e8 : 1e7;

    // Iterative refinement

    /// <summary>An optimal point is worth another round only at this many times the inner tolerance.</summary>
    public const int MinViolationToPolish = 4;

    /// <summary>A Newton correction that is not below this share of the last one is taken to be rounding.</summary>
    public const double MaxCorrectionRatio = 0.5;

    /// <summary>With a factor, a few suffice up to a condition number of 1e8, and a few hundred at 1e11.</summary>
    public const int MaxCglsIterations = 2000;

    /// <summary>Without a factor CGLS gets twice the sweeps' time, at 3 ns for each entry, row and column.</summary>
    [MethodImpl(Compile.Inline)]
    public static long DiagonalCglsIterations(long sweepWork, long size) => 2 * sweepWork / (3 * size);

    // Lawson and Hanson's method

    /// <summary>Q may have four times the entries of a dense A. It limits the memory.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxDenseQrEntries(int rows, int columns) => 4.0 * rows * columns;

    /// <summary>Likewise, twenty times the stored entries of a sparse A.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxSparseQrEntries(int stored) => 20.0 * stored;

    /// <summary>A Q of this many entries, 16 MB, is allowed whatever the size of A.</summary>
    public const int SmallQrEntries = 1 << 21;

    /// <summary>In exact arithmetic no support comes twice. This only ends a cycle that rounding sustains.</summary>
    [MethodImpl(Compile.Inline)]
    public static long MaxQrRounds(int size) => 50 + 12L * size;

    /// <summary>A step that shrinks x by this factor leaves its own larger rounding, so it is solved again.</summary>
    public const int MinShrinkageToRefine = 4;

    /// <summary>A column this near the span is dependent. In double, the method's own errors count too.</summary>
    [MethodImpl(Compile.Inline)]
    public static double DependenceTolerance<T>() => Numbers.ByPrecision<T>(12, 4) * Numbers.Epsilon<T>();

    /// <summary>Each pass leaves only a rounding error along the basis. What still shrinks after these is 0.</summary>
    public const int MaxGramSchmidtPasses = 4;

    /// <summary>A pass that divides the squared norm by more than this has cancelled, so another follows.</summary>
    public const int ReorthogonalizationRatio = 4;
}
