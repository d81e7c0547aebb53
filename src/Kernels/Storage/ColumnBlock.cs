namespace Hpc.Kernels;

/// <summary>One of some <see cref="IColumnBlocks{T}"/>: a dense or a sparse matrix, which is not copied.</summary>
/// <typeparam name="T">The element type.</typeparam>
public readonly ref struct ColumnBlock<T>
    where T : unmanaged
{
    /// <summary>A dense block, in either layout.</summary>
    public ColumnBlock(ReadOnlyMatrixView<T> dense)
    {
        Require.Given(dense);
        Dense = dense;
    }

    /// <summary>A sparse block.</summary>
    public ColumnBlock(SparseMatrix<T> sparse)
    {
        ArgumentNullException.ThrowIfNull(sparse);
        Sparse = sparse;
    }

    /// <summary>The entries, unless the block is sparse.</summary>
    public ReadOnlyMatrixView<T> Dense { get; }

    /// <summary>The entries, or null if the block is dense.</summary>
    public SparseMatrix<T>? Sparse { get; }

    /// <summary>The number of rows.</summary>
    public int Rows => Sparse?.Rows ?? Dense.Rows;

    /// <summary>The number of columns.</summary>
    public int Columns => Sparse?.Columns ?? Dense.Columns;
}
