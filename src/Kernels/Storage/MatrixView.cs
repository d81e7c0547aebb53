namespace Hpc.Kernels;

/// <summary>
/// Views a flat buffer as a matrix, without a copy, under a name that says how its entries are ordered.
/// </summary>
public static class MatrixView
{
    /// <summary>Views data that is stored row after row, as in C, NumPy and <c>Tensor&lt;T&gt;</c>.</summary>
    /// <exception cref="ArgumentException">The data is too short.</exception>
    public static ReadOnlyMatrixView<T> RowMajor<T>(ReadOnlySpan<T> data, int rows, int columns)
        where T : unmanaged
    {
        // Checked here, where the two sizes still have the caller's names.
        _ = Layout.ColumnMajor(data.Length, rows, columns, rows);
        return new ReadOnlyMatrixView<T>(data, columns, rows).Transpose();
    }

    /// <inheritdoc cref="RowMajor{T}(ReadOnlySpan{T}, int, int)"/>
    public static MatrixView<T> RowMajor<T>(Span<T> data, int rows, int columns)
        where T : unmanaged => new(RowMajor((ReadOnlySpan<T>)data, rows, columns));

    /// <inheritdoc cref="RowMajor{T}(ReadOnlySpan{T}, int, int)"/>
    /// <remarks>This is for F#, which cannot choose between the two kinds of span for an array.</remarks>
    [OverloadResolutionPriority(-1)]
    public static ReadOnlyMatrixView<T> RowMajor<T>(T[] data, int rows, int columns)
        where T : unmanaged => RowMajor((ReadOnlySpan<T>)data, rows, columns);

    /// <summary>Views data that is stored column after column, as in Fortran, MATLAB, R and Math.NET.</summary>
    /// <exception cref="ArgumentException">The data is too short.</exception>
    public static ReadOnlyMatrixView<T> ColumnMajor<T>(ReadOnlySpan<T> data, int rows, int columns)
        where T : unmanaged => new(data, rows, columns);

    /// <inheritdoc cref="ColumnMajor{T}(ReadOnlySpan{T}, int, int)"/>
    public static MatrixView<T> ColumnMajor<T>(Span<T> data, int rows, int columns)
        where T : unmanaged => new(data, rows, columns);

    /// <inheritdoc cref="ColumnMajor{T}(ReadOnlySpan{T}, int, int)"/>
    /// <remarks>This is for F#, which cannot choose between the two kinds of span for an array.</remarks>
    [OverloadResolutionPriority(-1)]
    public static ReadOnlyMatrixView<T> ColumnMajor<T>(T[] data, int rows, int columns)
        where T : unmanaged => new(data, rows, columns);
}
