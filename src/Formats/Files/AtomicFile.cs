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

    /// <summary>Writes several files, and replaces the old ones only once all the new ones are on disk.</summary>
    /// <exception cref="IOException">One could not be written.</exception>
    public static void ReplaceAll(IEnumerable<(string Path, Action<Stream> Write)> files)
    {
        List<AtomicFile> written = [];
        try
        {
            foreach ((string path, Action<Stream> write) in files)
            {
                written.Add(Directory.Exists(path) ? throw new IOException($"{path} is a folder.") : new(path));
                write(written[^1].Stream);
                written[^1].Close();
            }

            written.ForEach(file => file.Rename());
        }
        catch (Exception failure) when (IsTooLarge(failure))
        {
            throw new IOException(
                $"{written[^1]._path} would be past the system's limit on the size of a file.", failure);
        }
        finally
        {
            written.ForEach(file => file.Dispose());
        }
    }

    public void Commit()
    {
        Close();
        Rename();
    }

    public void Dispose()
    {
        try
        {
            _temporary.Dispose();
        }
        catch (Exception failure) when (failure is IOException || IsTooLarge(failure))
        {
            // Closing flushes, so it repeats the failure of a write. The file is not wanted any more.
        }
        finally
        {
            File.Delete(_temporary.Name);
        }
    }

    /// <summary>This is how the runtime reports the system's error EFBIG.</summary>
    private static bool IsTooLarge(Exception failure) => failure is ArgumentOutOfRangeException { ParamName: "value" };

    private void Close()
    {
        _temporary.Flush(flushToDisk: true);
        _temporary.Dispose();
    }

    private void Rename() => File.Move(_temporary.Name, _path, overwrite: true);
}
