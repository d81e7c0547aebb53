using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Hpc.Kernels.Simd;

/// <summary>128 bits in portable operations: NEON on Arm, SSE on x86.</summary>
internal unsafe struct Vec128<T>(Vector128<T> lanes) : IVector<Vec128<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Vector128<T> Lanes = lanes;

    public static int Count => Vector128<T>.Count;

    public static int Registers => 16;

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> operator +(Vec128<T> a, Vec128<T> b) => new(a.Lanes + b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> operator -(Vec128<T> a, Vec128<T> b) => new(a.Lanes - b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> operator *(Vec128<T> a, Vec128<T> b) => new(a.Lanes * b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> operator /(Vec128<T> a, Vec128<T> b) => new(a.Lanes / b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> operator &(Vec128<T> a, Vec128<T> b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> operator |(Vec128<T> a, Vec128<T> b) => new(a.Lanes | b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> operator ^(Vec128<T> a, Vec128<T> b) => new(a.Lanes ^ b.Lanes);

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Select(Vec128<T> mask, Vec128<T> then, Vec128<T> otherwise) =>
        new(Vector128.ConditionalSelect(mask.Lanes, then.Lanes, otherwise.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Broadcast(T value) => new(Vector128.Create(value));

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Tag(int value) => new(Vector128.Create(value).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Load(T* source) => new(Vector128.Load(source));

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Load(T* source, nint count)
    {
        if (count >= Count)
        {
            return Load(source);
        }

        Vector128<T> first = count > 0 ? Vector128.CreateScalar(source[0]) : Vector128<T>.Zero;
        if (Count > 2 && count > 1)
        {
            first = first.WithElement(1, source[1]).WithElement(2, count > 2 ? source[2] : T.Zero);
        }

        return new(first);
    }

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> MultiplyAdd(Vec128<T> a, Vec128<T> b, Vec128<T> c)
    {
        c.AddProduct(a, b);
        return c;
    }

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Min(Vec128<T> a, Vec128<T> b) => new(Vector128.MinNative(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Max(Vec128<T> a, Vec128<T> b) => new(Vector128.MaxNative(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> MaxBits(Vec128<T> a, Vec128<T> b) => new(typeof(T) == typeof(double)
        ? Vector128.Max(a.Lanes.AsInt64(), b.Lanes.AsInt64()).As<long, T>()
        : Vector128.Max(a.Lanes.AsInt32(), b.Lanes.AsInt32()).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Abs(Vec128<T> a) => new(Vector128.Abs(a.Lanes));

    /// <summary>The sums of neighbouring lanes, those of a and then those of b.</summary>
    [MethodImpl(Compile.Inline)]
    public static Vec128<T> AddPairs(Vec128<T> a, Vec128<T> b)
    {
        if (typeof(T) == typeof(double))
        {
            (Vector128<double> x, Vector128<double> y) = (a.Lanes.AsDouble(), b.Lanes.AsDouble());
            return new((Sse2.IsSupported
                ? Sse2.UnpackLow(x, y) + Sse2.UnpackHigh(x, y)
                : Vector128.Create(x[0] + x[1], y[0] + y[1])).As<double, T>());
        }

        (Vector128<float> u, Vector128<float> v) = (a.Lanes.AsSingle(), b.Lanes.AsSingle());
        return new((Sse.IsSupported
            ? Sse.Shuffle(u, v, 0b10_00_10_00) + Sse.Shuffle(u, v, 0b11_01_11_01)
            : Vector128.Create(u[0] + u[1], u[2] + u[3], v[0] + v[1], v[2] + v[3])).As<float, T>());
    }

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Sqrt(Vec128<T> a) => new(Vector128.Sqrt(a.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Exponent(Vec128<T> a) => new(typeof(T) == typeof(double)
        ? (((a.Lanes.AsInt64() >>> 52).AsDouble() | Vector128.Create((double)(1L << 52)))
            - Vector128.Create((1L << 52) + 1023.0)).As<double, T>()
        : Vector128.ConvertToSingle((a.Lanes.AsInt32() >>> 23) - Vector128.Create(127)).As<float, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> FirstLanes(nint count) =>
        new(Vector128.GreaterThan(Vector128.Create((int)count * (sizeof(T) / 4)), Vector128<int>.Indices).As<int, T>());

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> Greater(Vec128<T> a, Vec128<T> b) => new(Vector128.GreaterThan(a.Lanes, b.Lanes));

    [MethodImpl(Compile.Inline)]
    public static Vec128<T> IfGreater(Vec128<T> a, Vec128<T> b, Vec128<T> then, Vec128<T> otherwise) =>
        new(Vector128.ConditionalSelect(Vector128.GreaterThan(a.Lanes, b.Lanes), then.Lanes, otherwise.Lanes));

    [MethodImpl(Compile.Inline)]
    public static ulong EqualLanes(Vec128<T> a, Vec128<T> b) =>
        Vector128.Equals(a.Lanes, b.Lanes).ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static void Transpose4(T* source, nint sourceStride, T* destination, nint destinationStride)
    {
        // The portable API has no two-source shuffle.
        for (int i = 0; i < 4; i++, source++, destination += destinationStride)
        {
            destination[0] = source[0];
            destination[1] = source[sourceStride];
            destination[2] = source[2 * sourceStride];
            destination[3] = source[3 * sourceStride];
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void StoreSums(Vec128<T> a, Vec128<T> b, Vec128<T> c, Vec128<T> d, T* destination)
    {
        if (typeof(T) == typeof(double))
        {
            AddPairs(a.Lanes.AsDouble(), b.Lanes.AsDouble()).Store((double*)destination);
            AddPairs(c.Lanes.AsDouble(), d.Lanes.AsDouble()).Store((double*)destination + 2);
        }
        else
        {
            AddPairs(AddPairs(a.Lanes.AsSingle(), b.Lanes.AsSingle()), AddPairs(c.Lanes.AsSingle(), d.Lanes.AsSingle()))
                .Store((float*)destination);
        }
    }

    [MethodImpl(Compile.Inline)]
    public void AddProduct(Vec128<T> a, Vec128<T> b)
    {
        if (typeof(T) == typeof(double))
        {
            Lanes = Vector128.MultiplyAddEstimate(a.Lanes.AsDouble(), b.Lanes.AsDouble(), Lanes.AsDouble())
                .As<double, T>();
        }
        else
        {
            Lanes = Vector128.MultiplyAddEstimate(a.Lanes.AsSingle(), b.Lanes.AsSingle(), Lanes.AsSingle())
                .As<float, T>();
        }
    }

    [MethodImpl(Compile.Inline)]
    public readonly void Store(T* destination) => Lanes.Store(destination);

    [MethodImpl(Compile.Inline)]
    public readonly void Store(T* destination, nint count)
    {
        if (count >= Count)
        {
            Store(destination);
            return;
        }

        if (count > 0)
        {
            destination[0] = Lanes.ToScalar();
        }

        if (Count > 2 && count > 1)
        {
            // With two entries, the next line overwrites this one.
            destination[count - 1] = Lanes.GetElement(2);
            destination[1] = Lanes.GetElement(1);
        }
    }

    [MethodImpl(Compile.Inline)]
    public readonly Vec128<T> Fold() => this;

    [MethodImpl(Compile.Inline)]
    public readonly T Sum() => Vector128.Sum(Lanes);

    [MethodImpl(Compile.Inline)]
    public readonly T Largest()
    {
        Vector128<T> max = Vector128.MaxNative(
            Lanes, Vector128.Shuffle(Lanes.AsSingle(), Vector128.Create(2, 3, 0, 1)).As<float, T>());
        if (Count > 2)
        {
            max = Vector128.MaxNative(
                max, Vector128.Shuffle(max.AsSingle(), Vector128.Create(1, 0, 3, 2)).As<float, T>());
        }

        return max.ToScalar();
    }

    [MethodImpl(Compile.Inline)]
    private static Vector128<double> AddPairs(Vector128<double> a, Vector128<double> b) =>
        Sse2.IsSupported ? Sse2.UnpackLow(a, b) + Sse2.UnpackHigh(a, b)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.AddPairwise(a, b)
        : Vector128.Create(a[0] + a[1], b[0] + b[1]);

    [MethodImpl(Compile.Inline)]
    private static Vector128<float> AddPairs(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.Shuffle(a, b, 0b10_00_10_00) + Sse.Shuffle(a, b, 0b11_01_11_01)
        : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.AddPairwise(a, b)
        : Vector128.Create(a[0] + a[1], a[2] + a[3], b[0] + b[1], b[2] + b[3]);
}
