namespace Hpc.Formats;

/// <summary>
/// Reads quadratic programs from QPS files, and linear ones from MPS: fixed or free format, plain or gzipped.
/// </summary>
public static class Qps
{
    /// <summary>Reads a file, and converts its numbers to <typeparamref name="T"/>.</summary>
    /// <exception cref="InvalidDataException">
    /// The file is malformed, or has integer variables or quadratic constraints.
    /// </exception>
    /// <exception cref="IOException">The file is missing, or reading it failed.</exception>
    /// <exception cref="UnauthorizedAccessException">Permission to read the file is denied.</exception>
    public static QpsProblem<T> Read<T>(string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Stream stream = InputFile.OpenPath(path);
        return Read<T>(stream, path);
    }

    /// <summary>Reads a stream from its current position to its end, and leaves it open.</summary>
    /// <param name="stream">The content of a file. It need not be seekable.</param>
    /// <param name="name">What error messages call the stream.</param>
    /// <exception cref="InvalidDataException">
    /// The data is malformed, or has integer variables or quadratic constraints.
    /// </exception>
    public static QpsProblem<T> Read<T>(Stream stream, string name = "stream")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        using var file = new InputFile(stream, name);
        if (ForeignFormats.OfProblem(file.Content) is { } advice)
        {
            throw file.Error($"This is {advice}");
        }

        using var lines = new LineReader(file);
        return new QpsReader<T>(lines).Read();
    }
}
