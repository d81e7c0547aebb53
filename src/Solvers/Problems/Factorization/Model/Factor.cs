using System.Runtime.InteropServices;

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
        Rank = paddedRank;
        _storage = (long)paddedRank * size <= int.MaxValue
            ? new(paddedRank * size, 1, clear: false)
            : throw new InsufficientMemoryException(FormattableString.Invariant(
                $"A factor of {size:N0} rows is too large: at a rank padded to {paddedRank}, it passes 2³¹ entries."));
        if (clear)
        {
            Pages.PrepareToWrite(Entries);
            Entries.Clear();
        }
    }

    private Factor(in Factor<T> whole, int first, int count)
    {
        this = whole;
        (_first, Size) = (whole._first + first, count);
    }

    public int Size { get; }

    /// <summary>The columns of U that are not padding. If it is not set, none is taken to be.</summary>
    public int Rank { get; init; }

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

    /// <summary>Copies to a factor of the other precision, whose padding may differ.</summary>
    [MethodImpl(Compile.Hot)]
    public void ConvertTo<TOther>(Factor<TOther> other, Backend<float> kernels)
        where TOther : unmanaged, IFloatingPointIeee754<TOther>
    {
        // With the same padding, all the rows are one run.
        (int runs, int length) =
            _paddedRank == other._paddedRank ? (1, Entries.Length) : (Size, Math.Min(_paddedRank, other._paddedRank));
        Span<T> entries = Entries;
        Span<TOther> converted = other.Entries;
        if (other._paddedRank > _paddedRank)
        {
            converted.Clear();
        }

        for (int run = 0; run < runs; run++)
        {
            Span<T> from = entries.Slice(run * _paddedRank, length);
            Span<TOther> to = converted.Slice(run * other._paddedRank, length);
            if (typeof(T) == typeof(float))
            {
                kernels.ToDouble(MemoryMarshal.Cast<T, float>(from), MemoryMarshal.Cast<TOther, double>(to));
            }
            else
            {
                kernels.ToSingle(1, MemoryMarshal.Cast<T, double>(from), 0, MemoryMarshal.Cast<TOther, float>(to));
            }
        }
    }
}

/// <summary>Consecutive rows of a factor.</summary>
internal readonly record struct RowRange(int First, int Count)
{
    /// <summary>The number of parts of at most the given width: ⌈Count / width⌉.</summary>
    public int Parts(int width) => (Count - 1 + width) / width;

    public RowRange Part(int part, int width) => new(First + part * width, Math.Min(width, Count - part * width));
}
