using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// A copy of a sparse matrix and its weights, compressed along the other side. Its arrays grow when they must.
/// </summary>
internal sealed class SparseTranspose<T>
    where T : unmanaged
{
    private int[] _starts = [], _indices = [];
    private T[] _values = [], _weights = [];

    /// <summary>Whether this is a copy of the block in hand.</summary>
    public bool IsCurrent { get; set; }

    public CompressedArrays<T> Runs =>
        new(_starts, _indices.AsSpan(0, Count), _values, _weights.AsSpan(0, HasWeights ? Count : 0));

    private int Count { get; set; }

    private bool HasWeights { get; set; }

    /// <param name="source">The runs to copy.</param>
    /// <param name="length">The length of each, and so the number of runs in the copy.</param>
    public void Copy(in CompressedArrays<T> source, int length)
    {
        (Count, HasWeights) = (source.Indices.Length, !source.Weights.IsEmpty);
        source.TransposeInto(
            Room(ref _starts, length + 1), Room(ref _indices, Count), Room(ref _values, Count),
            Room(ref _weights, source.Weights.Length));
        IsCurrent = true;
    }

    private static Span<TItem> Room<TItem>(ref TItem[] array, int length)
        where TItem : unmanaged
    {
        array = array.Length >= length ? array : MemoryLimit.Allocate<TItem>(length, pinned: false);
        return array.AsSpan(0, length);
    }
}
