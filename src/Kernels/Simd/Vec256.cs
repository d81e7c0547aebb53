using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Hpc.Kernels.Simd;

/// <summary>256 bits on AVX2 with FMA.</summary>
internal unsafe struct Vec256<T>(Vector256<T> lanes) : IVector<Vec256<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Vector256<T> Lanes = lanes;

    public static int Count => Vector256<T>.Count;

    public static int Registers => 16;

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> operator +(Vec256<T> a, Vec256<T> b) => new(a.Lanes + b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> operator -(Vec256<T> a, Vec256<T> b) => new(a.Lanes - b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> operator *(Vec256<T> a, Vec256<T> b) => new(a.Lanes * b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> operator /(Vec256<T> a, Vec256<T> b) => new(a.Lanes / b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> operator &(Vec256<T> a, Vec256<T> b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> operator |(Vec256<T> a, Vec256<T> b) => new(a.Lanes | b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> operator ^(Vec256<T> a, Vec256<T> b) => new(a.Lanes ^ b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Select(Vec256<T> mask, Vec256<T> then, Vec256<T> otherwise) =>
        new(Vector256.ConditionalSelect(mask.Lanes, then.Lanes, otherwise.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Broadcast(T value) => new(Vector256.Create(value));

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Tag(int value) => new(Vector256.Create(value).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Load(T* source) => new(Vector256.Load(source));

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Load(T* source, nint count) =>
        new(Avx.MaskLoad((float*)source, FirstLanes(count).Lanes.AsSingle()).As<float, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> MultiplyAdd(Vec256<T> a, Vec256<T> b, Vec256<T> c)
    {
        c.AddProduct(a, b);
        return c;
    }

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Min(Vec256<T> a, Vec256<T> b) => new(Vector256.MinNative(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Max(Vec256<T> a, Vec256<T> b) => new(Vector256.MaxNative(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> MaxBits(Vec256<T> a, Vec256<T> b) => new(typeof(T) == typeof(double)
        ? Vector256.Max(a.Lanes.AsInt64(), b.Lanes.AsInt64()).As<long, T>()
        : Vector256.Max(a.Lanes.AsInt32(), b.Lanes.AsInt32()).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Abs(Vec256<T> a) => new(Vector256.Abs(a.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Sqrt(Vec256<T> a) => new(Vector256.Sqrt(a.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Exponent(Vec256<T> a) => new(typeof(T) == typeof(double)
        ? (((a.Lanes.AsInt64() >>> 52).AsDouble() | Vector256.Create((double)(1L << 52)))
            - Vector256.Create((1L << 52) + 1023.0)).As<double, T>()
        : Vector256.ConvertToSingle((a.Lanes.AsInt32() >>> 23) - Vector256.Create(127)).As<float, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> FirstLanes(nint count) =>
        new(Vector256.GreaterThan(Vector256.Create((int)count * (sizeof(T) / 4)), Vector256<int>.Indices).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> Greater(Vec256<T> a, Vec256<T> b) => new(Vector256.GreaterThan(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec256<T> IfGreater(Vec256<T> a, Vec256<T> b, Vec256<T> then, Vec256<T> otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.GreaterThan(a.Lanes, b.Lanes), then.Lanes, otherwise.Lanes));

    [MethodImpl(Compile.Inline)]
    public static ulong EqualLanes(Vec256<T> a, Vec256<T> b) =>
        Vector256.Equals(a.Lanes, b.Lanes).ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static void Transpose4(T* source, nint sourceStride, T* destination, nint destinationStride)
    {
        if (typeof(T) == typeof(double))
        {
            Transpose4((double*)source, sourceStride, (double*)destination, destinationStride);
        }
        else
        {
            Transpose4((float*)source, sourceStride, (float*)destination, destinationStride);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void StoreSums(Vec256<T> a, Vec256<T> b, Vec256<T> c, Vec256<T> d, T* destination)
    {
        if (typeof(T) == typeof(float))
        {
            Vec128<T>.StoreSums(a.Fold(), b.Fold(), c.Fold(), d.Fold(), destination);
            return;
        }

        Vector256<double> first = AddPairs(a.Lanes.AsDouble(), b.Lanes.AsDouble());
        Vector256<double> second = AddPairs(c.Lanes.AsDouble(), d.Lanes.AsDouble());
        (Avx.Blend(first, second, 0b1100) + Avx.Permute2x128(first, second, 0x21)).Store((double*)destination);
    }

    [MethodImpl(Compile.Inline)]
    public void AddProduct(Vec256<T> a, Vec256<T> b)
    {
        if (typeof(T) == typeof(double))
        {
            Lanes = Vector256.MultiplyAddEstimate(a.Lanes.AsDouble(), b.Lanes.AsDouble(), Lanes.AsDouble())
                .As<double, T>();
        }
        else
        {
            Lanes = Vector256.MultiplyAddEstimate(a.Lanes.AsSingle(), b.Lanes.AsSingle(), Lanes.AsSingle())
                .As<float, T>();
        }
    }

    [MethodImpl(Compile.Inline)]
    public readonly void Store(T* destination) => Lanes.Store(destination);

    [MethodImpl(Compile.Inline)]
    public readonly void Store(T* destination, nint count)
    {
        // A masked store is microcoded on AMD, so plain stores of halving width do the job.
        if (count >= Count)
        {
            Store(destination);
        }
        else if (count >= Count / 2)
        {
            Lanes.GetLower().Store(destination);
            new Vec128<T>(Lanes.GetUpper()).Store(destination + Count / 2, count - Count / 2);
        }
        else
        {
            new Vec128<T>(Lanes.GetLower()).Store(destination, count);
        }
    }

    [MethodImpl(Compile.Inline)]
    public readonly Vec128<T> Fold() => new(Lanes.GetLower() + Lanes.GetUpper());

    [MethodImpl(Compile.Inline)]
    public readonly T Sum() => Fold().Sum();

    [MethodImpl(Compile.Inline)]
    public readonly T Largest() => new Vec128<T>(Vector128.MaxNative(Lanes.GetLower(), Lanes.GetUpper())).Largest();

    [MethodImpl(Compile.Inline)]
    private static Vector256<double> AddPairs(Vector256<double> a, Vector256<double> b) =>
        Avx.UnpackLow(a, b) + Avx.UnpackHigh(a, b);

    [MethodImpl(Compile.Inline)]
    private static void Transpose4(double* source, nint from, double* destination, nint to)
    {
        // Loading halves moves data across the 128-bit boundary in the load unit, not in the shuffle unit.
        Vector256<double> a = Vector256.Create(Vector128.Load(source), Vector128.Load(source + 2 * from));
        Vector256<double> b = Vector256.Create(Vector128.Load(source + from), Vector128.Load(source + 3 * from));
        Vector256<double> c = Vector256.Create(Vector128.Load(source + 2), Vector128.Load(source + 2 * from + 2));
        Vector256<double> d = Vector256.Create(
            Vector128.Load(source + from + 2), Vector128.Load(source + 3 * from + 2));
        Avx.UnpackLow(a, b).Store(destination);
        Avx.UnpackHigh(a, b).Store(destination + to);
        Avx.UnpackLow(c, d).Store(destination + 2 * to);
        Avx.UnpackHigh(c, d).Store(destination + 3 * to);
    }

    [MethodImpl(Compile.Inline)]
    private static void Transpose4(float* source, nint from, float* destination, nint to)
    {
        Vector128<float> a = Vector128.Load(source), b = Vector128.Load(source + from);
        Vector128<float> c = Vector128.Load(source + 2 * from), d = Vector128.Load(source + 3 * from);
        (a, b, c, d) = (Sse.UnpackLow(a, b), Sse.UnpackHigh(a, b), Sse.UnpackLow(c, d), Sse.UnpackHigh(c, d));
        Sse.MoveLowToHigh(a, c).Store(destination);
        Sse.MoveHighToLow(c, a).Store(destination + to);
        Sse.MoveLowToHigh(b, d).Store(destination + 2 * to);
        Sse.MoveHighToLow(d, b).Store(destination + 3 * to);
    }
}
