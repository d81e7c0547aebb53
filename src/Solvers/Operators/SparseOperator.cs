namespace Hpc.Solvers.Operators;

/// <summary>A sparse matrix, in compressed columns or rows.</summary>
internal readonly struct SparseOperator<T>(SparseMatrix<T> matrix) : IOperator<SparseOperator<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Rows => matrix.Rows;

    public int Columns => matrix.Columns;

    public bool IsRowMajor => matrix.IsRowMajor;

    public bool HasZeros() => matrix.Values.Length - matrix.Values.Count(T.Zero) < 0.9 * Rows * Columns;

    public SparseOperator<T> Transpose() => new(matrix.Transpose());

    [MethodImpl(Compile.Inline)]
    public Run<T> Run(int index)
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

    public void AddPatternProduct(ReadOnlySpan<T> x, Span<T> result) => matrix.AddPatternProduct(x, result);

    public void LargestTerms(ReadOnlySpan<T> x, Span<T> result) => matrix.LargestTerms(x, result);

    public void LargestTerms(ReadOnlySpan<T> x, Span<T> result, ReadOnlySpan<int> needed) => LargestTerms(x, result);
}
