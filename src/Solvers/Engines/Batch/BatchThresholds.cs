namespace Hpc.Solvers.Engines.Batch;

/// <summary>The tuning numbers of <see cref="BatchSolver{T}"/>.</summary>
internal static class BatchThresholds
{
    // Coordinate descent

    /// <summary>The most sweeps that the cyclic rule can be asked for. More did not measure faster.</summary>
    public const int MaxCyclicSweeps = 10;

    /// <summary>Below this, the inverse of a diagonal entry could overflow a step.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinCurvature<T>() => Numbers.ByPrecision<T>(1e-200, 1e-25);

    /// <summary>A floor on √Pᵢᵢ as a divisor. Its square is near the smallest normal number.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinRoot<T>() => Numbers.ByPrecision<T>(1e-153, 1e-19);

    // Principal pivoting

    /// <summary>Block pivoting that has not ended after this many rounds is nearly always cycling.</summary>
    public const int MaxBlockPivotRounds = 10;

    /// <summary>Single pivoting needs about one step for each free variable. After these, descent takes over.</summary>
    [MethodImpl(Compile.Inline)]
    public static int MaxSinglePivotSteps(int size) => 3 * size + 4;

    /// <summary>A smaller pivot, on a unit diagonal, loses over half the digits, so descent takes over.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinSinglePivot<T>() => Numbers.ByPrecision<T>(1e-9, 1e-4);

    // Whole small solves, alone or in lanes

    /// <summary>They do not scale their data. Within this factor of 1, no square leaves the range.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxUnscaledRange<T>() => Numbers.ByPrecision<T>(1e100, 1e9);

    /// <summary>The same for the Hessian's diagonal.</summary>
    [MethodImpl(Compile.Inline)]
    public static T MaxUnscaledDiagonal<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => Numbers.From<T>(MaxUnscaledRange<T>() * MaxUnscaledRange<T>());

    /// <summary>
    /// Whether a size is within that range, or else is zero along with a sum of all that may underflow.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static bool IsInUnscaledRange<T>(double size, double all) =>
        size > 1 / MaxUnscaledRange<T>() ? size < MaxUnscaledRange<T>() : all == 0;

    /// <summary>
    /// Least squares is refined from Ax − b if a pivot, on a unit diagonal, costs the tolerance its digits.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double MinUnrefinedPivot<T>() => Numbers.Epsilon<T>() / Box.BoxThresholds.DefaultTolerance<T>();

    /// <summary>Above this share of ‖b‖², ‖r‖² found from AᵀA keeps 11 digits in double, and 5 in float.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinResidualShareFromGram<T>() => Numbers.ByPrecision<T>(1e-5, 3e-2);

    /// <summary>
    /// An unconstrained solve adds this for each variable to the scaled diagonal. The squares of terms that cancel in
    /// its fit are then at most about the inverse of this times that of the data.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double TikhonovShift<T>() => Numbers.ByPrecision<T>(1e-12, 1e-5);

    /// <summary>The second step removes the bias of that shift, and the rounding of the first.</summary>
    public const int TikhonovSteps = 2;

    /// <summary>
    /// Two gradients within this many roundings of b are equal, so an exact solve needs no more steps.
    /// </summary>
    public const double SlopeRoundings = 4;
}
