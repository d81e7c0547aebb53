namespace Hpc.Formats;

/// <summary>The cells of one line, or of several if a quoted cell has line breaks.</summary>
internal sealed class CsvRow(int start, ReadOnlyMemory<byte> line, Cell[] cells, bool followsGap)
{
    /// <summary>Its position in the text.</summary>
    public int Start => start;

    public ReadOnlyMemory<byte> Line => line;

    public Cell[] Cells => cells;

    /// <summary>Whether a blank row comes before it.</summary>
    public bool FollowsGap => followsGap;

    /// <summary>The number of cells, less the empty ones at the end.</summary>
    public int Extent { get; } = Array.FindLastIndex(cells, cell => cell.IsFilled) + 1;

    /// <summary>
    /// Whether it says nothing. A lone "" does: it is how pandas writes a missing value in a single column.
    /// </summary>
    public bool IsBlank => Extent == 0 && cells is not [{ IsQuoted: true }];

    public bool HasNumber { get; } = Array.Exists(cells, cell => cell.IsNumber);

    /// <summary>Whether it starts like "#tag", which may be a label or a row that is commented out.</summary>
    public bool MayBeComment =>
        HasNumber && cells[0] is { IsQuoted: false, IsText: true, Text: [(byte)'#', _, ..], IsSpoiltNumber: false };

    /// <summary>
    /// Whether a space follows the first comma, as in a title and not in a header that a program wrote.
    /// </summary>
    public bool IsProse => line.Span.IndexOf(", "u8) is >= 0 and int comma && comma == line.Span.IndexOf((byte)',');

    /// <summary>A cell, which is empty past either end of the row.</summary>
    public Cell this[int column] => (uint)column < cells.Length ? cells[column] : default;
}
