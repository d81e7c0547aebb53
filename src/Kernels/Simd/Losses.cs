namespace Hpc.Kernels.Simd;

/// <summary>The arithmetic of each <see cref="Divergence"/>, whose number is the type argument.</summary>
internal static class Losses<T, TVector, TLoss>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
    where TLoss : struct, IConstant
{
    /// <summary>
    /// The divergence, from y and m/y. Written in the ratio alone, its rounding error shrinks with m − y.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static TVector Of(TVector ratio, TVector y)
    {
        TVector log = Log(TVector.Max(ratio, Number(typeof(T) == typeof(double) ? 1e-300 : 1e-37)));
        return TLoss.Value == (int)Divergence.KullbackLeibler
            ? y * TVector.MultiplyAdd(ratio, log, Number(1) - ratio)
            : ratio - Number(1) - log;
    }

    /// <summary>
    /// With x = 2ᵏ·f and f within √2 of 1, log f = 2·atanh((f − 1)/(f + 1)), whose series is short. The runtime's own
    /// logarithm also tests for cases that cannot occur here.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static TVector Log(TVector x)
    {
        TVector power = x * Number(1.4142135623730951) & Number(double.PositiveInfinity);
        TVector s = (x - power) / (x + power), z = s * s, square = z * z;
        TVector even = Number(2.0 / 5), odd = Number(2.0 / 7);
        if (typeof(T) == typeof(double))
        {
            even = TVector.MultiplyAdd(Number(2.0 / 17), square, Number(2.0 / 13));
            odd = TVector.MultiplyAdd(Number(2.0 / 19), square, Number(2.0 / 15));
            even = TVector.MultiplyAdd(TVector.MultiplyAdd(even, square, Number(2.0 / 9)), square, Number(2.0 / 5));
            odd = TVector.MultiplyAdd(TVector.MultiplyAdd(odd, square, Number(2.0 / 11)), square, Number(2.0 / 7));
        }

        even = TVector.MultiplyAdd(even, square, Number(2));
        odd = TVector.MultiplyAdd(odd, square, Number(2.0 / 3));
        return TVector.MultiplyAdd(
            TVector.Exponent(power), Number(0.6931471805599453), s * TVector.MultiplyAdd(odd, z, even));
    }

    [MethodImpl(Compile.Inline)]
    private static TVector Number(double value) => TVector.Broadcast(
        typeof(T) == typeof(double) ? Unsafe.BitCast<double, T>(value) : Unsafe.BitCast<float, T>((float)value));
}
