namespace Hpc.Cli;

/// <summary>Decides which way a vector lies, since a file often does not say.</summary>
internal static class Orientation
{
    /// <summary>
    /// The data as a matrix that should have this many columns: a one-dimensional array is a row if it can be.
    /// </summary>
    public static ReadOnlyMatrixView<T> AsRows<T>(this DataArray<T> array, int columns)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        array.IsOneRow(columns) ? array.AsMatrix().Transpose() : array.AsMatrix();

    /// <summary>The same as <see cref="AsRows"/>, in sparse storage.</summary>
    public static SparseMatrix<T> AsSparseRows<T>(this DataArray<T> array, int columns)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        array.IsOneRow(columns) ? array.Compressed().Transpose() : array.Compressed();

    /// <summary>The data as a sparse matrix, however its file stores it.</summary>
    public static SparseMatrix<T> Compressed<T>(this DataArray<T> array)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        array.IsSparse ? array.AsSparse() : SparseMatrix.FromDense(array.AsMatrix());

    /// <summary>The number of rows that <see cref="AsRows"/> gives, without expanding sparse data.</summary>
    public static int RowCount<T>(this DataArray<T> array, int columns)
        where T : unmanaged, IFloatingPointIeee754<T> => array.IsOneRow(columns) ? 1 : array.Size(0);

    /// <summary>
    /// Whether the data is one right-hand side for a matrix with this many rows, and not a batch of them.
    /// </summary>
    public static bool IsOneColumn<T>(this DataArray<T> array, int rows)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        array.Shape is [] or [_] or [_, 1] || (array.Shape is [1, int length] && length == rows);

    /// <summary>The size of a dimension, without expanding sparse data. A vector is one column.</summary>
    public static int Size<T>(this DataArray<T> array, int dimension)
        where T : unmanaged, IFloatingPointIeee754<T> => dimension < array.Shape.Length ? array.Shape[dimension] : 1;

    private static bool IsOneRow<T>(this DataArray<T> array, int columns)
        where T : unmanaged, IFloatingPointIeee754<T> => array.Shape.Length == 1 && columns != 1;
}
