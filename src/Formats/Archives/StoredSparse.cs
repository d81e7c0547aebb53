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
        if (starts.Length != lines + 1L || starts[0] != 0)
        {
            throw Corrupt();
        }

        int[] indices = new int[starts[^1]];
        for (int line = 0; line < lines; line++)
        {
            (int start, int end) = (starts[line], starts[line + 1]);
            (start <= end && end <= indices.Length ? indices.AsSpan(start..end) : throw Corrupt()).Fill(line);
        }

        return indices;
    }

    public DataArray<T> Build<T>(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Oversize(shape, values.Length) is { } cause)
        {
            throw new InvalidDataException($"{name}: {cause}");
        }

        return rows.Length == values.Length && columns.Length == values.Length
            ? new(name, shape, SparseMatrix.FromEntries(Rows, Columns, rows, columns, values))
            : throw Corrupt();
    }

    public InvalidDataException Corrupt() =>
        new($"{name}: The indices of the sparse matrix do not fit its size or its values. Save it again.");
}
