namespace Hpc.Cli;

/// <summary>A file as the command line names it: data.csv, or data.mat:X for one of its arrays or sheets.</summary>
/// <param name="Path">The file, or a folder from 10x Genomics.</param>
/// <param name="Array">The array or sheet, if one is named.</param>
internal sealed record ArraySource(string Path, string? Array)
{
    /// <summary>The file that holds the numbers.</summary>
    public string DataPath => TenXFolder.Of(Path)?.Matrix ?? Path;

    /// <summary>A name may have colons of its own, so the longest that is a file wins.</summary>
    public static ArraySource Parse(string text)
    {
        for (int end = text.Length; end > 0 && !Directory.Exists(text); end = text.LastIndexOf(':', end - 1))
        {
            if (File.Exists(text[..end]))
            {
                return new(text[..end], end == text.Length ? null : text[(end + 1)..]);
            }
        }

        return new(text, null);
    }

    /// <summary>
    /// The files that a name such as part*.npy or part?.mat:X stands for, in the order of their characters' codes. The
    /// shells of Windows leave that to the program. A name that matches none, or is that of a file, stays as it is.
    /// </summary>
    public static string[] Expand(string text)
    {
        int wildcard = text.AsSpan().LastIndexOfAny('*', '?');
        if (wildcard < 0 || System.IO.Path.Exists(Parse(text).Path))
        {
            return [text];
        }

        int end = text.IndexOf(':', wildcard) is >= 0 and int colon ? colon : text.Length;
        string[] matches = [.. Matches(text[..end]).Order(StringComparer.Ordinal).Select(path => path + text[end..])];
        return matches is [] ? [text] : matches;
    }

    /// <param name="csv">Settles what a table leaves open.</param>
    /// <param name="asTriplets">Whether the file or sheet is a table of two labels and a value.</param>
    public DataArray<T> Read<T>(CsvOptions csv, bool asTriplets = false)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!asTriplets && TenXFolder.Of(Path) is { } folder)
        {
            return folder.Read<T>(csv);
        }

        using Stream stream = InputFile.OpenPath(Path);
        using var file = new InputFile(stream, Path);
        using ArrayArchive? archive = file.Content.StartsWith(ZipFolder.Magic) ? OpenZip(file, csv, asTriplets)
            : Hdf5File.Starts(file.Content) ? new Hdf5Archive(file)
            : DataFile.OpenArchive(file);
        if (asTriplets && archive is not (null or Workbook))
        {
            throw file.Error("--triplets needs a table of text or a sheet, and this file holds arrays.");
        }

        return archive?.Choose<T>(Array, name => $"Name one, as in {Path}:{name}")
            ?? (Array is not null
                ? throw file.Error($"Only .npz, .mat, .xlsx and HDF5 files have named parts. Leave out ':{Array}'.")
                : asTriplets ? DataFile.ReadTriplets<T>(file, csv) : DataFile.ReadSingle<T>(file, csv));
    }

    private static IEnumerable<string> Matches(string pattern)
    {
        string name = System.IO.Path.GetFileName(pattern), parent = pattern[..^name.Length];
        IEnumerable<string> folders = parent.AsSpan().ContainsAny('*', '?')
            ? Matches(parent[..^1]).Select(folder => folder + parent[^1])
            : [parent];
        return from folder in folders
               where Directory.Exists($"{folder}.")
               from entry in new DirectoryInfo($"{folder}.").EnumerateFileSystemInfos(name, new EnumerationOptions())
               select folder + entry.Name;
    }

    private static ArrayArchive OpenZip(InputFile file, CsvOptions csv, bool asTriplets)
    {
        var zip = new ZipFolder(file);
        return zip.IsWorkbook ? new Workbook(file, zip, csv, asTriplets) : new NpzArchive(file, zip);
    }
}
