namespace Hpc.Solvers;

/// <summary>
/// One factor, stored with each of its rows contiguous: rank × size. The rank is padded with zeros to whole vectors,
/// so that products and passes over the factor need no partial loads.
/// </summary>
internal sealed class Factor<T>(int paddedRank, int size)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _storage = (long)paddedRank * size <= int.MaxValue
        ? new(paddedRank * size, 1)
        : throw new InsufficientMemoryException(FormattableString.Invariant(
            $"A factor of {size:N0} rows is too large at this rank: padded to {paddedRank}, it passes 2³¹ entries."));

    public int Size => size;

    /// <summary>All the entries, padding included.</summary>
    public Span<T> Entries => _storage.Column(0);

    /// <summary>The factor with its padding.</summary>
    public MatrixView<T> View
    {
        [MethodImpl(Compile.Inline)]
        get => new(Entries, paddedRank, size);
    }

    [MethodImpl(Compile.Inline)]
    public Span<T> Range(int first, int count) => Entries.Slice(first * paddedRank, count * paddedRank);
}
