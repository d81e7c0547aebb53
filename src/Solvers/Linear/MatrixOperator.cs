namespace Hpc.Solvers.Linear;

/// <summary>
/// A dense or sparse matrix, with the kernels that work on it. This part has what a method that needs only products can
/// use. The other part reads entries.
/// </summary>
internal readonly ref partial struct MatrixOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The matrix if it is dense, and otherwise empty.</summary>
    public readonly ReadOnlyMatrixView<T> Dense;

    /// <summary>The matrix if it is sparse, and otherwise null.</summary>
    public readonly SparseMatrix<T>? Sparse;

    private readonly Backend<T> _kernels;

    [MethodImpl(Compile.Inline)]
    public MatrixOperator(Backend<T> kernels, ReadOnlyMatrixView<T> dense)
    {
        _kernels = kernels;
        Dense = dense;
    }

    [MethodImpl(Compile.Inline)]
    public MatrixOperator(Backend<T> kernels, SparseMatrix<T> sparse)
    {
        _kernels = kernels;
        Sparse = sparse;
    }

    public int Rows => Sparse?.Rows ?? Dense.Rows;

    public int Columns => Sparse?.Columns ?? Dense.Columns;

    [MethodImpl(Compile.Inline)]
    public MatrixOperator<T> Transpose() =>
        Sparse is null ? new(_kernels, Dense.Transpose()) : new(_kernels, Sparse.Transpose());

    /// <summary>y = A·x.</summary>
    [MethodImpl(Compile.Inline)]
    public void Product(ReadOnlySpan<T> x, Span<T> y) => Product(T.One, x, start: default, y);

    /// <summary>y = start + factor·A·x. An empty start stands for zeros.</summary>
    [MethodImpl(Compile.Inline)]
    public void Product(T factor, ReadOnlySpan<T> x, ReadOnlySpan<T> start, Span<T> y)
    {
        if (Sparse is null)
        {
            _kernels.Product(factor, Dense, x, start, y);
        }
        else
        {
            SparseProduct(Sparse, factor, x, start, y);
        }
    }

    private static void SparseProduct(SparseMatrix<T> a, T factor, ReadOnlySpan<T> x, ReadOnlySpan<T> start, Span<T> y)
    {
        start.CopyTo(y);
        y[start.Length..].Clear();
        a.AddProduct(factor, x, y);
    }
}
