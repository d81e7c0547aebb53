using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// A sparse matrix, and any weights on the same pattern. Nothing here takes time or memory in proportion to the entries
/// that it leaves out.
/// </summary>
internal readonly struct SparseData<T>(DataContext<T> context, SparseMatrix<T> matrix, SparseMatrix<T>? weights = null)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public SparseMatrix<T> Matrix => matrix;

    public ReadOnlySpan<T> Values => matrix.Values;

    /// <summary>Whether there are weights, though there may be no entries for them to weigh.</summary>
    public bool IsWeighted => weights is not null;

    public ReadOnlySpan<T> Weights => weights is null ? default : weights.Values;

    /// <summary>The mode along which the matrix is compressed: 0 for CSR, and 1 for CSC.</summary>
    public int StoredMode => matrix.IsRowMajor ? 0 : 1;

    private CompressedArrays<T> Stored => new(matrix.Starts, matrix.Indices, Values, Weights);

    /// <inheritdoc cref="DataBlock{T}.Mttkrp"/>
    public void Mttkrp(int mode, ReadOnlySpan<Factor<T>> factors, MatrixView<T> result, bool add)
    {
        SparseMatrix<T> oriented = mode == 0 ? matrix.Transpose() : matrix;
        int workers = context.ThreadsFor((double)Values.Length * result.Rows);

        // A product that scatters its output scans the whole matrix in every part, so it gets one part per thread.
        int parts = oriented.IsRowMajor || workers == 1 ? workers : 8 * workers;
        Workers.Run(new ProductPart(context, factors[1 - mode], oriented, result, parts, add), parts, workers);
    }

    /// <inheritdoc cref="DataBlock{T}.PrepareRows"/>
    public void PrepareRows(int mode)
    {
        if (mode != StoredMode && !context.Transpose.IsCurrent)
        {
            context.Transpose.Copy(Stored, mode == 0 ? matrix.Rows : matrix.Columns);
        }
    }

    /// <summary>The entries, compressed along a mode for which <see cref="PrepareRows"/> has been called.</summary>
    public CompressedArrays<T> Along(int mode) => mode == StoredMode ? Stored : context.Transpose.Arrays;

    /// <inheritdoc cref="DataBlock{T}.Position"/>
    public long[] Position(int offset)
    {
        int outer = 0;
        while (matrix.Starts[outer + 1] <= offset)
        {
            outer++;
        }

        return matrix.IsRowMajor ? [outer, matrix.Indices[offset]] : [matrix.Indices[offset], outer];
    }

    /// <inheritdoc cref="SparseErrorSum"/>
    [MethodImpl(Compile.Hot)]
    public double SquaredError(ReadOnlySpan<Factor<T>> factors)
    {
        ReadOnlySpan<int> starts = matrix.Starts, indices = matrix.Indices;
        ReadOnlySpan<T> values = matrix.Values;
        (Factor<T> outerFactor, Factor<T> innerFactor) =
            matrix.IsRowMajor ? (factors[0], factors[1]) : (factors[1], factors[0]);
        SparseErrorSum sum = default;
        for (int outer = 0; outer < outerFactor.Size; outer++)
        {
            Deadline.Poll(outer, (long)(values.Length / outerFactor.Size + 1) * outerFactor.View.Rows);
            for (int k = starts[outer]; k < starts[outer + 1]; k++)
            {
                double model = Numbers.DotInDouble<T>(outerFactor.Range(outer, 1), innerFactor.Range(indices[k], 1));
                sum.Add(context.Scale.Value.ToDouble() * values[k].ToDouble(), model);
            }
        }

        return sum.Total(factors);
    }

    private readonly ref struct ProductPart(
        DataContext<T> context, Factor<T> factor, SparseMatrix<T> matrix, MatrixView<T> result, int parts, bool add)
        : IJob
    {
        private readonly MatrixView<T> _result = result;

        public void Run(int part, int worker)
        {
            int first = (int)((long)_result.Columns * part / parts);
            int end = (int)((long)_result.Columns * (part + 1) / parts);
            context.Kernels.MultiplySparse(
                context.Scale.Value, factor.View, matrix, first, _result.ColumnRange(first, end - first), add);
        }
    }
}
