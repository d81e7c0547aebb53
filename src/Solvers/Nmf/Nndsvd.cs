namespace Hpc.Solvers;

/// <summary>The NNDSVD start: each component is the larger of the two non-negative parts of a singular pair.</summary>
internal sealed class Nndsvd<T>(Backend<T> kernels, int rows, int columns, int rank, NmfOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly TruncatedSvd<T> _svd = new(kernels, rows, columns, rank, options.Seed);

    /// <summary>
    /// Writes the start, if both factors are all zero. Components past the matrix's own rank stay zero.
    /// </summary>
    public void StartIfEmpty<TData>(TData data, T scale, Mode<T> w, Mode<T> h)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        bool hasStart = kernels.MaxMagnitude(w.Current.Entries) + kernels.MaxMagnitude(h.Current.Entries) > T.Zero;
        if (hasStart || data.Entries == 0)
        {
            return;
        }

        _svd.Compute(data, scale);
        for (int k = 0; k < Math.Min(rank, _svd.Count); k++)
        {
            Span<T> left = _svd.Left(k), right = _svd.Right(k);
            T sign = PartNorm(left, T.One) * PartNorm(right, T.One) >= PartNorm(left, -T.One) * PartNorm(right, -T.One)
                ? T.One
                : -T.One;
            double balance = Math.Sqrt(PartNorm(right, sign) / PartNorm(left, sign));
            if (double.IsNormal(balance))
            {
                WritePart(left, sign * Numbers.From<T>(balance), w, k);
                WritePart(right, sign / Numbers.From<T>(balance), h, k);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static double PartNorm(ReadOnlySpan<T> vector, T sign)
    {
        double sum = 0;
        foreach (T entry in vector)
        {
            double part = T.MaxNative(sign * entry, T.Zero).Wide();
            sum += part * part;
        }

        return Math.Sqrt(sum);
    }

    [MethodImpl(Compile.Hot)]
    private static void WritePart(ReadOnlySpan<T> vector, T factor, Mode<T> mode, int component)
    {
        MatrixView<T> components = mode.Components;
        for (int j = 0; j < vector.Length && !mode.Held[component]; j++)
        {
            components[component, j] = T.MaxNative(factor * vector[j], T.Zero);
        }
    }
}
