namespace Hpc.Formats;

/// <summary>A file as it was at one time. One that is read on every iteration must stay so.</summary>
internal sealed record FileStamp(string Path, long Length, DateTime Written)
{
    /// <summary>The file's stamp, or null for a pipe or a device, which can be read only once.</summary>
    public static FileStamp? Of(string path)
    {
        // Opening a pipe, even to look at it, could lose its data.
        var file = new FileInfo(path);
        file = file.LinkTarget is null ? file : (FileInfo)file.ResolveLinkTarget(returnFinalTarget: true)!;
        return file is { Exists: true, Length: > 0 } ? new(path, file.Length, file.LastWriteTimeUtc) : null;
    }

    public void RequireUnchanged()
    {
        if (Of(Path) != this)
        {
            throw new IOException(Length == 0
                ? $"{Path}: A stream reads its files many times, so this must be a file on disk, and not a pipe."
                : $"{Path}: The file was changed or removed while it was being streamed.");
        }
    }
}
