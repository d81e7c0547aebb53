using System.Diagnostics;

namespace Hpc.Kernels.Simd;

/// <summary>The SIMD kernels, for one vector type. This file holds those on plain vectors.</summary>
/// <remarks>
/// No loop peels to an aligned address, because that would make the order of a sum depend on where the data lies.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe partial class SimdBackend<T, TVector> : Backend<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
{
    private interface IMap
    {
        TVector Apply(TVector x, TVector y);
    }

    private interface IFold
    {
        static abstract TVector Add(TVector total, TVector x, TVector y);

        static abstract TVector Merge(TVector a, TVector b);
    }

    public override int Lanes => TVector.Count;

    [MethodImpl(Compile.Hot)]
    public override T Dot(ReadOnlySpan<T> x, ReadOnlySpan<T> y) => Fold<Products>(x, y).Sum();

    [MethodImpl(Compile.Hot)]
    public override T SquaredResidual(ReadOnlySpan<T> gradient, ReadOnlySpan<T> x) =>
        Fold<Violations>(gradient, x).Sum();

    [MethodImpl(Compile.Hot)]
    public override T MostNegative(ReadOnlySpan<T> x) => T.Zero - (default(TVector) - Fold<Least>(x, x)).Largest();

    [MethodImpl(Compile.Hot)]
    public override T MaxMagnitude(ReadOnlySpan<T> x)
    {
        TVector largest = Fold<Magnitudes>(x, x);
        return (largest - largest).Sum() + largest.Largest();
    }

    [MethodImpl(Compile.Hot)]
    public override T MinMagnitude(ReadOnlySpan<T> x)
    {
        TVector none = TVector.Broadcast(T.PositiveInfinity), even = none, odd = none;
        fixed (T* entries = x)
        {
            for (nint i = 0, n = x.Length; i < n; i += TVector.Count)
            {
                TVector magnitude = TVector.Abs(Part(entries + i, n - i));
                (even, odd) = (odd, TVector.Min(even, TVector.IfGreater(magnitude, default, magnitude, none)));
            }
        }

        return T.Zero - (default(TVector) - TVector.Min(even, odd)).Largest();
    }

    [MethodImpl(Compile.Hot)]
    public override T MaxProduct(ReadOnlySpan<T> x, ReadOnlySpan<T> y) => Fold<ProductMagnitudes>(x, y).Largest();

    [MethodImpl(Compile.Hot)]
    public override void AddScaled(T factor, ReadOnlySpan<T> x, Span<T> y) =>
        Map(new ScaledSum(TVector.Broadcast(factor)), x, y, y);

    [MethodImpl(Compile.Hot)]
    public override void AddSquares(ReadOnlySpan<T> x, Span<T> y) => Map(default(SquareSum), x, y, y);

    [MethodImpl(Compile.Hot)]
    public override void MaxScaled(T factor, ReadOnlySpan<T> x, Span<T> y) =>
        Map(new ScaledMax(TVector.Broadcast(factor)), x, y, y);

    [MethodImpl(Compile.Hot)]
    public override void Scale(T factor, ReadOnlySpan<T> x, Span<T> result) =>
        Map(new Scaled(TVector.Broadcast(factor)), x, x, result);

    [MethodImpl(Compile.Hot)]
    public override void Hadamard(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> result) =>
        Map(default(Products), x, y, result);

    [MethodImpl(Compile.Hot)]
    public override void Divide(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> result) =>
        Map(default(Quotients), x, y, result);

    [MethodImpl(Compile.Hot)]
    public override void ToDouble(ReadOnlySpan<float> values, Span<double> result)
    {
        int i = 0;
        fixed (float* from = values)
        fixed (double* to = result)
        {
            for (; i <= values.Length - Vector<float>.Count; i += Vector<float>.Count)
            {
                Vector.Widen(Vector.Load(from + i), out Vector<double> low, out Vector<double> high);
                low.Store(to + i);
                high.Store(to + i + Vector<double>.Count);
            }
        }

        base.ToDouble(values[i..], result[i..]);
    }

    [MethodImpl(Compile.Hot)]
    public override void ToSingle(double factor, ReadOnlySpan<double> values, float least, Span<float> result)
    {
        (int i, var scale, var floor) = (0, new Vector<double>(factor), new Vector<float>(least));
        fixed (double* from = values)
        fixed (float* to = result)
        {
            for (; i <= values.Length - Vector<float>.Count; i += Vector<float>.Count)
            {
                Vector<float> narrow =
                    Vector.Narrow(scale * Vector.Load(from + i), scale * Vector.Load(from + i + Vector<double>.Count));
                Vector.AndNot(narrow, Vector.LessThan<float>(Vector.Abs(narrow), floor)).Store(to + i);
            }
        }

        base.ToSingle(factor, values[i..], least, result[i..]);
    }

    [MethodImpl(Compile.Hot)]
    public override void AddHadamards(ReadOnlyMatrixView<T> x, ReadOnlyMatrixView<T> y, MatrixView<T> result)
    {
        nint yStride = y.Columns == 1 ? 0 : y.LeadingDimension, xStride = x.LeadingDimension, rows = x.Rows;
        nint sumStride = result.Columns == 1 ? 0 : result.LeadingDimension;
        fixed (T* firstX = &x.First, firstY = &y.First, firstSum = &result.First)
        {
            T* a = firstX, b = firstY, sum = firstSum;
            for (nint left = x.Columns; left > 0; left--, a += xStride, b += yStride, sum += sumStride)
            {
                for (nint i = 0; i < rows; i += TVector.Count)
                {
                    TVector.MultiplyAdd(TVector.Load(a + i), TVector.Load(b + i), TVector.Load(sum + i)).Store(sum + i);
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Rotate(T cosine, T sine, Span<T> x, Span<T> y)
    {
        TVector c = TVector.Broadcast(cosine), s = TVector.Broadcast(sine), minusS = TVector.Broadcast(-sine);
        fixed (T* px = x, py = y)
        {
            nint i = 0, n = x.Length;
            for (; i <= n - TVector.Count; i += TVector.Count)
            {
                TVector a = TVector.Load(px + i), b = TVector.Load(py + i);
                TVector.MultiplyAdd(c, a, s * b).Store(px + i);
                TVector.MultiplyAdd(c, b, minusS * a).Store(py + i);
            }

            for (; i < n; i++)
            {
                (px[i], py[i]) = (cosine * px[i] + sine * py[i], cosine * py[i] - sine * px[i]);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override VectorStatistics<T> Statistics(ReadOnlySpan<T> x)
    {
        fixed (T* entries = x)
        {
            TVector least = TVector.Broadcast(*entries), greatest = least, sum = default, squares = default;
            nint i = 0, n = x.Length, w = TVector.Count;
            for (; i <= n - 4 * w; i += 4 * w)
            {
                TVector a = TVector.Load(entries + i), b = TVector.Load(entries + i + w);
                TVector c = TVector.Load(entries + i + 2 * w), d = TVector.Load(entries + i + 3 * w);
                least = TVector.Min(least, TVector.Min(TVector.Min(a, b), TVector.Min(c, d)));
                greatest = TVector.Max(greatest, TVector.Max(TVector.Max(a, b), TVector.Max(c, d)));
                sum += a + b + (c + d);
                squares += TVector.MultiplyAdd(a, a, b * b) + TVector.MultiplyAdd(c, c, d * d);
            }

            var rest = new VectorStatistics<T>(
                T.Zero - (default(TVector) - least).Largest(), greatest.Largest(), sum.Sum(), squares.Sum());
            for (; i < n; i++)
            {
                T a = entries[i];
                rest = new(
                    T.MinNative(rest.Least, a), T.MaxNative(rest.Greatest, a), rest.Sum + a, rest.Squares + a * a);
            }

            return rest;
        }
    }

    /// <summary>A whole vector if there is one. A masked load cannot take its value from a pending store.</summary>
    [MethodImpl(Compile.Inline)]
    internal static TVector Part(T* source, nint left) =>
        left >= TVector.Count ? TVector.Load(source) : TVector.Load(source, left);

    [MethodImpl(Compile.Inline)]
    private static void Map<TMap>(TMap map, ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> result)
        where TMap : struct, IMap
    {
        Debug.Assert(x.Length == y.Length && x.Length == result.Length);
        fixed (T* px = x, py = y, output = result)
        {
            nint i = 0, n = result.Length, w = TVector.Count;
            for (; i <= n - 2 * w; i += 2 * w)
            {
                map.Apply(TVector.Load(px + i), TVector.Load(py + i)).Store(output + i);
                map.Apply(TVector.Load(px + i + w), TVector.Load(py + i + w)).Store(output + i + w);
            }

            if (i <= n - w)
            {
                map.Apply(TVector.Load(px + i), TVector.Load(py + i)).Store(output + i);
                i += w;
            }

            if (i < n)
            {
                map.Apply(TVector.Load(px + i, n - i), TVector.Load(py + i, n - i)).Store(output + i, n - i);
            }
        }
    }

    /// <summary>Folds pairs of vectors into one. Lanes past the end are zero, which every fold here ignores.</summary>
    [MethodImpl(Compile.Inline)]
    private static TVector Fold<TFold>(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where TFold : struct, IFold
    {
        Debug.Assert(y.Length == x.Length);
        // Two loads feed each operation, so four chains hide its latency.
        TVector a = default, b = default, c = default, d = default;
        fixed (T* px = x, py = y)
        {
            nint i = 0, n = x.Length, w = TVector.Count;
            for (; i <= n - 4 * w; i += 4 * w)
            {
                a = TFold.Add(a, TVector.Load(px + i), TVector.Load(py + i));
                b = TFold.Add(b, TVector.Load(px + i + w), TVector.Load(py + i + w));
                c = TFold.Add(c, TVector.Load(px + i + 2 * w), TVector.Load(py + i + 2 * w));
                d = TFold.Add(d, TVector.Load(px + i + 3 * w), TVector.Load(py + i + 3 * w));
            }

            for (; i <= n - w; i += w)
            {
                a = TFold.Add(a, TVector.Load(px + i), TVector.Load(py + i));
            }

            if (i < n)
            {
                b = TFold.Add(b, TVector.Load(px + i, n - i), TVector.Load(py + i, n - i));
            }
        }

        return TFold.Merge(TFold.Merge(a, b), TFold.Merge(c, d));
    }

    private readonly struct Products : IFold, IMap
    {
        [MethodImpl(Compile.Inline)]
        public static TVector Add(TVector total, TVector x, TVector y) => TVector.MultiplyAdd(x, y, total);

        [MethodImpl(Compile.Inline)]
        public static TVector Merge(TVector a, TVector b) => a + b;

        [MethodImpl(Compile.Inline)]
        public TVector Apply(TVector x, TVector y) => x * y;
    }

    private readonly struct Violations : IFold
    {
        [MethodImpl(Compile.Inline)]
        public static TVector Add(TVector total, TVector x, TVector y)
        {
            TVector violation = TVector.IfGreater(y, default, x, TVector.Min(default, x));
            return TVector.MultiplyAdd(violation, violation, total);
        }

        [MethodImpl(Compile.Inline)]
        public static TVector Merge(TVector a, TVector b) => a + b;
    }

    private readonly struct Least : IFold
    {
        [MethodImpl(Compile.Inline)]
        public static TVector Add(TVector total, TVector x, TVector y) => TVector.Min(total, x);

        [MethodImpl(Compile.Inline)]
        public static TVector Merge(TVector a, TVector b) => TVector.Min(a, b);
    }

    /// <summary>
    /// The bits of NaN and infinity are the largest of all, so comparing bits lets neither slip through.
    /// </summary>
    private readonly struct Magnitudes : IFold
    {
        [MethodImpl(Compile.Inline)]
        public static TVector Add(TVector total, TVector x, TVector y) => TVector.MaxBits(total, TVector.Abs(x));

        [MethodImpl(Compile.Inline)]
        public static TVector Merge(TVector a, TVector b) => TVector.MaxBits(a, b);
    }

    private readonly struct ProductMagnitudes : IFold
    {
        [MethodImpl(Compile.Inline)]
        public static TVector Add(TVector total, TVector x, TVector y) => TVector.Max(total, TVector.Abs(x * y));

        [MethodImpl(Compile.Inline)]
        public static TVector Merge(TVector a, TVector b) => TVector.Max(a, b);
    }

    private readonly struct ScaledSum(TVector factor) : IMap
    {
        [MethodImpl(Compile.Inline)]
        public TVector Apply(TVector x, TVector y) => TVector.MultiplyAdd(factor, x, y);
    }

    private readonly struct Quotients : IMap
    {
        [MethodImpl(Compile.Inline)]
        public TVector Apply(TVector x, TVector y) => x / y;
    }

    private readonly struct SquareSum : IMap
    {
        [MethodImpl(Compile.Inline)]
        public TVector Apply(TVector x, TVector y) => TVector.MultiplyAdd(x, x, y);
    }

    private readonly struct ScaledMax(TVector factor) : IMap
    {
        [MethodImpl(Compile.Inline)]
        public TVector Apply(TVector x, TVector y) => TVector.Max(y, TVector.Abs(factor * x));
    }

    private readonly struct Scaled(TVector factor) : IMap
    {
        [MethodImpl(Compile.Inline)]
        public TVector Apply(TVector x, TVector y) => factor * x;
    }
}
