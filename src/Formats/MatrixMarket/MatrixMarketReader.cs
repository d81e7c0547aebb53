namespace Hpc.Formats;

/// <summary>Reads the entries of a Matrix Market file: an array as dense data, coordinates as sparse data.</summary>
internal static class MatrixMarketReader
{
    public const string MissingOfR =
        "An entry is 1e308, which is how R writes NA. If it is missing, write nan in its place.";

    // A character and a separator.
    private const int LeastBytesPerWord = 2;

    /// <summary>Reads a file whose banner is the current line.</summary>
    public static DataArray<T> Read<T>(LineReader lines)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var header = new MatrixMarketHeader(lines);
        if (!lines.File.Content.MayHold((double)header.Count * header.WordsPerEntry * LeastBytesPerWord))
        {
            throw lines.Error($"The file is truncated: it is too short for the {header.Count} entries claimed here.");
        }

        DataArray<T> array = header.IsCoordinate ? ReadCoordinates<T>(lines, header) : ReadArray<T>(lines, header);
        if (HasMissingOfR(array))
        {
            array.Warnings = [$"{lines.File.Name}: {MissingOfR}"];
        }

        return MatrixMarketLine.TryRead(lines, out _)
            ? throw lines.Error($"There are more entries than the {header.Count} that the size line claims.")
            : array;
    }

    private static bool HasMissingOfR<T>(DataArray<T> array)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        typeof(T) == typeof(double) && array.IsSparse && array.AsSparse().Values.Contains(T.CreateTruncating(1e308));

    private static DataArray<T> ReadArray<T>(LineReader lines, MatrixMarketHeader header)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var array = new DataArray<T>(lines.File.Name, header.Shape, isRowMajor: false);
        var matrix = new MatrixView<T>(array.Entries, header.Rows, header.Columns);
        long done = 0;
        for (int j = 0; j < matrix.Columns && matrix.Rows > 0; j++)
        {
            int i = header.Symmetry == Symmetry.General ? 0 : j;
            if (header.Symmetry == Symmetry.Skew)
            {
                matrix[i++, j] = T.Zero;
            }

            for (; i < matrix.Rows; i++)
            {
                MatrixMarketLine line = NextEntry(lines, header, done++);
                matrix[i, j] = line.Real<T>();
                line.End();
                if (header.Symmetry != Symmetry.General)
                {
                    matrix[j, i] = header.Mirror(matrix[i, j]);
                }
            }
        }

        return array;
    }

    private static DataArray<T> ReadCoordinates<T>(LineReader lines, MatrixMarketHeader header)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (StoredSparse.Oversize(header.Shape, header.Count) is { } cause)
        {
            throw lines.Error(cause);
        }

        var entries = new CoordinateList<T>(lines.File, header);
        for (int k = 0; k < header.Count; k++)
        {
            MatrixMarketLine line = NextEntry(lines, header, k);
            int row = line.Whole(1, header.Rows, "row");
            int column = header.IsVector ? 1 : line.Whole(1, header.Columns, "column");
            entries.Add(row - 1, column - 1, header.IsPattern ? T.One : line.Real<T>());
            line.End();
        }

        return new DataArray<T>(lines.File.Name, header.Shape, entries.ToMatrix());
    }

    private static MatrixMarketLine NextEntry(LineReader lines, MatrixMarketHeader header, long done) =>
        MatrixMarketLine.TryRead(lines, out MatrixMarketLine line)
            ? line
            : throw lines.Error($"The file is truncated: it ends after {done} of {header.Count} entries.");
}
