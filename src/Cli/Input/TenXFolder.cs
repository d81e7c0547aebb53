namespace Hpc.Cli;

/// <summary>The three files in which 10x Genomics' Cell Ranger writes a matrix of features × barcodes.</summary>
internal sealed record TenXFolder(string Matrix, string Features, string Barcodes)
{
    /// <summary>Null if the path is no folder. The names may have a prefix, as they do in public archives.</summary>
    public static TenXFolder? Of(string path)
    {
        if (!Directory.Exists(path))
        {
            return null;
        }

        string[] files = Directory.GetFiles(path, "*", new EnumerationOptions());
        string Find(params string[] names) =>
            files.Where(file => names.Any(name => file.EndsWith(name, StringComparison.Ordinal)
                    || (file.EndsWith($"{name}.gz", StringComparison.Ordinal) && !files.Contains(file[..^3]))))
                .ToArray() is [string only] ? only
            : throw new BadInputException(
                $"{path}: This is a folder, not a file. One from 10x Genomics can be read, but that has exactly one " +
                $"{string.Join(" or ", names)}.");
        return new(Find("matrix.mtx"), Find("features.tsv", "genes.tsv"), Find("barcodes.tsv"));
    }

    public DataArray<T> Read<T>(CsvOptions csv)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DataArray<T> array = DataFile.Read<T>(Matrix, csv);
        array.RowLabels = Names(Features, field: 1, array.Size(0), "rows", csv);
        array.ColumnLabels = Names(Barcodes, field: 0, array.Size(1), "columns", csv);
        array.Notes =
            [.. array.Notes, SingleCell.Orientation(Matrix, array.Size(0), array.Size(1), isTransposed: false)];
        return array;
    }

    /// <summary>One field of each line. A feature has an identifier, and then a name if it has one.</summary>
    private string[] Names(string path, int field, int count, string axis, CsvOptions csv)
    {
        string[] names = [.. DataFile.ReadLabels(path, csv).Select(line => line.Split('\t').Take(field + 1).Last())];
        return names.Length == count
            ? names
            : throw new BadInputException($"{path}: There are {names.Length} names, but {Matrix} has {count} {axis}.");
    }
}
