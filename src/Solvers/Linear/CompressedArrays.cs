namespace Hpc.Solvers.Linear;

/// <summary>The compressed rows or columns of a sparse matrix. The weights are empty if there are none.</summary>
internal readonly ref struct CompressedArrays<T>(
    ReadOnlySpan<int> starts, ReadOnlySpan<int> indices, ReadOnlySpan<T> values, ReadOnlySpan<T> weights = default)
{
    public readonly ReadOnlySpan<int> Starts = starts, Indices = indices;
    public readonly ReadOnlySpan<T> Values = values, Weights = weights;

    /// <summary>Writes the same entries, compressed along the other side, by a counting sort.</summary>
    [MethodImpl(Compile.Hot)]
    public void TransposeInto(Span<int> starts, Span<int> indices, Span<T> values, Span<T> weights = default)
    {
        starts.Clear();
        for (int k = 0; k < Indices.Length; k++)
        {
            Deadline.Poll(k, 4);
            starts[Indices[k]]++;
        }

        for (int slice = 0; slice < starts.Length - 1; slice++)
        {
            starts[slice + 1] += starts[slice];
        }

        // Each slice fills from its end, which turns the ends into starts.
        for (int slice = Starts.Length - 2; slice >= 0; slice--)
        {
            for (int k = Starts[slice]; k < Starts[slice + 1]; k++)
            {
                Deadline.Poll(k, 8);
                int position = --starts[Indices[k]];
                (indices[position], values[position]) = (slice, Values[k]);
                if (!weights.IsEmpty)
                {
                    weights[position] = Weights[k];
                }
            }
        }
    }
}
