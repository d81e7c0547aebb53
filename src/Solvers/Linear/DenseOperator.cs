namespace Hpc.Solvers.Linear;

/// <summary>A dense matrix, with the kernels that multiply by it.</summary>
internal readonly ref struct DenseOperator<T>(Backend<T> kernels, ReadOnlyMatrixView<T> view)
    : IOperator<DenseOperator<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly ReadOnlyMatrixView<T> View = view;

    public int Rows => View.Rows;

    public int Columns => View.Columns;

    public bool IsRowMajor => View.IsRowMajor;

    /// <summary>The share of the entries that are not zero, judged by a sample.</summary>
    [MethodImpl(Compile.Hot)]
    public double SampledDensity()
    {
        int samples = Rows == 0 || Columns == 0 ? 0 : 2 * (Rows + Columns), filled = 0;
        var random = new SeededRandom(0);
        for (int k = 0; k < samples; k++)
        {
            filled += View[random.Next(Rows), random.Next(Columns)] != T.Zero ? 1 : 0;
        }

        return samples > 0 ? (double)filled / samples : 1;
    }

    public DenseOperator<T> Transpose() => new(kernels, View.Transpose());

    [MethodImpl(Compile.Inline)]
    public VectorSlice<T> Slice(int index)
    {
        Deadline.Poll(index, View.AsStored.Rows);
        return new(View.AsStored.Column(index), default);
    }

    [MethodImpl(Compile.Hot)]
    public void Diagonal(Span<T> result)
    {
        for (int j = 0; j < result.Length; j++)
        {
            result[j] = View[j, j];
        }
    }

    public void Product(ReadOnlySpan<T> x, Span<T> result) => kernels.Product(View, x, result);

    public void ProductWithMagnitudes(ReadOnlySpan<T> x, Span<T> result, Span<T> magnitudes) =>
        kernels.ProductWithMagnitudes(View, x, result, magnitudes);

    public void LargestEntries(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> inRows, Span<T> inColumns)
    {
        if (IsRowMajor)
        {
            kernels.LargestEntries(View.Transpose(), y, x, inColumns, inRows);
        }
        else
        {
            kernels.LargestEntries(View, x, y, inRows, inColumns);
        }
    }

    [MethodImpl(Compile.Hot)]
    public T MinMagnitude(Backend<T> backend)
    {
        T least = T.PositiveInfinity;
        for (int index = 0; index < View.AsStored.Columns; index++)
        {
            least = T.MinNative(least, backend.MinMagnitude(Slice(index).Values));
        }

        return least;
    }
}
