using Hpc.Kernels.Small;

namespace Hpc.Kernels.Simd;

/// <summary>The SIMD kernels of a small solve. This file holds those on plain vectors.</summary>
[SkipLocalsInit]
internal readonly unsafe partial struct PaddedKernels<T, TVector> : IPaddedKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
{
    /// <summary>Inner products come four at a time.</summary>
    public static int Width => TVector.Count < 4 ? 4 : TVector.Count;

    [MethodImpl(Compile.Inline)]
    public static void Pad(T* entries, T common, nint count, T* result)
    {
        TVector repeated = TVector.Broadcast(common);
        nint i = 0;
        for (; i <= count - TVector.Count; i += TVector.Count)
        {
            (entries is null ? repeated : TVector.Load(entries + i)).Store(result + i);
        }

        if (i < count)
        {
            (entries is null ? repeated & TVector.FirstLanes(count - i) : TVector.Load(entries + i, count - i))
                .Store(result + i);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void Unpad(T* x, nint count, T* result)
    {
        for (nint i = 0; i < count; i += TVector.Count)
        {
            TVector.Load(x + i).Store(result + i, count - i);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void Fill(T value, T* result, nint length)
    {
        for (nint i = 0; i < length; i += TVector.Count)
        {
            TVector.Broadcast(value).Store(result + i);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void CopyBelow(T* x, nint position, T* result, nint length)
    {
        for (nint i = 0; i < length; i += TVector.Count)
        {
            TVector above = TVector.FirstLanes(position - i), through = TVector.FirstLanes(position + 1 - i);
            TVector.Select(through, (above ^ through) & TVector.Broadcast(T.One), TVector.Load(x + i))
                .Store(result + i);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static T Dot(T* x, T* y, nint length)
    {
        TVector even = default, odd = default;
        for (nint i = 0; i < length; i += TVector.Count)
        {
            (even, odd) = (odd, TVector.MultiplyAdd(TVector.Load(x + i), TVector.Load(y + i), even));
        }

        return (even + odd).Sum();
    }

    [MethodImpl(Compile.Inline)]
    public static void Scale(T factor, T* x, T* result, nint length)
    {
        TVector scale = TVector.Broadcast(factor);
        for (nint i = 0; i < length; i += TVector.Count)
        {
            (scale * TVector.Load(x + i)).Store(result + i);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void AddScaled(T factor, T* x, T* y, T* result, nint length)
    {
        TVector scale = TVector.Broadcast(factor);
        for (nint i = 0; i < length; i += TVector.Count)
        {
            TVector.MultiplyAdd(scale, TVector.Load(x + i), TVector.Load(y + i)).Store(result + i);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static (T Largest, T Least) Extremes(T* x, nint length)
    {
        TVector none = TVector.Broadcast(T.PositiveInfinity), largest = default, least = none, overflow = default;
        for (nint i = 0; i < length; i += TVector.Count)
        {
            TVector size = TVector.Abs(TVector.Load(x + i));
            overflow |= size - size;
            largest = TVector.Max(largest, size);
            least = TVector.Min(least, TVector.IfGreater(size, default, size, none));
        }

        return (IsZero(overflow) ? largest.Largest() : T.NaN, T.Zero - (default(TVector) - least).Largest());
    }

    [MethodImpl(Compile.Inline)]
    public static (T Terms, T Largest) AddWithMagnitudes(T y, T* a, T* x, T* sum, T* terms, nint length)
    {
        TVector factor = TVector.Broadcast(y), own = default, largest = default;
        for (nint i = 0; i < length; i += TVector.Count)
        {
            TVector entry = TVector.Load(a + i), size = TVector.Abs(entry);
            TVector.MultiplyAdd(factor, entry, TVector.Load(sum + i)).Store(sum + i);
            TVector.MultiplyAdd(TVector.Abs(factor), size, TVector.Load(terms + i)).Store(terms + i);
            own.AddProduct(size, TVector.Abs(TVector.Load(x + i)));
            largest = TVector.Max(largest, size);
        }

        return (own.Sum(), largest.Largest());
    }

    [MethodImpl(Compile.Inline)]
    public static T LargestLimit(T* lower, T* upper, T ceiling, nint length)
    {
        TVector top = TVector.Broadcast(ceiling), largest = default, faults = default;
        for (nint k = 0; k < length; k += TVector.Count)
        {
            TVector low = TVector.Load(lower + k), high = TVector.Load(upper + k);
            faults |= HoldsNothing(low, high);
            (low, high) = (TVector.Abs(low), TVector.Abs(high));
            largest =
                TVector.Max(largest, TVector.Max(low & TVector.Greater(top, low), high & TVector.Greater(top, high)));
        }

        return IsZero(faults) ? largest.Largest() : T.NaN;
    }

    [MethodImpl(Compile.Inline)]
    public static nint MostViolated(T* values, T* lower, T* upper, T* weights, nint length)
    {
        TVector furthest = default, violated = default, overflow = default;
        for (nint k = 0; k < length; k += TVector.Count)
        {
            TVector value = TVector.Load(values + k), weight = TVector.Load(weights + k);
            TVector violation = Violation(value, lower + k, upper + k);
            overflow |= value - value;
            violated |= violation & TVector.Greater(weight, default);
            furthest = TVector.Max(furthest, violation * weight);
        }

        if (!IsZero(overflow) || IsZero(violated))
        {
            return IsZero(overflow) ? -1 : -2;
        }

        T most = furthest.Largest();
        for (nint first = 0; first < length && most > T.Zero; first += 64)
        {
            // A search that stopped at the match would be mispredicted.
            ulong found = 0;
            for (nint k = first, end = Math.Min(first + 64, length); k < end; k += TVector.Count)
            {
                TVector distance =
                    Violation(TVector.Load(values + k), lower + k, upper + k) * TVector.Load(weights + k);
                found |= TVector.EqualLanes(distance, TVector.Broadcast(most)) << (int)k;
            }

            if (found != 0)
            {
                return first + BitOperations.TrailingZeroCount(found);
            }
        }

        return -2;
    }

    [MethodImpl(Compile.Inline)]
    public static GradientSums<T> SumGradient(in Stationarity<T> point, nint length)
    {
        TVector quadratic = default, linear = default, linearTerms = default, otherTerms = default, largest = default;
        for (nint j = 0; j < length; j += TVector.Count)
        {
            TVector x = TVector.Load(point.X + j), cost = TVector.Load(point.Cost + j);
            TVector terms = TVector.Load(point.Terms + j);
            quadratic.AddProduct(x, TVector.Load(point.Qx + j));
            linear.AddProduct(x, cost);
            linearTerms.AddProduct(TVector.Abs(x), TVector.Abs(cost));
            otherTerms.AddProduct(TVector.Abs(x), terms);
            largest = TVector.Max(largest, terms + TVector.Abs(cost));
        }

        TVector noise = TVector.Broadcast(point.Epsilon * T.MinNative(largest.Largest(), T.One));
        TVector gap = default, residual = default, undecided = default;
        for (nint j = 0; j < length; j += TVector.Count)
        {
            TVector x = TVector.Load(point.X + j), gradient = TVector.Load(point.Gradient + j);
            TVector cost = TVector.Abs(TVector.Load(point.Cost + j)), terms = TVector.Load(point.Terms + j);
            TVector isTested = TVector.IfGreater(
                gradient, default, TVector.Greater(x, TVector.Load(point.Lower + j)),
                TVector.Greater(TVector.Load(point.Upper + j), x));
            TVector excess = TVector.Max(TVector.Abs(gradient) - noise, default) & isTested;
            TVector scale = TVector.MultiplyAdd(
                TVector.Broadcast(point.TermWeight), terms, cost + TVector.Abs(TVector.Load(point.Qx + j)));
            gap.AddProduct(excess, TVector.Abs(x));
            residual = TVector.Max(residual, (excess / scale) & TVector.Greater(excess, default));
            undecided |= isTested & TVector.Greater(cost, noise)
                & TVector.Greater(terms * TVector.Broadcast(point.Cancellation), cost);
        }

        return new(
            quadratic.Sum(), linear.Sum(), linearTerms.Sum(), otherTerms.Sum(), gap.Sum(),
            IsZero(undecided) ? residual.Largest() : T.PositiveInfinity);
    }

    [MethodImpl(Compile.Inline)]
    private static bool IsZero(TVector vector) => TVector.EqualLanes(vector, default) == (1UL << TVector.Count) - 1;

    /// <summary>The lanes whose limits hold no finite number. Two equal infinities differ by NaN.</summary>
    [MethodImpl(Compile.Inline)]
    private static TVector HoldsNothing(TVector lower, TVector upper) =>
        (TVector.Greater(upper - lower, TVector.Broadcast(-T.One)) ^ TVector.Tag(-1)) | TVector.Greater(lower, upper);

    [MethodImpl(Compile.Inline)]
    private static TVector Violation(TVector value, T* lower, T* upper) =>
        TVector.Max(TVector.Max(TVector.Load(lower) - value, value - TVector.Load(upper)), default);
}
