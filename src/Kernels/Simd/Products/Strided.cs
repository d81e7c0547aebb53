namespace Hpc.Kernels.Simd;

/// <summary>A pinned matrix, as an address and the distances between its rows and between its columns.</summary>
internal readonly unsafe struct Strided<T>(T* first, nint rowStride, nint columnStride)
    where T : unmanaged
{
    public readonly T* First = first;
    public readonly nint RowStride = rowStride;
    public readonly nint ColumnStride = columnStride;

    public Strided(T* first, Layout layout)
        : this(first, layout.RowStride, layout.ColumnStride)
    {
    }

    [MethodImpl(Compile.Inline)]
    public Strided<T> From(nint row, nint column) =>
        new(First + row * RowStride + column * ColumnStride, RowStride, ColumnStride);
}
