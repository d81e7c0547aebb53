using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Hpc.Bench.Race;

/// <summary>The little that <see cref="Probes{T, TVector, TLanes}"/> needs of one vector width.</summary>
internal interface ILanes<T, TVector>
{
    static abstract TVector Create(T value);

    static abstract TVector Xor(TVector x, TVector y);

    /// <summary>x·y + z, fused where the processor can.</summary>
    static abstract TVector MultiplyAdd(TVector x, TVector y, TVector z);
}

internal readonly struct Lanes128<T> : ILanes<T, Vector128<T>>
{
    public static Vector128<T> Create(T value) => Vector128.Create(value);

    public static Vector128<T> Xor(Vector128<T> x, Vector128<T> y) => x ^ y;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> MultiplyAdd(Vector128<T> x, Vector128<T> y, Vector128<T> z) => typeof(T) == typeof(float)
        ? Vector128.MultiplyAddEstimate(x.AsSingle(), y.AsSingle(), z.AsSingle()).As<float, T>()
        : Vector128.MultiplyAddEstimate(x.AsDouble(), y.AsDouble(), z.AsDouble()).As<double, T>();
}

internal readonly struct Lanes256<T> : ILanes<T, Vector256<T>>
{
    public static Vector256<T> Create(T value) => Vector256.Create(value);

    public static Vector256<T> Xor(Vector256<T> x, Vector256<T> y) => x ^ y;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<T> MultiplyAdd(Vector256<T> x, Vector256<T> y, Vector256<T> z) => typeof(T) == typeof(float)
        ? Vector256.MultiplyAddEstimate(x.AsSingle(), y.AsSingle(), z.AsSingle()).As<float, T>()
        : Vector256.MultiplyAddEstimate(x.AsDouble(), y.AsDouble(), z.AsDouble()).As<double, T>();
}

internal readonly struct Lanes512<T> : ILanes<T, Vector512<T>>
{
    public static Vector512<T> Create(T value) => Vector512.Create(value);

    public static Vector512<T> Xor(Vector512<T> x, Vector512<T> y) => x ^ y;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<T> MultiplyAdd(Vector512<T> x, Vector512<T> y, Vector512<T> z) => typeof(T) == typeof(float)
        ? Vector512.MultiplyAddEstimate(x.AsSingle(), y.AsSingle(), z.AsSingle()).As<float, T>()
        : Vector512.MultiplyAddEstimate(x.AsDouble(), y.AsDouble(), z.AsDouble()).As<double, T>();
}
