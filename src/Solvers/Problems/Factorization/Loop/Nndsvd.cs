using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Boutsidis and Gallopoulos' NNDSVD start. For each singular triplet (σ, u, v), the component is σ·u₊v₊ᵀ or σ·u₋v₋ᵀ,
/// whichever has the larger norm, where u₊ = max(u, 0) and u₋ = max(−u, 0).
/// </summary>
internal sealed class Nndsvd<T>(Backend<T> kernels, ModeState<T> w, ModeState<T> h, int rank, NmfOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly TruncatedSvd<T> _svd = new(kernels, w.Size, h.Size, rank, options.Seed, h.Partition);

    /// <summary>
    /// Writes the start and returns true, if both factors are all zero. Components past the matrix's own rank stay
    /// zero.
    /// </summary>
    /// <param name="source">The data.</param>
    /// <param name="norms">Its norms.</param>
    /// <param name="columns">The columns that it has in this process.</param>
    public bool TryStart(in BlockSource<T> source, in DataNorms norms, int columns)
    {
        bool hasStart = kernels.MaxMagnitude(w.Current.Entries) + kernels.MaxMagnitude(h.Current.Entries) > T.Zero;
        if (h.Partition.Processes.Any(hasStart) || norms.Entries == 0)
        {
            return false;
        }

        _svd.Compute(source, columns);
        for (int k = 0; k < Math.Min(rank, _svd.Count); k++)
        {
            Deadline.Poll(k, 8L * (w.Size + h.Size));
            Span<T> left = _svd.Left(k), right = _svd.Right(k);
            double positive = PartNorm(w, left, T.One) * PartNorm(h, right, T.One);
            double negative = PartNorm(w, left, -T.One) * PartNorm(h, right, -T.One);
            T sign = positive >= negative ? T.One : -T.One;
            double balance = Math.Sqrt(PartNorm(h, right, sign) / PartNorm(w, left, sign));
            if (double.IsNormal(balance))
            {
                WritePart(left, sign * Numbers.From<T>(balance), w, k);
                WritePart(right, sign / Numbers.From<T>(balance), h, k);
            }
        }

        return true;
    }

    /// <summary>‖max(sign·vector, 0)‖, over all processes.</summary>
    [MethodImpl(Compile.Hot)]
    private static double PartNorm(ModeState<T> mode, ReadOnlySpan<T> vector, T sign)
    {
        double sum = 0;
        foreach (T entry in vector)
        {
            double part = T.MaxNative(sign * entry, T.Zero).ToDouble();
            sum += part * part;
        }

        return Math.Sqrt(mode.Partition.Processes.Sum(sum));
    }

    [MethodImpl(Compile.Hot)]
    private void WritePart(ReadOnlySpan<T> vector, T factor, ModeState<T> mode, int component)
    {
        MatrixView<T> components = mode.Components;
        T minEntry = options.Loss == Loss.Frobenius ? T.Zero
            : Numbers.From<T>(MinNndsvdEntry * PartNorm(mode, vector, factor) / Math.Sqrt(mode.Partition.Total));
        for (int j = 0; j < vector.Length && !mode.IsFixed[component]; j++)
        {
            components[component, j] = T.MaxNative(factor * vector[j], minEntry);
        }
    }
}
