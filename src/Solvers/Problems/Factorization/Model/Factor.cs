namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// A factor U (size × rank), or some of its rows, stored as Uᵀ so that each row of U is contiguous. The rank is padded
/// with zeros to whole SIMD vectors, so that no kernel needs partial loads.
/// </summary>
internal readonly struct Factor<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _storage;
    private readonly int _paddedRank, _first;

    public Factor(int paddedRank, int size, bool clear = true)
    {
        _paddedRank = paddedRank;
        Size = size;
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

    /// <summary>Uᵀ with its padding: a column for each row of the factor.</summary>
    public MatrixView<T> View
    {
        [MethodImpl(Compile.Inline)]
        get => new(Entries, _paddedRank, Size);
    }

    /// <summary>The entries of consecutive rows, padding included.</summary>
    [MethodImpl(Compile.Inline)]
    public Span<T> Range(int first, int count) =>
        _storage.Column(0).Slice((_first + first) * _paddedRank, count * _paddedRank);

    public Factor<T> Part(RowRange rows) => new(this, rows.First, rows.Count);
}

/// <summary>Consecutive rows of a factor.</summary>
internal readonly record struct RowRange(int First, int Count)
{
    /// <summary>The number of parts of at most the given width: ⌈Count / width⌉.</summary>
    public int Parts(int width) => (Count - 1 + width) / width;

    public RowRange Part(int part, int width) => new(First + part * width, Math.Min(width, Count - part * width));
}
