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
    [MethodImpl(Compile.Hot)]
    public void Copy(in CompressedArrays<T> source, int length)
    {
        (Count, HasWeights) = (source.Indices.Length, !source.Weights.IsEmpty);
        Span<int> starts = Room(ref _starts, length + 1), indices = Room(ref _indices, Count);
        Span<T> values = Room(ref _values, Count), weights = Room(ref _weights, source.Weights.Length);
        starts.Clear();
        for (int k = 0; k < source.Indices.Length; k++)
        {
            Deadline.Poll(k, 4);
            starts[source.Indices[k]]++;
        }

        for (int run = 0; run < length; run++)
        {
            starts[run + 1] += starts[run];
        }

        // Each run fills from its end, which turns the ends into starts.
        for (int run = source.Starts.Length - 2; run >= 0; run--)
        {
            for (int k = source.Starts[run]; k < source.Starts[run + 1]; k++)
            {
                Deadline.Poll(k, 8);
                int position = --starts[source.Indices[k]];
                (indices[position], values[position]) = (run, source.Values[k]);
                if (!weights.IsEmpty)
                {
                    weights[position] = source.Weights[k];
                }
            }
        }

        IsCurrent = true;
    }

    private static Span<TItem> Room<TItem>(ref TItem[] array, int length)
        where TItem : unmanaged
    {
        array = array.Length >= length ? array : MemoryLimit.Allocate<TItem>(length, pinned: false);
        return array.AsSpan(0, length);
    }
}

/// <summary>The compressed rows or columns of a sparse matrix. The weights are empty if there are none.</summary>
internal readonly ref struct CompressedArrays<T>(
    ReadOnlySpan<int> starts, ReadOnlySpan<int> indices, ReadOnlySpan<T> values, ReadOnlySpan<T> weights)
{
    public readonly ReadOnlySpan<int> Starts = starts, Indices = indices;
    public readonly ReadOnlySpan<T> Values = values, Weights = weights;
}
