namespace Hpc.Formats;

/// <summary>An output file that appears whole or not at all. Without <see cref="Commit"/>, nothing changes.</summary>
internal sealed class AtomicFile : IDisposable
{
    private readonly string _path;
    private readonly FileStream _temporary;

    public AtomicFile(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        _path = Path.GetFullPath(path);

        // Beside the target, because a rename is atomic only within one file system.
        _temporary = new FileStream($"{_path}.{Path.GetRandomFileName()}.tmp", FileMode.CreateNew, FileAccess.Write);
    }

    public Stream Stream => _temporary;

    public void Flush() => _temporary.Flush(flushToDisk: true);

    public void Commit()
    {
        Flush();
        _temporary.Dispose();
        File.Move(_temporary.Name, _path, overwrite: true);
    }

    public void Dispose()
    {
        try
        {
            // Closing flushes, so on a full disk it throws too.
            _temporary.Dispose();
        }
        finally
        {
            File.Delete(_temporary.Name);
        }
    }
}
