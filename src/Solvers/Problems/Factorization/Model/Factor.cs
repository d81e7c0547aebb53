namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// One factor, or some of its rows, stored with each row contiguous: rank × size. The rank is padded with zeros to
/// whole vectors, so that products and passes over the factor need no partial loads.
/// </summary>
internal readonly struct Factor<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _storage;
    private readonly int _paddedRank, _first;

    public Factor(int paddedRank, int size, bool clear = true)
    {
        (_paddedRank, Size) = (paddedRank, size);
        _storage = (long)paddedRank * size <= int.MaxValue
            ? new(paddedRank * size, 1, clear)
            : throw new InsufficientMemoryException(FormattableString.Invariant(
                $"A factor of {size:N0} rows is too large: at a rank padded to {paddedRank}, it passes 2³¹ entries."));
    }

    private Factor(in Factor<T> whole, int first, int count) =>
        (_storage, _paddedRank, _first, Size) = (whole._storage, whole._paddedRank, whole._first + first, count);

    public int Size { get; }

    /// <summary>All the entries, padding included.</summary>
    public Span<T> Entries => Range(0, Size);

    /// <summary>The factor with its padding.</summary>
    public MatrixView<T> View
    {
        [MethodImpl(Compile.Inline)]
        get => new(Entries, _paddedRank, Size);
    }

    [MethodImpl(Compile.Inline)]
    public Span<T> Range(int first, int count) =>
        _storage.Column(0).Slice((_first + first) * _paddedRank, count * _paddedRank);

    public Factor<T> Part(RowRange rows) => new(this, rows.First, rows.Count);
}

/// <summary>A run of a factor's rows.</summary>
internal readonly record struct RowRange(int First, int Count)
{
    /// <summary>How many parts of at most the given width they make.</summary>
    public int Parts(int width) => (Count - 1 + width) / width;

    public RowRange Part(int part, int width) => new(First + part * width, Math.Min(width, Count - part * width));
}
