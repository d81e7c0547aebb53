namespace Hpc.Kernels.Scalar;

/// <summary>The scalar reference: every kernel as the plainest loop that walks memory in order.</summary>
internal sealed partial class ScalarBackend<T> : Backend<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override int Lanes => 1;

    [MethodImpl(Compile.Hot)]
    public override T Dot(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        T sum = T.Zero;
        for (int i = 0; i < x.Length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    [MethodImpl(Compile.Hot)]
    public override T MaxProduct(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        T largest = T.Zero;
        for (int i = 0; i < x.Length; i++)
        {
            largest = T.MaxNative(largest, T.Abs(x[i] * y[i]));
        }

        return largest;
    }

    [MethodImpl(Compile.Hot)]
    public override T MaxMagnitude(ReadOnlySpan<T> x)
    {
        T largest = T.Zero;
        foreach (T value in x)
        {
            if (!T.IsFinite(value))
            {
                return T.NaN;
            }

            largest = T.MaxNative(largest, T.Abs(value));
        }

        return largest;
    }

    [MethodImpl(Compile.Hot)]
    public override T MinMagnitude(ReadOnlySpan<T> x)
    {
        T least = T.PositiveInfinity;
        foreach (T value in x)
        {
            least = value != T.Zero ? T.MinNative(least, T.Abs(value)) : least;
        }

        return least;
    }

    [MethodImpl(Compile.Hot)]
    public override T MostNegative(ReadOnlySpan<T> x)
    {
        T least = T.Zero;
        foreach (T value in x)
        {
            least = T.MinNative(least, value);
        }

        return least;
    }

    [MethodImpl(Compile.Hot)]
    public override void AddScaled(T factor, ReadOnlySpan<T> x, Span<T> y)
    {
        for (int i = 0; i < y.Length; i++)
        {
            y[i] += factor * x[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public override T ZeroBelow(T share, ReadOnlySpan<T> sizes, T offset, Span<T> x)
    {
        T largest = T.Zero;
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = T.Abs(x[i]) > share * sizes[i] ? x[i] : T.Zero;
            largest = T.MaxNative(largest, T.Abs(x[i]) / (sizes[i] + offset));
        }

        return largest;
    }

    [MethodImpl(Compile.Hot)]
    public override void AddSquares(ReadOnlySpan<T> x, Span<T> y)
    {
        for (int i = 0; i < y.Length; i++)
        {
            y[i] += x[i] * x[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void MaxScaled(T factor, ReadOnlySpan<T> x, Span<T> y)
    {
        for (int i = 0; i < y.Length; i++)
        {
            y[i] = T.MaxNative(y[i], T.Abs(factor * x[i]));
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Scale(T factor, ReadOnlySpan<T> x, Span<T> result)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = factor * x[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Hadamard(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> result)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = x[i] * y[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Divide(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> result)
    {
        for (int i = 0; i < result.Length; i++)
        {
            result[i] = x[i] / y[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Rotate(T cosine, T sine, Span<T> x, Span<T> y)
    {
        for (int i = 0; i < x.Length; i++)
        {
            (x[i], y[i]) = (cosine * x[i] + sine * y[i], cosine * y[i] - sine * x[i]);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Extrapolate(T weight, T keep, Span<T> x, Span<T> previous)
    {
        for (int i = 0; i < x.Length; i++)
        {
            (x[i], previous[i]) = (T.MaxNative(x[i] + weight * (x[i] - previous[i]), keep * x[i]), x[i]);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void ExtrapolateRatios(T weight, Span<T> x, Span<T> previous)
    {
        T two = T.One + T.One;
        for (int i = 0; i < x.Length; i++)
        {
            T sum = x[i] + previous[i] + Divergences.Floor<T>(), change = weight * (x[i] - previous[i]);
            (x[i], previous[i]) = (x[i] * T.Clamp((sum + change) / (sum - change), T.One / two, two), x[i]);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override VectorStatistics<T> Statistics(ReadOnlySpan<T> x)
    {
        (T least, T greatest, T sum, T squares) = (x[0], x[0], T.Zero, T.Zero);
        foreach (T entry in x)
        {
            (least, greatest) = (T.MinNative(least, entry), T.MaxNative(greatest, entry));
            (sum, squares) = (sum + entry, squares + entry * entry);
        }

        return new(least, greatest, sum, squares);
    }
}
