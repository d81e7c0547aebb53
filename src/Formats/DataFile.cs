using System.Text;

namespace Hpc.Formats;

/// <summary>
/// Reads NumPy .npy and .npz, MATLAB .mat, Matrix Market, FROSTT .tns and CSV files, plain or gzipped. The content
/// decides the format, except that a .tns file looks like any table and is known by its name.
/// </summary>
public static class DataFile
{
    /// <summary>Reads a file, and converts its entries to <typeparamref name="T"/>.</summary>
    /// <param name="path">The file.</param>
    /// <param name="csv">Settles what a CSV file leaves open. Other formats ignore it.</param>
    /// <exception cref="InvalidDataException">The file is malformed, or is not of a kind that can be read.</exception>
    /// <exception cref="InsufficientMemoryException">The data is larger than the memory of this process.</exception>
    /// <exception cref="IOException">The file is missing, or reading it failed.</exception>
    /// <exception cref="UnauthorizedAccessException">Permission to read the file is denied.</exception>
    public static DataArray<T> Read<T>(string path, CsvOptions? csv = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Stream stream = InputFile.OpenPath(path);
        return Read<T>(stream, path, csv);
    }

    /// <summary>Reads a stream from its current position to its end, and leaves it open.</summary>
    /// <param name="stream">The content of a file. It need not be seekable.</param>
    /// <param name="name">What error messages call the stream.</param>
    /// <param name="csv">Settles what a CSV file leaves open. Other formats ignore it.</param>
    /// <exception cref="InvalidDataException">The data is malformed, or is not of a kind that can be read.</exception>
    /// <exception cref="InsufficientMemoryException">The data is larger than the memory of this process.</exception>
    public static DataArray<T> Read<T>(Stream stream, string name = "stream", CsvOptions? csv = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        using var file = new InputFile(stream, name);
        using ArrayArchive? archive = OpenArchive(file);
        return archive?.Choose<T>(null, HowToName) ?? ReadSingle<T>(file, csv);
    }

    /// <summary>Reads one array of a .npz or .mat file, and converts its entries to <typeparamref name="T"/>.</summary>
    /// <param name="path">The file.</param>
    /// <param name="array">One of the names that <see cref="ListArrays"/> gives.</param>
    /// <exception cref="InvalidDataException">The file is malformed, or has no such array.</exception>
    /// <exception cref="InsufficientMemoryException">The data is larger than the memory of this process.</exception>
    /// <exception cref="IOException">The file is missing, or reading it failed.</exception>
    /// <exception cref="UnauthorizedAccessException">Permission to read the file is denied.</exception>
    public static DataArray<T> ReadArray<T>(string path, string array)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Stream stream = InputFile.OpenPath(path);
        return ReadArray<T>(stream, array, path);
    }

    /// <summary>Reads one array from the content of a .npz or .mat file, and leaves the stream open.</summary>
    /// <param name="stream">
    /// The content of a file. Unless it is seekable and at its start, it is copied to memory.
    /// </param>
    /// <param name="array">The name of the array.</param>
    /// <param name="name">What error messages call the stream.</param>
    /// <exception cref="InvalidDataException">The data is malformed, or has no such array.</exception>
    /// <exception cref="InsufficientMemoryException">The data is larger than the memory of this process.</exception>
    public static DataArray<T> ReadArray<T>(Stream stream, string array, string name = "stream")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(array);
        ArgumentNullException.ThrowIfNull(name);
        using var file = new InputFile(stream, name);
        using ArrayArchive archive = RequireArchive(file);
        return archive.Choose<T>(array, HowToName);
    }

    /// <summary>
    /// The names of the arrays of numbers in a .npz or .mat file. Those within MATLAB's structures and cells have names
    /// such as data.X and runs{2}.
    /// </summary>
    /// <exception cref="InvalidDataException">The file is malformed, or is of another kind.</exception>
    /// <exception cref="IOException">The file is missing, or reading it failed.</exception>
    /// <exception cref="UnauthorizedAccessException">Permission to read the file is denied.</exception>
    public static IReadOnlyList<string> ListArrays(string path)
    {
        using Stream stream = InputFile.OpenPath(path);
        using var file = new InputFile(stream, path);
        using ArrayArchive archive = RequireArchive(file);
        return [.. archive.Arrays.Keys];
    }

    /// <summary>
    /// Opens files that are too large to hold, as one matrix with the files side by side. A plain .npy file is cut into
    /// blocks. Any other file is one block, and is read once here to learn its shape.
    /// </summary>
    /// <param name="paths">
    /// The files, which must not change until the stream is disposed. A large .npy file is mapped into memory, so to
    /// cut it short would end the process.
    /// </param>
    /// <param name="csv">Settles what a CSV file leaves open. Other formats ignore it.</param>
    /// <exception cref="InvalidDataException">A file is malformed, or has other rows than the first.</exception>
    /// <exception cref="IOException">A file is missing, or reading it failed.</exception>
    /// <exception cref="UnauthorizedAccessException">Permission to read a file is denied.</exception>
    public static StreamedBlocks<T> OpenBlocks<T>(IEnumerable<string> paths, CsvOptions? csv = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(paths);
        List<FilePiece<T>> pieces = [];
        foreach (string path in paths)
        {
            if (NpyMatrix<T>.Open(path) is { } matrix)
            {
                pieces.AddRange(matrix.Pieces(streams: true));
                continue;
            }

            DataArray<T> array = Read<T>(path, csv);
            pieces.Add(new WholeFile<T>(path, array, () => Read<T>(path, csv), array.IsSparse));
            pieces[^1].Release();
        }

        return new([.. pieces], FilePiece<T>.HeightOf(pieces));
    }

    /// <summary>
    /// Reads a table such as user,item,rating as a sparse matrix. Each row gives the label of a row, the label of a
    /// column and a value. Labels count in the order in which they first appear.
    /// </summary>
    /// <param name="path">The file, which is text as for CSV.</param>
    /// <param name="csv">Settles what the file leaves open.</param>
    /// <exception cref="InvalidDataException">The file is malformed, or gives one pair of labels twice.</exception>
    /// <exception cref="IOException">The file is missing, or reading it failed.</exception>
    /// <exception cref="UnauthorizedAccessException">Permission to read the file is denied.</exception>
    public static DataArray<T> ReadTriplets<T>(string path, CsvOptions? csv = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Stream stream = InputFile.OpenPath(path);
        using var file = new InputFile(stream, path);
        return ReadTriplets<T>(file, csv);
    }

    /// <summary>Reads a list of names, one on each line that is not blank, in any encoding that CSV may have.</summary>
    /// <param name="path">The file.</param>
    /// <param name="csv">Only <see cref="CsvOptions.LegacyEncoding"/> is used.</param>
    /// <exception cref="InvalidDataException">The file is empty, or is not text.</exception>
    /// <exception cref="IOException">The file is missing, or reading it failed.</exception>
    /// <exception cref="UnauthorizedAccessException">Permission to read the file is denied.</exception>
    public static IReadOnlyList<string> ReadLabels(string path, CsvOptions? csv = null)
    {
        using Stream stream = InputFile.OpenPath(path);
        using var file = new InputFile(stream, path);
        using LineReader lines = FirstLine(file);
        return Encoding.UTF8.GetString(new CsvText(lines, csv?.LegacyEncoding).Bytes.Span)
            .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
    }

    /// <summary>Reads a file that is not an archive.</summary>
    internal static DataArray<T> ReadSingle<T>(InputFile file, CsvOptions? csv)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (file.Content.StartsWith(NpyHeader.Magic))
        {
            return NpyReader.Read<T>(file, NpyHeader.Read(file));
        }

        using LineReader lines = FirstLine(file);
        if (file.HasExtension(".tns"))
        {
            return new FrosttReader<T>(lines).Read();
        }

        if (MatrixMarketHeader.IsBanner(lines.Current))
        {
            return MatrixMarketReader.Read<T>(lines);
        }

        // Without its banner, a list of coordinates would pass for a table of three columns.
        return MatrixMarketHeader.ResemblesBanner(lines.Current)
            ? throw lines.Error(
                lines.Current, quoted => $"{quoted} is not a banner, whose first word is %%MatrixMarket.")
            : CsvReader<T>.Read(lines, csv ?? new());
    }

    /// <summary>Reads a text as a table, whatever its name and its first line.</summary>
    internal static DataArray<T> ReadTable<T>(InputFile file, CsvOptions csv)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using LineReader lines = FirstLine(file);
        return CsvReader<T>.Read(lines, csv);
    }

    internal static DataArray<T> ReadTriplets<T>(InputFile file, CsvOptions? csv)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using LineReader lines = FirstLine(file);
        return MatrixMarketHeader.ResemblesBanner(lines.Current) || lines.Current.StartsWith(NpyHeader.Magic)
            ? throw file.Error("This is a matrix as it stands, and not a table of triplets.")
            : new TripletReader<T>(new(lines, csv?.LegacyEncoding), csv ?? new()).Read();
    }

    /// <summary>The arrays of a .npz or .mat file, or null for a file of another kind.</summary>
    internal static ArrayArchive? OpenArchive(InputFile file) => MatArchive.Starts(file.Content) ? new MatArchive(file)
        : Mat4Archive.Starts(file.Content) ? new Mat4Archive(file)
        : file.Content.StartsWith(ZipFolder.Magic) ? new NpzArchive(file, new(file))
        : null;

    private static ArrayArchive RequireArchive(InputFile file) =>
        OpenArchive(file) ?? throw file.Error("Only .npz and .mat files have named arrays, and this is neither.");

    private static string HowToName(string array) =>
        $"Pass one of these names to {nameof(DataFile)}.{nameof(ReadArray)}.";

    private static LineReader FirstLine(InputFile file)
    {
        var lines = new LineReader(file);
        return lines.MoveToContent() ? lines : throw file.Error("The file is empty.");
    }
}
