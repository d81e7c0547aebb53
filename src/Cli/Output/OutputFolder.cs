namespace Hpc.Cli;

/// <summary>
/// The folder of --out, proved writable at once. If nothing is written, the folders made for it are removed.
/// </summary>
internal sealed class OutputFolder : IDisposable
{
    private readonly string _path;
    private readonly List<string> _created = [];

    public OutputFolder(string path)
    {
        _path = path;
        string? ancestor = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        for (; ancestor is not null && !Path.Exists(ancestor); ancestor = Path.GetDirectoryName(ancestor))
        {
            _created.Add(ancestor);
        }

        if (File.Exists(ancestor))
        {
            throw new BadInputException($"--out {path}: {ancestor} is a file, not a folder.");
        }

        Attempt(() =>
        {
            Directory.CreateDirectory(path);
            File.Create(Path.Combine(path, Path.GetRandomFileName()), bufferSize: 0, FileOptions.DeleteOnClose).Dispose();
        });
    }

    /// <summary>Writes one array, and returns the path of its file.</summary>
    public string Write<T>(NamedArray<T> array)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string file = Path.Combine(_path, $"{array.Name}.npy");
        Attempt(array.IsVector ? () => Npy.Write<T>(file, array.Values.Column(0)) : () => Npy.Write<T>(file, array.Values));
        return file;
    }

    public void Dispose()
    {
        foreach (string folder in _created.Where(IsEmptyFolder))
        {
            Directory.Delete(folder);
        }
    }

    private static bool IsEmptyFolder(string path) =>
        Directory.Exists(path) && !Directory.EnumerateFileSystemEntries(path).Any();

    private void Attempt(Action write)
    {
        try
        {
            write();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            Dispose();
            string cause = failure is IOException ? failure.Message : "Permission is denied.";
            throw new BadInputException($"--out {_path}: The folder cannot be written to. {cause}");
        }
    }
}
