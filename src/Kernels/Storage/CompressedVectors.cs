using System.Runtime.InteropServices;

namespace Hpc.Kernels;

/// <summary>
/// The compressed columns or rows of a sparse matrix, one at a time. Nothing is checked: the indices were validated
/// when the matrix was made, and vectors must be as long as a run could be.
/// </summary>
internal readonly ref struct CompressedVectors<T>(SparseMatrix<T> matrix)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ref int _starts = ref MemoryMarshal.GetReference(matrix.Starts);
    private readonly ref int _indices = ref MemoryMarshal.GetReference(matrix.Indices);
    private readonly ref T _values = ref MemoryMarshal.GetReference(matrix.Values);

    [MethodImpl(Compile.Inline)]
    public int Length(int run) => Unsafe.Add(ref _starts, run + 1) - Unsafe.Add(ref _starts, run);

    /// <summary>A run's inner product with x.</summary>
    [MethodImpl(Compile.Inline)]
    public T Dot(int run, ReadOnlySpan<T> x) =>
        ScatterKernels.Dot(ref Values(run), ref Indices(run), Length(run), ref MemoryMarshal.GetReference(x));

    /// <summary>y += factor·(a run).</summary>
    [MethodImpl(Compile.Inline)]
    public void Add(int run, T factor, Span<T> y) =>
        ScatterKernels.Add(factor, ref Values(run), ref Indices(run), Length(run), ref MemoryMarshal.GetReference(y));

    [MethodImpl(Compile.Inline)]
    private ref int Indices(int run) => ref Unsafe.Add(ref _indices, Unsafe.Add(ref _starts, run));

    [MethodImpl(Compile.Inline)]
    private ref T Values(int run) => ref Unsafe.Add(ref _values, Unsafe.Add(ref _starts, run));
}
