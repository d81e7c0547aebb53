namespace Hpc.Kernels;

/// <summary>What it costs to model an entry m by y. The slope of each in y is a push less a pull.</summary>
internal enum Divergence
{
    /// <summary>½(m − y)². Its pull is m, and its curvature is 1.</summary>
    LeastSquares,

    /// <summary>m·log(m/y) − m + y. Its push is 1, its pull m/y, and its curvature m/y².</summary>
    KullbackLeibler,

    /// <summary>
    /// m/y − log(m/y) − 1. Its push is 1/y, and its pull m/y². Its curvature, (2m/y − 1)/y², can be negative, so the
    /// kernels take no less than m/y³.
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
