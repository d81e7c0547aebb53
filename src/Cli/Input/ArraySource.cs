namespace Hpc.Cli;

/// <summary>A file as the command line names it: data.csv, or data.mat:X for one of its arrays or sheets.</summary>
/// <param name="Path">The file.</param>
/// <param name="Array">The array or sheet, if one is named.</param>
internal sealed record ArraySource(string Path, string? Array)
{
    /// <summary>A name may have colons of its own, so the longest that is a file wins.</summary>
    public static ArraySource Parse(string text)
    {
        for (int end = text.Length; end > 0; end = text.LastIndexOf(':', end - 1))
        {
            if (File.Exists(text[..end]))
            {
                return new(text[..end], end == text.Length ? null : text[(end + 1)..]);
            }
        }

        return new(text, null);
    }

    public DataArray<T> Read<T>(CsvOptions csv)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Stream stream = InputFile.OpenPath(Path);
        using var file = new InputFile(stream, Path);
        using ArrayArchive? archive =
            file.Content.StartsWith(ZipFolder.Magic) ? OpenZip(file, csv) : DataFile.OpenArchive(file);
        return archive?.Choose<T>(Array, name => $"Name one, as in {Path}:{name}")
            ?? (Array is null
                ? DataFile.ReadSingle<T>(file, csv)
                : throw file.Error($"Only .npz, .mat and .xlsx files have named parts. Leave out ':{Array}'."));
    }

    private static ArrayArchive OpenZip(InputFile file, CsvOptions csv)
    {
        var zip = new ZipFolder(file);
        return zip.IsWorkbook ? new Workbook(file, zip, csv) : new NpzArchive(file, zip);
    }
}
