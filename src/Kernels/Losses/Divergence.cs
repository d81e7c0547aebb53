namespace Hpc.Kernels;

/// <summary>
/// The loss of an entry m whose model is y. Its derivative in y is a denominator less a numerator, both non-negative,
/// which are named for their places in the multiplicative update. Its curvature is the second derivative.
/// </summary>
internal enum Divergence
{
    /// <summary>½(m − y)². The numerator is m, and the curvature 1.</summary>
    LeastSquares,

    /// <summary>m·log(m/y) − m + y. The numerator is m/y, the denominator 1, and the curvature m/y².</summary>
    KullbackLeibler,

    /// <summary>
    /// m/y − log(m/y) − 1. The numerator is m/y², and the denominator 1/y. The curvature, (2m/y − 1)/y², can be
    /// negative, so the kernels use at least m/y³.
    /// </summary>
    ItakuraSaito,
}

internal static class Divergences
{
    /// <summary>
    /// Added to every y that a divergence divides by. It is tiny beside the data, whose largest entry is near 1, but
    /// its square does not underflow.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static T Floor<T>()
        where T : unmanaged, IFloatingPointIeee754<T> =>
        T.CreateTruncating(typeof(T) == typeof(double) ? 1e-100 : 1e-15);
}
