namespace Hpc.Formats;

/// <summary>
/// Reads FROSTT's format for sparse tensors: a line for each entry, with its indices from 1 and then its value. The
/// size of a mode is its largest index, unless the file starts with the two lines of the extended format: the order and
/// the number of entries, and then the sizes.
/// </summary>
internal sealed class FrosttReader<T>(LineReader lines)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>As many as NumPy allows.</summary>
    private const int MaxOrder = 64;

    private int[][] _indices = [];
    private T[] _values = [];
    private int _count;
    private bool _hasInfinity;

    /// <summary>Reads from the current line, which is the first that is not blank.</summary>
    public DataArray<T> Read()
    {
        int words = SkipComments() ? CountWords() : throw lines.File.Error("The file has no entries.");
        (int[]? declared, int claimed) = words == 2 ? ReadSizes() : default;
        int order = declared?.Length ?? words - 1;
        if (order is < 2 or > MaxOrder)
        {
            throw lines.Error($"A line must have from 2 to {MaxOrder} indices and a value, with spaces between them.");
        }

        _indices = [.. Enumerable.Repeat<int[]>([], order)];
        int[] limits = declared ?? [.. Enumerable.Repeat(int.MaxValue, order)];
        for (bool hasLine = declared is null || MoveToEntry(); hasLine; hasLine = MoveToEntry())
        {
            ReadEntry(limits);
        }

        return declared is null || claimed == _count
            ? ToArray(declared ?? [.. _indices.Select(own => own.Take(_count).Max() + 1)])
            : throw lines.File.Error($"The first line claims {claimed} entries, but the file has {_count}.");
    }

    private static bool HasEnded(in Words words) => words.IsEmpty || words.Rest[0] is (byte)'#' or (byte)'%';

    private bool SkipComments() => !HasEnded(new(lines.Current)) || MoveToEntry();

    private bool MoveToEntry()
    {
        while (lines.MoveNext())
        {
            if (!HasEnded(new(lines.Current)))
            {
                return true;
            }
        }

        return false;
    }

    private int CountWords()
    {
        int count = 0;
        for (var words = new Words(lines.Current); !HasEnded(words); words.Next())
        {
            count++;
        }

        return count;
    }

    private (int[] Sizes, int Entries) ReadSizes()
    {
        var words = new Words(lines.Current);
        int[] sizes = new int[lines.ParseWhole(words.Next(), 2, MaxOrder, "order")];
        int entries = lines.ParseWhole(words.Next(), 0, int.MaxValue, "number of entries");
        words = MoveToEntry() && CountWords() == sizes.Length
            ? new(lines.Current)
            : throw lines.Error($"After the order and the number of entries, a line must give {sizes.Length} sizes.");
        for (int mode = 0; mode < sizes.Length; mode++)
        {
            sizes[mode] = lines.ParseWhole(words.Next(), 0, int.MaxValue, "size");
        }

        return (sizes, entries);
    }

    [MethodImpl(Compile.Hot)]
    private void ReadEntry(int[] limits)
    {
        if (_count == _values.Length)
        {
            Grow();
        }

        var words = new Words(lines.Current);
        for (int mode = 0; mode < limits.Length; mode++)
        {
            _indices[mode][_count] = lines.ParseWhole(Next(ref words), 1, limits[mode], "index") - 1;
        }

        _hasInfinity |= T.IsInfinity(_values[_count++] = lines.ParseReal<T>(Next(ref words)));
        if (!HasEnded(words))
        {
            throw Ragged();
        }
    }

    private ReadOnlySpan<byte> Next(ref Words words) => HasEnded(words) ? throw Ragged() : words.Next();

    private InvalidDataException Ragged() => lines.Error(
        $"The line has {CountWords()} numbers, but must have {_indices.Length} indices and a value.");

    private void Grow()
    {
        int capacity = _count < Array.MaxLength
            ? (int)Math.Clamp(2L * _count, 1024, Array.MaxLength)
            : throw lines.Error($"The entries are past the limit of {Array.MaxLength}.");
        MemoryLimit.Require(
            (double)capacity * (_indices.Length * sizeof(int) + Unsafe.SizeOf<T>()),
            $"{lines.File.Name}: A sparse tensor of over {_count} entries");
        _values = Grown(_values, capacity);
        _indices = Array.ConvertAll(_indices, own => Grown(own, capacity));
    }

    /// <summary>The new part is not cleared, so it takes no memory until it is used.</summary>
    private static TItem[] Grown<TItem>(TItem[] items, int capacity)
        where TItem : unmanaged
    {
        TItem[] grown = MemoryLimit.Allocate<TItem>(capacity, pinned: false);
        items.CopyTo(grown, 0);
        return grown;
    }

    private DataArray<T> ToArray(int[] shape)
    {
        string name = lines.File.Name;
        if (StoredSparse.Oversize(shape, _count) is { } cause)
        {
            throw lines.File.Error(cause);
        }

        SparseTensor<T> tensor = SparseTensor.Adopt(shape, _indices, _values, _count);
        if (!_hasInfinity && tensor.Values.ContainsAny(T.PositiveInfinity, T.NegativeInfinity))
        {
            throw lines.File.Error(Precision.Overflow<T>("The sum of the entries at one position"));
        }

        int repeats = _count - tensor.Values.Length;
        return new(name, tensor)
        {
            Notes = repeats == 0 ? [] : [$"{name}: {repeats} of the entries repeat a position, and were added to it."],
        };
    }
}
