using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The formulas by which NQP and NNLS accept a point, whether it was solved alone or in a SIMD lane. Sizes and
/// gradients are in scaled units, in which the Hessian has a unit diagonal.
/// </summary>
internal readonly struct BoxTolerances<T>(DescentOptions options)
{
    private readonly double _pointWeight =
        Math.Min(DefaultTolerance<T>() / (options.Tolerance ?? DefaultTolerance<T>()), 1);

    /// <summary>The relative error of x that is allowed.</summary>
    private readonly double _allowedError =
        options.ExactFinish ? ToleranceTimes(ErrorPerTolerance, options) : double.PositiveInfinity;

    /// <summary>A scaled gradient below this share of the problem's size has no certain sign.</summary>
    public static double Noise => 4 * Numbers.Epsilon<T>();

    /// <summary>What the optimality residual must reach.</summary>
    public double Residual { get; } = options.AbsoluteTolerance ?? options.Tolerance ?? DefaultTolerance<T>();

    /// <summary>What an exact method aims at, even if the tolerance is loose.</summary>
    public double Exact { get; } =
        Math.Min(options.Tolerance ?? DefaultTolerance<T>(), DefaultTolerance<T>()) / InnerToleranceDivisor;

    /// <summary>The largest coordinate step that may be left, over the largest entry of x.</summary>
    public double Step { get; } = ToleranceTimes(StepPerTolerance, options);

    /// <summary>The size of the point, kept between that of the data and the size at which it is diverging.</summary>
    [MethodImpl(Compile.Inline)]
    public static double Reference(double data, double point) =>
        data > 0 ? Numbers.Clamp(point, data, data * DivergenceRatio<T>()) : point;

    /// <summary>Whether each active bound has a multiplier that is clear of the noise.</summary>
    [MethodImpl(Compile.Inline)]
    public static bool IsClearlyNondegenerate(double minMultiplier, double size) => minMultiplier > 8 * Noise * size;

    /// <summary>
    /// The denominator of the residual. The gradient's rounding grows with the point, so this does too, but only up to
    /// the divergence ratio: otherwise any diverging point would pass. A loose tolerance reduces the point's weight, so
    /// that the point's size allows for rounding and no more.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public double ResidualScale(double data, double point) =>
        double.MaxNative(data, Reference(data, point) * _pointWeight);

    /// <summary>
    /// Whether λ is large enough to rely on, and x is refined or has max(‖gradient‖, its rounding)/λ small.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public bool IsErrorBounded(double eigenvalue, double maxViolation, double size, bool isRefined) =>
        eigenvalue >= MinReliableEigenvalue<T>()
        && (double.MaxNative(maxViolation, Noise * size) <= _allowedError * eigenvalue * size || isRefined);

    /// <summary>A multiple of the tolerance, up to the largest error that is ever allowed.</summary>
    private static double ToleranceTimes(double factor, DescentOptions options) =>
        Math.Min(factor * Math.Max(options.Tolerance ?? 0, DefaultTolerance<T>()), MaxRelativeError);
}
