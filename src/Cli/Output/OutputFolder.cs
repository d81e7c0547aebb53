using System.Text.RegularExpressions;

namespace Hpc.Cli;

/// <summary>
/// The folder of --out, proved writable at once. If nothing is written, the folders made for it are removed.
/// </summary>
internal sealed partial class OutputFolder : IDisposable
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
            string probe = Path.Combine(path, Path.GetRandomFileName());
            File.Create(probe, bufferSize: 0, FileOptions.DeleteOnClose).Dispose();
        });
    }

    [GeneratedRegex(
        @"\A(?:(?:[xyzwh]|saved-[wh]|certificate|penalties|ranks|factor[0-9]+)\.(?:npy|csv)" +
        @"|(?:components|abundances)\.png)\z")]
    private static partial Regex AnswerFile { get; }

    /// <summary>Replaces the files of an answer together, and returns their paths.</summary>
    public string[] Write<T>(Answer<T> answer, OutputFormat format)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (string Name, Action<Stream> Write)[] files =
        [
            .. answer.Arrays.Select(array =>
                ($"{array.Name}.{Spelling.Of(format)}", new Action<Stream>(stream => array.Write(stream, format)))),
            .. new[] { answer.Picture }.OfType<Montage>().Select(
                picture => (picture.FileName, new Action<Stream>(picture.Write))),
        ];
        string[] paths = Array.ConvertAll(files, file => Path.Combine(_path, file.Name));
        Attempt(() => AtomicFile.ReplaceAll(paths.Zip(files, (path, file) => (path, file.Write))));
        return paths;
    }

    /// <summary>A note on files that could be taken for part of the answer, if there are any.</summary>
    public IEnumerable<string> NoteLeftovers(string[] written)
    {
        var listing = new EnumerationOptions { IgnoreInaccessible = true };
        string[] names =
        [
            .. Directory.EnumerateFiles(_path, "*", listing).Except(written).Select(file => Path.GetFileName(file))
                .Where(name => AnswerFile.IsMatch(name)).Order(),
        ];
        return names is [] ? [] : [$"Not from this run, but also in {_path}: {string.Join(", ", names)}."];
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
