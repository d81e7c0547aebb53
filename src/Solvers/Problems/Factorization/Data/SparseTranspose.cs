using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>A sparse matrix and its weights, converted from CSR to CSC or back. Its arrays grow as needed.</summary>
internal sealed class SparseTranspose<T>
    where T : unmanaged
{
    private int[] _starts = [], _indices = [];
    private T[] _values = [], _weights = [];

    /// <summary>Whether this is a copy of the current block.</summary>
    public bool IsCurrent { get; set; }

    public CompressedArrays<T> Arrays =>
        new(_starts, _indices.AsSpan(0, Count), _values, _weights.AsSpan(0, HasWeights ? Count : 0));

    private int Count { get; set; }

    private bool HasWeights { get; set; }

    /// <param name="source">The compressed rows or columns to copy.</param>
    /// <param name="length">The length of each, which is the number of compressed columns or rows in the copy.</param>
    public void Copy(in CompressedArrays<T> source, int length)
    {
        Count = source.Indices.Length;
        HasWeights = !source.Weights.IsEmpty;
        source.TransposeInto(
            Reserve(ref _starts, length + 1), Reserve(ref _indices, Count), Reserve(ref _values, Count),
            Reserve(ref _weights, source.Weights.Length));
        IsCurrent = true;
    }

    private static Span<TItem> Reserve<TItem>(ref TItem[] array, int length)
        where TItem : unmanaged
    {
        array = array.Length >= length ? array : MemoryLimit.Allocate<TItem>(length, pinned: false);
        return array.AsSpan(0, length);
    }
}
