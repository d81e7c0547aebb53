using System.Diagnostics;

namespace Hpc.Solvers;

/// <summary>A sparse matrix. Nothing here takes time or memory in proportion to its zeros.</summary>
internal readonly struct SparseData<T>(Backend<T> kernels, SparseMatrix<T> matrix, int threads) : IFactorData<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The multiply-adds that repay waking a thread.</summary>
    private const int WorkPerThread = 1 << 18;

    public bool HasGaps => false;

    public double Entries => matrix.Values.Length;

    public void Product(int mode, ReadOnlySpan<Factor<T>> factors, T scale, MatrixView<T> result)
    {
        SparseMatrix<T> oriented = mode == 0 ? matrix.Transpose() : matrix;
        int workers = (int)Math.Clamp(Entries * result.Rows / WorkPerThread, 1, threads);

        // Each part of a scattered product walks all the rows, so it gets just one part for each thread.
        int parts = oriented.IsRowMajor || workers == 1 ? workers : 8 * workers;
        Workers.Run(new ProductPart(kernels, factors[1 - mode], oriented, scale, result, parts), parts, workers);
    }

    public ReadOnlyMatrixView<T> NormalEquations(
        int mode, int row, ReadOnlySpan<Factor<T>> factors, T scale, int worker) =>
        throw new UnreachableException("Sparse data has no gaps.");

    /// <summary>
    /// The errors at the entries, plus the model's whole square less its part at the entries. That difference cancels
    /// near an exact fit, so it is all summed in double, which resolves a relative error of about 1e-8.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double SquaredError(ReadOnlySpan<Factor<T>> factors, T scale)
    {
        ReadOnlySpan<int> starts = matrix.Starts, indices = matrix.Indices;
        ReadOnlySpan<T> values = matrix.Values;
        (Factor<T> own, Factor<T> indexed) = matrix.IsRowMajor ? (factors[0], factors[1]) : (factors[1], factors[0]);
        double errors = 0, elsewhere = 0;
        for (int run = 0; run < own.Size; run++)
        {
            Deadline.Poll(run, (long)(Entries / own.Size + 1) * own.View.Rows);
            for (int k = starts[run]; k < starts[run + 1]; k++)
            {
                double model = Numbers.WideDot<T>(own.Range(run, 1), indexed.Range(indices[k], 1));
                double error = scale.Wide() * values[k].Wide() - model;
                (errors, elsewhere) = (errors + error * error, elsewhere - model * model);
            }
        }

        Span<double> left = stackalloc double[64], right = stackalloc double[64];
        for (int i = 0; i < own.View.Rows; i++)
        {
            for (int first = 0; first <= i; first += left.Length)
            {
                Deadline.Poll(i, (long)(own.Size + indexed.Size) * i);
                int count = Math.Min(left.Length, i + 1 - first);
                GramEntries(own, i, first, left[..count]);
                GramEntries(indexed, i, first, right[..count]);
                for (int j = 0; j < count; j++)
                {
                    elsewhere += (first + j == i ? 1 : 2) * left[j] * right[j];
                }
            }
        }

        return errors + Math.Max(elsewhere, 0);
    }

    [MethodImpl(Compile.Hot)]
    private static void GramEntries(Factor<T> factor, int row, int first, Span<double> entries)
    {
        entries.Clear();
        for (int k = 0; k < factor.Size; k++)
        {
            ReadOnlySpan<T> components = factor.Range(k, 1);
            for (int j = 0; j < entries.Length && components[row] != T.Zero; j++)
            {
                entries[j] += components[row].Wide() * components[first + j].Wide();
            }
        }
    }

    private readonly ref struct ProductPart(
        Backend<T> kernels, Factor<T> factor, SparseMatrix<T> matrix, T scale, MatrixView<T> result, int parts) : IJob
    {
        private readonly MatrixView<T> _result = result;

        public void Run(int part, int worker)
        {
            int first = (int)((long)_result.Columns * part / parts);
            int end = (int)((long)_result.Columns * (part + 1) / parts);
            kernels.MultiplySparse(scale, factor.View, matrix, first, _result.ColumnRange(first, end - first));
        }
    }
}
