using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>The norm of a model from Gram matrices that are summed in double, whatever the precision.</summary>
internal static class ModelNorm
{
    /// <summary>The entries of a Gram matrix that are formed together.</summary>
    private const int Chunk = 64;

    [MethodImpl(Compile.Hot)]
    public static double Squared<T>(ReadOnlySpan<Factor<T>> factors)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<double> products = stackalloc double[Chunk], entries = stackalloc double[Chunk];
        double sum = 0;
        for (int i = 0; i < factors[0].View.Rows; i++)
        {
            for (int first = 0; first <= i; first += Chunk)
            {
                int count = Math.Min(Chunk, i + 1 - first);
                products.Fill(1);
                foreach (Factor<T> factor in factors)
                {
                    Deadline.Poll(i, (long)factor.Size * i);
                    GramEntries(factor, i, first, entries[..count]);
                    for (int j = 0; j < count; j++)
                    {
                        products[j] *= entries[j];
                    }
                }

                for (int j = 0; j < count; j++)
                {
                    sum += (first + j == i ? 1 : 2) * products[j];
                }
            }
        }

        return sum;
    }

    [MethodImpl(Compile.Hot)]
    private static void GramEntries<T>(Factor<T> factor, int row, int first, Span<double> entries)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        entries.Clear();
        for (int k = 0; k < factor.Size; k++)
        {
            ReadOnlySpan<T> components = factor.Range(k, 1);
            for (int j = 0; j < entries.Length && components[row] != T.Zero; j++)
            {
                entries[j] += components[row].ToDouble() * components[first + j].ToDouble();
            }
        }
    }
}
