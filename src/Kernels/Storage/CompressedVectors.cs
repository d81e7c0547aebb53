using System.Runtime.InteropServices;

namespace Hpc.Kernels;

/// <summary>
/// The compressed columns or rows of a sparse matrix, one at a time, by their major index. Nothing is checked: the
/// indices were validated when the matrix was made, and x and y must have the length of a whole column or row.
/// </summary>
internal readonly ref struct CompressedVectors<T>(SparseMatrix<T> matrix)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ref int _starts = ref MemoryMarshal.GetReference(matrix.Starts);
    private readonly ref int _indices = ref MemoryMarshal.GetReference(matrix.Indices);
    private readonly ref T _values = ref MemoryMarshal.GetReference(matrix.Values);

    [MethodImpl(Compile.Inline)]
    public int Length(int major) => Unsafe.Add(ref _starts, major + 1) - Unsafe.Add(ref _starts, major);

    /// <summary>The inner product of one column or row with x.</summary>
    [MethodImpl(Compile.Inline)]
    public T Dot(int major, ReadOnlySpan<T> x) =>
        ScatterKernels.Dot(ref Values(major), ref Indices(major), Length(major), ref MemoryMarshal.GetReference(x));

    /// <summary>y += factor·(one column or row).</summary>
    [MethodImpl(Compile.Inline)]
    public void Add(int major, T factor, Span<T> y) =>
        ScatterKernels.Add(
            factor, ref Values(major), ref Indices(major), Length(major), ref MemoryMarshal.GetReference(y));

    [MethodImpl(Compile.Inline)]
    private ref int Indices(int major) => ref Unsafe.Add(ref _indices, Unsafe.Add(ref _starts, major));

    [MethodImpl(Compile.Inline)]
    private ref T Values(int major) => ref Unsafe.Add(ref _values, Unsafe.Add(ref _starts, major));
}
