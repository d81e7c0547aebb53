namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// The entries of a sparse tensor, grouped by their index along one mode. For the first mode that is the tensor's own
/// order. For another it is a copy, whose arrays grow as needed.
/// </summary>
internal sealed class TensorSlices<T>(int mode, int order, int size)
    where T : unmanaged
{
    /// <summary>The starts, and one more entry for the counting sort.</summary>
    private readonly int[] _starts = new int[size + 2];

    private readonly int[][] _indices = [.. Enumerable.Repeat<int[]>([], order)];
    private T[] _values = [];

    /// <summary>Where each slice starts, and then the number of entries.</summary>
    public ReadOnlySpan<int> Starts => _starts.AsSpan(0, size + 1);

    public ReadOnlySpan<T> Values(SparseTensor<T> tensor) => mode == 0 ? tensor.Values : _values;

    /// <summary>The indices along another mode.</summary>
    public ReadOnlySpan<int> Indices(SparseTensor<T> tensor, int other) =>
        mode == 0 ? tensor.Indices(other) : _indices[other];

    public void Load(SparseTensor<T> tensor)
    {
        if (mode == 0)
        {
            Scatter<T>(tensor.Indices(mode), default, null);
            return;
        }

        int count = tensor.Values.Length;
        Scatter(tensor.Indices(mode), tensor.Values, Reserve(ref _values, count));
        for (int other = 0; other < order; other++)
        {
            if (other != mode)
            {
                Scatter(tensor.Indices(mode), tensor.Indices(other), Reserve(ref _indices[other], count));
            }
        }
    }

    private static TItem[] Reserve<TItem>(ref TItem[] array, int length)
        where TItem : unmanaged =>
        array = array.Length >= length ? array : MemoryLimit.Allocate<TItem>(length, pinned: false);

    /// <summary>A counting sort of some items by their slices, which leaves the starts.</summary>
    [MethodImpl(Compile.Hot)]
    private void Scatter<TItem>(ReadOnlySpan<int> slices, ReadOnlySpan<TItem> items, TItem[]? sorted)
    {
        Array.Clear(_starts);
        foreach (int slice in slices)
        {
            _starts[slice + 2]++;
        }

        for (int slice = 2; slice < _starts.Length; slice++)
        {
            _starts[slice] += _starts[slice - 1];
        }

        for (int k = 0; k < slices.Length; k++)
        {
            Deadline.Poll(k, 8);
            int position = _starts[slices[k] + 1]++;
            sorted?[position] = items[k];
        }
    }
}
