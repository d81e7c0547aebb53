namespace Hpc.Formats;

/// <summary>Reads NumPy .npy and Matrix Market files, plain or gzipped. The content decides the format.</summary>
public static class DataFile
{
    /// <summary>Reads a file, and converts its entries to <typeparamref name="T"/>.</summary>
    /// <exception cref="InvalidDataException">The file is malformed, or is not of a kind that can be read.</exception>
    /// <exception cref="InsufficientMemoryException">The data is larger than the memory of this process.</exception>
    /// <exception cref="IOException">The file is missing, or reading it failed.</exception>
    /// <exception cref="UnauthorizedAccessException">Permission to read the file is denied.</exception>
    public static DataArray<T> Read<T>(string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Stream stream = InputFile.OpenPath(path);
        return Read<T>(stream, path);
    }

    /// <summary>Reads a stream from its current position to its end, and leaves it open.</summary>
    /// <param name="stream">The content of a file. It need not be seekable.</param>
    /// <param name="name">What error messages call the stream.</param>
    /// <exception cref="InvalidDataException">The data is malformed, or is not of a kind that can be read.</exception>
    /// <exception cref="InsufficientMemoryException">The data is larger than the memory of this process.</exception>
    public static DataArray<T> Read<T>(Stream stream, string name = "stream")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        using var file = new InputFile(stream, name);
        if (file.Content.StartsWith(NpyHeader.Magic))
        {
            return NpyReader.Read<T>(file);
        }

        using var lines = new LineReader(file);
        if (!lines.MoveToContent())
        {
            throw file.Error("The file is empty.");
        }

        return MatrixMarketHeader.IsBanner(lines.Current)
            ? MatrixMarketReader.Read<T>(lines)
            : throw lines.Error(lines.Current, quoted =>
                $"{quoted} starts neither a .npy file nor Matrix Market, whose first word is %%MatrixMarket.");
    }
}
