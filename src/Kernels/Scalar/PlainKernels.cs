using Hpc.Kernels.Small;

namespace Hpc.Kernels.Scalar;

/// <summary>The scalar reference of the kernels of a small solve. Its vectors need no padding.</summary>
internal readonly unsafe partial struct PlainKernels<T> : IPaddedKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static int Width => 1;

    [MethodImpl(Compile.Hot)]
    public static void Pad(T* entries, T common, nint count, T* result)
    {
        for (nint i = 0; i < count; i++)
        {
            result[i] = entries is null ? common : entries[i];
        }
    }

    public static void Unpad(T* x, nint count, T* result) => Pad(x, T.Zero, count, result);

    public static void Fill(T value, T* result, nint length) => Pad(null, value, length, result);

    [MethodImpl(Compile.Hot)]
    public static void CopyBelow(T* x, nint position, T* result, nint length)
    {
        for (nint i = 0; i < length; i++)
        {
            result[i] = i < position ? T.Zero : i == position ? T.One : x[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public static T Dot(T* x, T* y, nint length)
    {
        T sum = T.Zero;
        for (nint i = 0; i < length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    [MethodImpl(Compile.Hot)]
    public static void Scale(T factor, T* x, T* result, nint length)
    {
        for (nint i = 0; i < length; i++)
        {
            result[i] = factor * x[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public static void AddScaled(T factor, T* x, T* y, T* result, nint length)
    {
        for (nint i = 0; i < length; i++)
        {
            result[i] = y[i] + factor * x[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public static (T Largest, T Least) Extremes(T* x, nint length)
    {
        (T largest, T least) = (T.Zero, T.PositiveInfinity);
        for (nint i = 0; i < length; i++)
        {
            largest = T.IsFinite(x[i]) ? T.Max(largest, T.Abs(x[i])) : T.NaN;
            least = x[i] != T.Zero ? T.MinNative(least, T.Abs(x[i])) : least;
        }

        return (largest, least);
    }

    [MethodImpl(Compile.Hot)]
    public static bool IsSymmetric(T* a, nint length)
    {
        bool isSymmetric = true;
        for (nint j = 0; j < length; j++)
        {
            for (nint i = 0; i < j; i++)
            {
                isSymmetric &= a[j * length + i] == a[i * length + j];
            }
        }

        return isSymmetric;
    }

    [MethodImpl(Compile.Hot)]
    public static void Dots(T* a, nint stride, nint count, T* x, T* result, nint length, bool isUpper)
    {
        for (nint j = 0; j < count; j++)
        {
            result[j] = Dot(a + j * stride, x, isUpper ? j + 1 : length);
        }
    }

    [MethodImpl(Compile.Hot)]
    public static void Subtract(T* start, T* a, nint stride, nint count, T* x, T* result, nint length, bool isUpper)
    {
        Unpad(start, length, result);
        for (nint j = 0; j < count; j++)
        {
            AddScaled(-x[j], a + j * stride, result, result, isUpper ? j + 1 : length);
        }
    }

    [MethodImpl(Compile.Hot)]
    public static void InverseNorms(T* a, nint count, T* weights, T* result, nint length)
    {
        T least = T.BitIncrement(T.Zero), most = T.BitDecrement(T.PositiveInfinity);
        for (nint j = 0; j < count; j++)
        {
            result[j] = T.One / T.Sqrt(T.Clamp(Squares(a + j * length, weights, length), least, most));
        }
    }

    [MethodImpl(Compile.Hot)]
    public static T WeightedSquares(T* a, nint count, T* weights, nint length)
    {
        T sum = T.Zero;
        for (nint j = 0; j < count; j++)
        {
            sum += Squares(a + j * length, weights, j + 1);
        }

        return sum;
    }

    [MethodImpl(Compile.Hot)]
    public static void ProductWithMagnitudes(T* a, nint count, T* x, T* result, T* terms, nint length)
    {
        Fill(T.Zero, result, length);
        Fill(T.Zero, terms, length);
        for (nint j = 0; j < count; j++)
        {
            for (nint i = 0; i < length; i++)
            {
                result[i] += a[j * length + i] * x[j];
                terms[i] += T.Abs(a[j * length + i] * x[j]);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public static (T Terms, T Largest) AddWithMagnitudes(T y, T* a, T* x, T* sum, T* terms, nint length)
    {
        (T own, T largest) = (T.Zero, T.Zero);
        for (nint i = 0; i < length; i++)
        {
            sum[i] += y * a[i];
            terms[i] += T.Abs(y * a[i]);
            own += T.Abs(a[i] * x[i]);
            largest = T.MaxNative(largest, T.Abs(a[i]));
        }

        return (own, largest);
    }

    [MethodImpl(Compile.Hot)]
    public static T LargestLimit(T* lower, T* upper, T ceiling, nint length)
    {
        T largest = T.Zero;
        for (nint k = 0; k < length; k++)
        {
            // Two equal infinities differ by NaN.
            if (!(upper[k] - lower[k] >= T.Zero))
            {
                return T.NaN;
            }

            largest = T.Abs(lower[k]) < ceiling ? T.MaxNative(largest, T.Abs(lower[k])) : largest;
            largest = T.Abs(upper[k]) < ceiling ? T.MaxNative(largest, T.Abs(upper[k])) : largest;
        }

        return largest;
    }

    [MethodImpl(Compile.Hot)]
    public static nint MostViolated(T* values, T* lower, T* upper, T* weights, nint length)
    {
        (nint best, T furthest) = (-1, T.Zero);
        for (nint k = 0; k < length; k++)
        {
            if (!T.IsFinite(values[k]))
            {
                return -2;
            }

            T violation = T.MaxNative(lower[k] - values[k], values[k] - upper[k]);
            if (violation > T.Zero && weights[k] > T.Zero)
            {
                (best, furthest) = violation * weights[k] > furthest ? (k, violation * weights[k])
                    : (best < 0 ? -2 : best, furthest);
            }
        }

        return best;
    }

    [MethodImpl(Compile.Hot)]
    public static GradientSums<T> SumGradient(in Stationarity<T> point, nint length)
    {
        T linearTerms = T.Zero, otherTerms = T.Zero, largest = T.Zero, gap = T.Zero, residual = T.Zero;
        for (nint j = 0; j < length; j++)
        {
            linearTerms += T.Abs(point.X[j] * point.Cost[j]);
            otherTerms += T.Abs(point.X[j]) * point.Terms[j];
            largest = T.MaxNative(largest, point.Terms[j] + T.Abs(point.Cost[j]));
        }

        T noise = point.Epsilon * T.MinNative(largest, T.One);
        for (nint j = 0; j < length; j++)
        {
            (T x, T gradient, T cost) = (point.X[j], point.Gradient[j], T.Abs(point.Cost[j]));
            if (gradient > T.Zero ? x <= point.Lower[j] : x >= point.Upper[j])
            {
                continue;
            }

            T excess = T.MaxNative(T.Abs(gradient) - noise, T.Zero);
            T scale = cost + T.Abs(point.Qx[j]) + point.TermWeight * point.Terms[j];
            gap += excess * T.Abs(x);
            residual = cost > noise && point.Terms[j] * point.Cancellation > cost ? T.PositiveInfinity
                : excess > T.Zero ? T.MaxNative(residual, excess / scale) : residual;
        }

        return new(
            Dot(point.X, point.Qx, length), Dot(point.X, point.Cost, length), linearTerms, otherTerms, gap, residual);
    }

    [MethodImpl(Compile.Hot)]
    private static T Squares(T* x, T* weights, nint count)
    {
        T sum = T.Zero;
        for (nint i = 0; i < count; i++)
        {
            sum += weights[i] * x[i] * x[i];
        }

        return sum;
    }
}
