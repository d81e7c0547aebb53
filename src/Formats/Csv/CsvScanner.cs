namespace Hpc.Formats;

/// <summary>Splits text into rows of cells, and leaves out comments and blank rows.</summary>
/// <remarks>
/// Sep's reader does not suit here. It takes a quote anywhere as the start of quoted text, so a label such as 5" disk
/// or a comment with one quote swallows the rows after it. Nor can it split at runs of blanks.
/// </remarks>
internal sealed class CsvScanner(CsvText text, char separator, int start)
{
    // Bounds the memory of one row at about 100 MB.
    private const int MaxColumns = 1 << 21;

    // Enough rows to outvote any title and header. Long rows say as much in fewer, and take longer.
    private const int SampleRows = 200, SampleBytes = 1 << 18, LeastSampleRows = 8;

    public CsvText Text => text;

    public char Separator => separator;

    /// <summary>The first rows, from which the layout is judged.</summary>
    public CsvRow[] Sample(bool hashStartsLabels) =>
    [
        .. Rows().Where(row => hashStartsLabels || !row.MayBeComment).Take(SampleRows)
            .TakeWhile((row, index) => index < LeastSampleRows || row.Start < SampleBytes),
    ];

    public IEnumerable<CsvRow> Rows()
    {
        List<Cell> cells = [];
        bool gap = false;
        for (int position = start; position < text.Bytes.Length; position++)
        {
            int first = position;
            ReadOnlySpan<byte> rest = text.Bytes.Span[SkipBlanks(position)..];
            bool hasHash = rest[0] == '#' && !CsvNumber.IsSpreadsheetError(rest) && rest[1] is not ((byte)',' or (byte)';');
            if (hasHash && rest[1] is (byte)' ' or (byte)'\t' or (byte)'\n' or (byte)'#')
            {
                position = EndOfLine(position);
                continue;
            }

            Split(ref position, cells);
            var row = new CsvRow(first, text.Bytes[first..position], [.. cells], gap);

            // A lone "" is how pandas writes a missing value in a single column.
            gap = row.Extent == 0 && cells is not [{ IsQuoted: true }];
            if (!gap && (row.HasNumber || !hasHash))
            {
                yield return row;
            }
        }
    }

    /// <summary>Reads the cells of one row, and stops at its line break.</summary>
    private void Split(ref int position, List<Cell> cells)
    {
        ReadOnlySpan<byte> bytes = text.Bytes.Span;
        int first = position;
        cells.Clear();
        while (true)
        {
            position = SkipBlanks(position);
            if (separator == Separators.Blanks && bytes[position..] is [(byte)'\n', ..] or [(byte)'#', (byte)' ', ..])
            {
                position = EndOfLine(position);
                return;
            }

            cells.Add(QuotedCell(ref position) ?? BareCell(ref position));
            if (cells.Count > MaxColumns)
            {
                throw text.Error(
                    new(first, default, [], false), MaxColumns, $"The row is past the limit of {MaxColumns} cells.");
            }

            if (bytes[position] == '\n')
            {
                return;
            }

            position += separator == Separators.Blanks ? 0 : 1;
        }
    }

    /// <summary>Null unless quotes enclose the whole cell. Any other quote is an ordinary character.</summary>
    private Cell? QuotedCell(ref int position)
    {
        ReadOnlySpan<byte> bytes = text.Bytes.Span;
        if (bytes[position] != '"')
        {
            return null;
        }

        int end = position;
        do
        {
            int found = bytes[(end + 1)..].IndexOf((byte)'"');
            if (found < 0)
            {
                return null;
            }

            end += found + 2;
        }
        while (bytes[end] == '"');

        int next = separator == Separators.Blanks ? end : SkipBlanks(end);
        if (LengthOfCell(bytes[next..]) > 0)
        {
            return null;
        }

        var cell = new Cell(text.Bytes[(position + 1)..(end - 1)], isQuoted: true);
        position = next;
        return cell;
    }

    private Cell BareCell(ref int position)
    {
        ReadOnlyMemory<byte> content = text.Bytes.Slice(position, LengthOfCell(text.Bytes.Span[position..]));
        position += content.Length;
        return new Cell(content, isQuoted: false);
    }

    private int LengthOfCell(ReadOnlySpan<byte> rest) =>
        separator == Separators.Blanks ? rest.IndexOfAny(" \t\n"u8) : rest.IndexOfAny((byte)separator, (byte)'\n');

    private int SkipBlanks(int position) =>
        position + text.Bytes.Span[position..].IndexOfAnyExcept(separator == '\t' ? " "u8 : " \t"u8);

    private int EndOfLine(int position) => position + text.Bytes.Span[position..].IndexOf((byte)'\n');
}
