namespace Hpc.Bench;

/// <summary>A Markdown table under a heading, padded so that it also reads well as plain text.</summary>
internal sealed class Table(string title, params string[] columns)
{
    /// <summary>The shortest rule under a header that every Markdown reader accepts.</summary>
    private const int LeastWidth = 3;

    private readonly List<string[]> _rows = [];

    /// <summary>How the figures were measured. It follows the table.</summary>
    public required string Note { get; init; }

    /// <summary>Adds a row. Cells that are left out at its end stay empty.</summary>
    public void Add(params string[] cells) =>
        _rows.Add([.. cells, .. Enumerable.Repeat("", columns.Length - cells.Length)]);

    public override string ToString()
    {
        int[] widths = [.. columns.Select((name, j) =>
            _rows.Select(row => row[j].Length).Append(name.Length).Append(LeastWidth).Max())];
        string[] rule = [.. widths.Select((width, j) => (j == 0 ? "" : ":").PadLeft(width, '-'))];
        string Pad(string cell, int j) => j > 0 ? cell.PadLeft(widths[j]) : cell.PadRight(widths[j]);
        string Line(string[] cells) => $"| {string.Join(" | ", cells.Select(Pad))} |";
        return string.Join('\n', [$"## {title}", "", Line(columns), Line(rule), .. _rows.Select(Line), "", Note, ""]);
    }
}
