namespace Hpc.Formats;

/// <summary>Checks the parts of a sparse matrix as a file stores them, and builds it.</summary>
/// <param name="name">What messages call the matrix.</param>
/// <param name="shape">Its rows and columns, or the length of a vector.</param>
internal sealed class StoredSparse(string name, int[] shape)
{
    // Each row and column costs memory even when it is empty, here and in a solver. Up to this many cost little (64 MiB
    // of column starts). Beyond it, the file must justify its size with entries.
    private const int FreeDimension = 1 << 24;
    private const int DimensionPerEntry = 16;

    /// <summary>Whether its entries are true or false, so that two at one position make 1 and not 2.</summary>
    public bool IsLogical { get; init; }

    public int Rows => shape[0];

    public int Columns => shape is [_, int columns] ? columns : 1;

    /// <summary>Why a matrix of this size is refused, or null.</summary>
    public static string? Oversize(int[] shape, long entries)
    {
        long limit = Math.Clamp(entries * DimensionPerEntry, FreeDimension, Array.MaxLength - 1);
        return shape.Max() <= limit ? null
            : $"The size {Shapes.Describe(shape)} is past the limit of {limit} rows or columns for a file of " +
                $"{entries} entries. Renumber the rows and columns without gaps.";
    }

    /// <summary>Room for one of the arrays of a matrix, with anything in it.</summary>
    public static TItem[] Allocate<TItem>(string name, double count)
        where TItem : unmanaged
    {
        MemoryLimit.Require(count * Unsafe.SizeOf<TItem>(), $"{name}: An array of {count} entries");
        return count <= Array.MaxLength
            ? Pages.AllocateHuge<TItem>((int)count)
            : throw new InvalidDataException($"{name}: {count} entries are past the limit of {Array.MaxLength}.");
    }

    /// <summary>Positions as whole numbers below a limit.</summary>
    public int[] Indices(ReadOnlySpan<double> stored, int limit)
    {
        int[] indices = new int[stored.Length];
        for (int k = 0; k < indices.Length; k++)
        {
            indices[k] =
                stored[k] >= 0 && stored[k] < limit && double.IsInteger(stored[k]) ? (int)stored[k] : throw Corrupt();
        }

        return indices;
    }

    /// <summary>The row or column of each entry, from where each of them starts.</summary>
    public int[] Expand(ReadOnlySpan<double> stored, int lines, int entries)
    {
        int[] starts = Indices(stored, entries + 1);
        RequireStarts(starts, lines, entries);
        return SparseMatrix.ExpandStarts(starts);
    }

    public DataArray<T> Build<T>(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireSize(values.Length);
        SparseMatrix<T> matrix = rows.Length == values.Length && columns.Length == values.Length
            ? SparseMatrix.FromEntries(Rows, Columns, rows, columns, values)
            : throw Corrupt();
        foreach (ref T value in IsLogical ? matrix.WritableValues : [])
        {
            value = value == T.Zero ? T.Zero : T.One;
        }

        return new(name, shape, matrix);
    }

    /// <summary>
    /// Takes over compressed rows or columns, and sorts each in place. They are copied only if an entry is repeated.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public DataArray<T> Adopt<T>(bool isRowMajor, int[] starts, int[] indices, T[] values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireSize(values.Length);
        (int lines, int length) = isRowMajor ? (Rows, Columns) : (Columns, Rows);
        RequireStarts(starts, lines, Math.Min(indices.Length, values.Length));
        bool hasRepeats = false;
        for (int line = 0; line < lines; line++)
        {
            (int start, int end) = (starts[line], starts[line + 1]);
            Span<int> own = indices.AsSpan(start..end);
            if (!Ascends(own))
            {
                own.Sort(values.AsSpan(start..end));
                hasRepeats |= !Ascends(own);
            }

            if (own is [< 0, ..] || (own is [.., int last] && last >= length))
            {
                throw Corrupt();
            }
        }

        if (!hasRepeats)
        {
            return new(name, shape, new SparseMatrix<T>(Rows, Columns, isRowMajor, starts, indices, values));
        }

        int[] majors = SparseMatrix.ExpandStarts(starts);
        Span<int> minors = indices.AsSpan(0, majors.Length);
        return Build<T>(isRowMajor ? majors : minors, isRowMajor ? minors : majors, values.AsSpan(0, majors.Length));
    }

    public InvalidDataException Corrupt() =>
        new($"{name}: The indices of the sparse matrix do not fit its size or its values. Save it again.");

    [MethodImpl(Compile.Hot)]
    private static bool Ascends(ReadOnlySpan<int> indices)
    {
        int k = 0;
        for (; k + Vector<int>.Count < indices.Length; k += Vector<int>.Count)
        {
            if (Vector.GreaterThanOrEqualAny(new Vector<int>(indices[k..]), new Vector<int>(indices[(k + 1)..])))
            {
                return false;
            }
        }

        while (k + 1 < indices.Length && indices[k] < indices[k + 1])
        {
            k++;
        }

        return k + 1 >= indices.Length;
    }

    private void RequireStarts(int[] starts, int lines, int entries)
    {
        bool isValid = starts.Length == lines + 1L && starts[0] == 0 && starts[^1] <= entries;
        for (int line = 0; line < lines && isValid; line++)
        {
            isValid = starts[line] <= starts[line + 1];
        }

        if (!isValid)
        {
            throw Corrupt();
        }
    }

    private void RequireSize(int entries)
    {
        if (Oversize(shape, entries) is { } cause)
        {
            throw new InvalidDataException($"{name}: {cause}");
        }
    }
}
