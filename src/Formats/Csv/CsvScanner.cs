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

    /// <summary>Where the first row may start.</summary>
    public int Start => start;

    /// <summary>The first rows, from which the layout is judged.</summary>
    public CsvRow[] Sample(bool hashStartsLabels) =>
    [
        .. Rows(start, hashStartsLabels).Take(SampleRows)
            .TakeWhile((row, index) => index < LeastSampleRows || row.Start < SampleBytes),
    ];

    /// <summary>The rows from a position on. One such as #a,1 is a comment unless # starts labels.</summary>
    public IEnumerable<CsvRow> Rows(int from, bool hashStartsLabels)
    {
        bool gap = false;
        for (int position = from; position < text.Bytes.Length; position++)
        {
            if (Next(ref position, gap) is { } row && !(gap = row.IsBlank) && (hashStartsLabels || !row.MayBeComment))
            {
                yield return row;
            }
        }
    }

    /// <summary>The last line that is neither blank nor a comment, as a row.</summary>
    public CsvRow? LastRow()
    {
        for (int line = text.Bytes.Length; line > start;)
        {
            int position = line = StartOfLineBefore(line);
            if (Next(ref position, followsGap: false) is { IsBlank: false, MayBeComment: false } row)
            {
                return row;
            }
        }

        return null;
    }

    /// <summary>The bytes of a cell after the first. Those of a row's last cell include its separator.</summary>
    public Range RangeOf(CsvRow row, int column)
    {
        int position = row.Start;
        for (int before = 0; before < column; before++, position++)
        {
            TryTake(ref position, row.Start, before, out _);
        }

        int first = column == row.Cells.Length - 1 ? position - 1 : position;
        TryTake(ref position, row.Start, column, out _);
        return first..position;
    }

    public CsvRow RowAt(int position) => Split(ref position, followsGap: false);

    /// <summary>The line before a row, as a row, whether or not it is a comment.</summary>
    public CsvRow? LineBefore(CsvRow row) => row.Start > start ? RowAt(StartOfLineBefore(row.Start)) : null;

    public bool StartsWithHash(int position) => text.Bytes.Span[SkipBlanks(position)] == '#';

    /// <summary>Reads one row, and stops at its line break. A comment gives null.</summary>
    public CsvRow? Next(ref int position, bool followsGap)
    {
        ReadOnlySpan<byte> rest = text.Bytes.Span[SkipBlanks(position)..];
        bool hasHash = rest[0] == '#' && !CsvNumber.IsSpreadsheetError(rest) && rest[1] is not ((byte)',' or (byte)';');
        if (hasHash && rest[1] is (byte)' ' or (byte)'\t' or (byte)'\n' or (byte)'#')
        {
            position = EndOfLine(position);
            return null;
        }

        CsvRow row = Split(ref position, followsGap);
        return row.HasNumber || !hasHash ? row : null;
    }

    /// <summary>Reads one cell, and stops at its separator or line break. False if only blanks end the row.</summary>
    /// <param name="position">The start of the cell.</param>
    /// <param name="row">The start of its row.</param>
    /// <param name="column">The number of cells before it.</param>
    /// <param name="cell">The cell.</param>
    [MethodImpl(Compile.Hot)]
    public bool TryTake(ref int position, int row, int column, out Cell cell)
    {
        position = SkipBlanks(position);
        if (separator == Separators.Blanks
            && text.Bytes.Span[position..] is [(byte)'\n', ..] or [(byte)'#', (byte)' ', ..])
        {
            (position, cell) = (EndOfLine(position), default);
            return false;
        }

        cell = column < MaxColumns
            ? QuotedCell(ref position) ?? BareCell(ref position)
            : throw text.Error(row, MaxColumns, $"The row is past the limit of {MaxColumns} cells.");
        return true;
    }

    private CsvRow Split(ref int position, bool followsGap)
    {
        int first = position;
        List<Cell> cells = [];
        while (TryTake(ref position, first, cells.Count, out Cell cell))
        {
            cells.Add(cell);
            if (text.Bytes.Span[position] == '\n')
            {
                break;
            }

            position++;
        }

        return new(first, text.Bytes[first..position], [.. cells], followsGap);
    }

    /// <summary>Null unless quotes enclose the whole cell. Any other quote is an ordinary character.</summary>
    [MethodImpl(Compile.Hot)]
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

    [MethodImpl(Compile.Inline)]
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

    private int StartOfLineBefore(int line) => text.Bytes.Span[..(line - 1)].LastIndexOf((byte)'\n') + 1;

    private int EndOfLine(int position) => position + text.Bytes.Span[position..].IndexOf((byte)'\n');
}
