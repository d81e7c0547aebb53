using Paths = System.IO.Path;

namespace Hpc.Formats;

/// <summary>A file as it was at one time. One that is read on every iteration must stay so.</summary>
internal sealed record FileStamp(string Path, long Length, DateTime Written)
{
    /// <summary>As many links in a row as Linux follows.</summary>
    private const int MaxLinks = 40;

    /// <summary>The file's stamp, or null for a pipe or a device, which can be read only once.</summary>
    public static FileStamp? Of(string path)
    {
        // Opening a pipe, even to look at it, could lose its data.
        var file = new FileInfo(RealPath(Paths.GetFullPath(path), MaxLinks));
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

    /// <summary>
    /// A full path with no links in it. The runtime takes the .. of a link from the path that led to the link, which is
    /// wrong if a folder on that path is a link too.
    /// </summary>
    private static string RealPath(string path, int linksLeft)
    {
        if (Paths.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        string folder = RealPath(parent, linksLeft), own = Paths.GetFullPath(
            Paths.Combine(folder, Paths.GetFileName(path)));
        return linksLeft > 0 && new FileInfo(own).LinkTarget is { } target
            ? RealPath(Paths.Combine(folder, target), linksLeft - 1)
            : own;
    }
}
