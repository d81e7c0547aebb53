namespace Hpc.Cli;

/// <summary>
/// The flags that make the components of an NMF readable: their scale, their labels and their top terms.
/// </summary>
internal sealed class ComponentFlags
{
    // As many words as fit on a line.
    private const int DefaultTop = 10;

    private readonly Option<string> _rowLabels =
        Flag.Text("--row-labels", "F", "Names for the rows of M, one on each line");
    private readonly Option<string> _columnLabels =
        Flag.Text("--column-labels", "F", "Names for the columns of M, one on each line");
    private readonly Option<int?> _top =
        Flag.Whole("--top", "N", 0, $"List N labels for each component (default: {DefaultTop})");

    public Option<bool> Normalize { get; } =
        Flag.Switch("--normalize", "Make each column of W sum to one, so that H is in the units of M");

    public Option[] All => [Normalize, _rowLabels, _columnLabels, _top];

    public int Top(ParseResult line) => line.GetValue(_top) ?? DefaultTop;

    /// <summary>The labels of --row-labels, or else those that M came with.</summary>
    public IReadOnlyList<string>? RowLabels(ParseResult line, InputFiles files, int rows, IReadOnlyList<string>? own)
    {
        if (line.GetValue(_rowLabels) is not { } path)
        {
            return own is null && line.GetValue(_top) > 0
                ? throw new BadInputException(
                    $"{_top.Name} needs labels for the rows of M. Give them with {_rowLabels.Name}.")
                : own;
        }

        return Read(files, path, rows, "rows");
    }

    /// <summary>The labels of --column-labels, or null.</summary>
    public IReadOnlyList<string>? ColumnLabels(ParseResult line, InputFiles files, int columns) =>
        line.GetValue(_columnLabels) is { } path ? Read(files, path, columns, "columns") : null;

    private static IReadOnlyList<string> Read(InputFiles files, string path, int count, string axis)
    {
        IReadOnlyList<string> labels = files.ReadLabels(path);
        return labels.Count == count ? labels : throw new BadInputException(
            $"{path}: There are {labels.Count} labels, but M has {count} {axis}. " +
            "Write one on each line, with no header.");
    }
}
