namespace Hpc.Cli;

/// <summary>The flags that show what the components of an NMF are: as pictures, or as lists of terms.</summary>
internal sealed class ComponentFlags
{
    // As many words as fit on a line.
    private const int DefaultTop = 10;

    private readonly Option<(int Height, int Width)?> _imageShape = Flag.Create(
        "--image-shape", "HxW", "Draw the columns of W as images of this size, in components.png",
        "a height and a width such as 19x19",
        (string text, out (int, int)? value) => (value = Shape(text)) is not null);

    private readonly Option<bool> _byRows = Flag.Switch("--image-by-rows", "Pixels are flattened row by row");
    private readonly Option<string> _rowLabels =
        Flag.Text("--row-labels", "F", "Names for the rows of M, one on each line");
    private readonly Option<string> _columnLabels =
        Flag.Text("--column-labels", "F", "Names for the columns of M, one on each line");
    private readonly Option<int?> _top =
        Flag.Whole("--top", "N", 0, $"List N labels for each component (default: {DefaultTop})");

    public Option<bool> Normalize { get; } =
        Flag.Switch("--normalize", "Make each column of W sum to one, so that H is in the units of M");

    public Option[] All => [Normalize, _imageShape, _byRows, _rowLabels, _columnLabels, _top];

    public int Top(ParseResult line) => line.GetValue(_top) ?? DefaultTop;

    public Montage? Montage(ParseResult line, Option folder, int rows, int columns)
    {
        line.Require(_byRows, _imageShape, "which gives the size of the images");
        line.Require(_imageShape, folder, "the folder for the picture");
        if (line.GetValue(_imageShape) is not (int height, int width))
        {
            return null;
        }

        long pixels = (long)height * width;
        return pixels == rows ? new Montage(height, width, line.GetValue(_byRows)) : throw new BadInputException(
            $"--image-shape {height}x{width} has {pixels} pixels, but M has {rows} rows. " +
            (pixels == columns
                ? "Each image must be a column, so transpose M."
                : "Each column of M must be one image."));
    }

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

    private static (int, int)? Shape(string text) =>
        text.Split('x', 'X', '×', ',') is [string first, string second]
        && int.TryParse(first, out int height) && int.TryParse(second, out int width) && height > 0 && width > 0
            ? (height, width)
            : null;
}
