namespace Hpc.Solvers.Linear;

/// <summary>A sparse matrix, in compressed columns or rows.</summary>
internal readonly struct SparseOperator<T>(SparseMatrix<T> matrix) : IOperator<SparseOperator<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Rows => matrix.Rows;

    public int Columns => matrix.Columns;

    public bool IsRowMajor => matrix.IsRowMajor;

    public SparseOperator<T> Transpose() => new(matrix.Transpose());

    [MethodImpl(Compile.Inline)]
    public VectorSlice<T> Slice(int index)
    {
        ReadOnlySpan<T> values = matrix.ValuesOf(index);
        Deadline.Poll(index, values.Length + 16);
        return new(values, matrix.IndicesOf(index));
    }

    [MethodImpl(Compile.Hot)]
    public void Diagonal(Span<T> result)
    {
        for (int j = 0; j < result.Length; j++)
        {
            result[j] = matrix.At(j, j);
        }
    }

    public void Product(ReadOnlySpan<T> x, Span<T> result) => matrix.Product(x, result);

    public void ProductWithMagnitudes(ReadOnlySpan<T> x, Span<T> result, Span<T> magnitudes) =>
        matrix.ProductWithMagnitudes(x, result, magnitudes);

    public void LargestEntries(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> inRows, Span<T> inColumns)
    {
        if (IsRowMajor)
        {
            matrix.Transpose().LargestEntries(y, x, inColumns, inRows);
        }
        else
        {
            matrix.LargestEntries(x, y, inRows, inColumns);
        }
    }

    public T MinMagnitude(Backend<T> backend) => backend.MinMagnitude(matrix.Values);
}
