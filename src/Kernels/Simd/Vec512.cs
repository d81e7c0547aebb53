using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Hpc.Kernels.Simd;

/// <summary>
/// 512 bits on AVX-512. Every operation can fall back on portable ones and <see cref="Vec256{T}"/>, so the runtime can
/// emulate it on an AVX2 machine, and the tests run it there too.
/// </summary>
internal unsafe struct Vec512<T>(Vector512<T> lanes) : IVector<Vec512<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Vector512<T> Lanes = lanes;

    public static int Count => Vector512<T>.Count;

    public static int Registers => 32;

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> operator +(Vec512<T> a, Vec512<T> b) => new(a.Lanes + b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> operator -(Vec512<T> a, Vec512<T> b) => new(a.Lanes - b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> operator *(Vec512<T> a, Vec512<T> b) => new(a.Lanes * b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> operator /(Vec512<T> a, Vec512<T> b) => new(a.Lanes / b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> operator &(Vec512<T> a, Vec512<T> b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> operator |(Vec512<T> a, Vec512<T> b) => new(a.Lanes | b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> operator ^(Vec512<T> a, Vec512<T> b) => new(a.Lanes ^ b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Select(Vec512<T> mask, Vec512<T> then, Vec512<T> otherwise) =>
        new(Vector512.ConditionalSelect(mask.Lanes, then.Lanes, otherwise.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Broadcast(T value) => new(Vector512.Create(value));

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Tag(int value) => new(Vector512.Create(value).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Load(T* source) => new(Vector512.Load(source));

    // Joining two halves makes the JIT spill the vector in a loop, which can double the time of a small product.
    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Load(T* source, nint count) => new(Avx512F.IsSupported
        ? Avx512F.MaskLoad((float*)source, FirstLanes(count).Lanes.AsSingle(), Vector512<float>.Zero).As<float, T>()
        : Vector512.Create(
            Vec256<T>.Load(source, count).Lanes, Vec256<T>.Load(source + Count / 2, count - Count / 2).Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> MultiplyAdd(Vec512<T> a, Vec512<T> b, Vec512<T> c)
    {
        c.AddProduct(a, b);
        return c;
    }

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Min(Vec512<T> a, Vec512<T> b) => new(Vector512.MinNative(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Max(Vec512<T> a, Vec512<T> b) => new(Vector512.MaxNative(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> MaxBits(Vec512<T> a, Vec512<T> b) => new(typeof(T) == typeof(double)
        ? Vector512.Max(a.Lanes.AsInt64(), b.Lanes.AsInt64()).As<long, T>()
        : Vector512.Max(a.Lanes.AsInt32(), b.Lanes.AsInt32()).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Abs(Vec512<T> a) => new(Vector512.Abs(a.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Sqrt(Vec512<T> a) => new(Vector512.Sqrt(a.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Exponent(Vec512<T> a) => new(typeof(T) == typeof(double)
        ? (((a.Lanes.AsInt64() >>> 52).AsDouble() | Vector512.Create((double)(1L << 52)))
            - Vector512.Create((1L << 52) + 1023.0)).As<double, T>()
        : Vector512.ConvertToSingle((a.Lanes.AsInt32() >>> 23) - Vector512.Create(127)).As<float, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> FirstLanes(nint count) =>
        new(Vector512.GreaterThan(Vector512.Create((int)count * (sizeof(T) / 4)), Vector512<int>.Indices).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> Greater(Vec512<T> a, Vec512<T> b) => new(Vector512.GreaterThan(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec512<T> IfGreater(Vec512<T> a, Vec512<T> b, Vec512<T> then, Vec512<T> otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.GreaterThan(a.Lanes, b.Lanes), then.Lanes, otherwise.Lanes));

    [MethodImpl(Compile.Inline)]
    public static ulong EqualLanes(Vec512<T> a, Vec512<T> b) =>
        Vector512.Equals(a.Lanes, b.Lanes).ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static void Transpose4(T* source, nint sourceStride, T* destination, nint destinationStride) =>
        Vec256<T>.Transpose4(source, sourceStride, destination, destinationStride);

    /// <summary>
    /// Transposes four rows of as many columns as there are lanes, into four whole registers. It needs AVX-512.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static void TransposeToLanes(T* source, nint sourceStride, T* destination, nint destinationStride)
    {
        Vector512<T> a = EveryFourth(source, sourceStride), b = EveryFourth(source + sourceStride, sourceStride);
        Vector512<T> c = EveryFourth(source + 2 * sourceStride, sourceStride);
        Vector512<T> d = EveryFourth(source + 3 * sourceStride, sourceStride);
        if (typeof(T) == typeof(double))
        {
            Vector512<double> even = Avx512F.UnpackLow(a.AsDouble(), b.AsDouble());
            Vector512<double> odd = Avx512F.UnpackHigh(a.AsDouble(), b.AsDouble());
            Vector512<double> laterEven = Avx512F.UnpackLow(c.AsDouble(), d.AsDouble());
            Vector512<double> laterOdd = Avx512F.UnpackHigh(c.AsDouble(), d.AsDouble());
            var low = Vector512.Create(0L, 1, 8, 9, 4, 5, 12, 13);
            var high = Vector512.Create(2L, 3, 10, 11, 6, 7, 14, 15);
            a = Avx512F.PermuteVar8x64x2(even, low, laterEven).As<double, T>();
            b = Avx512F.PermuteVar8x64x2(odd, low, laterOdd).As<double, T>();
            c = Avx512F.PermuteVar8x64x2(even, high, laterEven).As<double, T>();
            d = Avx512F.PermuteVar8x64x2(odd, high, laterOdd).As<double, T>();
        }
        else
        {
            Vector512<double> low = Avx512F.UnpackLow(a.AsSingle(), b.AsSingle()).AsDouble();
            Vector512<double> high = Avx512F.UnpackHigh(a.AsSingle(), b.AsSingle()).AsDouble();
            Vector512<double> laterLow = Avx512F.UnpackLow(c.AsSingle(), d.AsSingle()).AsDouble();
            Vector512<double> laterHigh = Avx512F.UnpackHigh(c.AsSingle(), d.AsSingle()).AsDouble();
            a = Avx512F.UnpackLow(low, laterLow).As<double, T>();
            b = Avx512F.UnpackHigh(low, laterLow).As<double, T>();
            c = Avx512F.UnpackLow(high, laterHigh).As<double, T>();
            d = Avx512F.UnpackHigh(high, laterHigh).As<double, T>();
        }

        a.Store(destination);
        b.Store(destination + destinationStride);
        c.Store(destination + 2 * destinationStride);
        d.Store(destination + 3 * destinationStride);
    }

    [MethodImpl(Compile.Inline)]
    public static void StoreSums(Vec512<T> a, Vec512<T> b, Vec512<T> c, Vec512<T> d, T* destination) =>
        Vec256<T>.StoreSums(a.AddHalves(), b.AddHalves(), c.AddHalves(), d.AddHalves(), destination);

    [MethodImpl(Compile.Inline)]
    public void AddProduct(Vec512<T> a, Vec512<T> b)
    {
        if (typeof(T) == typeof(double))
        {
            Lanes = Vector512.MultiplyAddEstimate(a.Lanes.AsDouble(), b.Lanes.AsDouble(), Lanes.AsDouble())
                .As<double, T>();
        }
        else
        {
            Lanes = Vector512.MultiplyAddEstimate(a.Lanes.AsSingle(), b.Lanes.AsSingle(), Lanes.AsSingle())
                .As<float, T>();
        }
    }

    [MethodImpl(Compile.Inline)]
    public readonly void Store(T* destination) => Lanes.Store(destination);

    [MethodImpl(Compile.Inline)]
    public readonly void Store(T* destination, nint count)
    {
        Vector256<T> rest = Lanes.GetLower();
        if (count >= Count / 2)
        {
            rest.Store(destination);
            rest = Lanes.GetUpper();
            destination += Count / 2;
            count -= Count / 2;
        }

        new Vec256<T>(rest).Store(destination, count);
    }

    [MethodImpl(Compile.Inline)]
    public readonly Vec128<T> Fold() => AddHalves().Fold();

    [MethodImpl(Compile.Inline)]
    public readonly T Sum() => AddHalves().Sum();

    [MethodImpl(Compile.Inline)]
    public readonly T Largest() => new Vec256<T>(Vector256.MaxNative(Lanes.GetLower(), Lanes.GetUpper())).Largest();

    [MethodImpl(Compile.Inline)]
    private readonly Vec256<T> AddHalves() => new(Lanes.GetLower() + Lanes.GetUpper());

    /// <summary>Four entries from every fourth column, side by side.</summary>
    [MethodImpl(Compile.Inline)]
    private static Vector512<T> EveryFourth(T* source, nint stride) => typeof(T) == typeof(double)
        ? Vector256.Load(source).ToVector512Unsafe().WithUpper(Vector256.Load(source + 4 * stride))
        : Avx512F.InsertVector128(
            Avx512F.InsertVector128(
                Vector256.Create(Vector128.Load(source), Vector128.Load(source + 4 * stride)).ToVector512Unsafe()
                    .AsSingle(),
                Vector128.Load(source + 8 * stride).AsSingle(), 2),
            Vector128.Load(source + 12 * stride).AsSingle(), 3).As<float, T>();
}
