namespace Hpc.Formats;

/// <summary>Tells the title and the header from the data, and whether the first column is labels.</summary>
internal sealed class CsvLayout
{
    private readonly CsvScanner _scanner;
    private readonly CsvOptions _options;
    private readonly TableSample _table;
    private readonly CsvRow[] _rows;
    private CsvRow[] _levels = [];
    private Dictionary<int, string>? _joinedNames;
    private int _body;

    public CsvLayout(CsvScanner scanner, CsvOptions options)
    {
        (_scanner, _options, _table) = (scanner, options, new TableSample(scanner, options));
        _rows = _table.Rows;
        _body = SkipNotes();
        if (options.HasHeader != false)
        {
            Header = HeaderOfWords() ?? HeaderOfNumbers() ?? HeaderInComment();
        }

        // Rows above the body may have been passed over as comments, and are for the reader to judge.
        BodyStart = _body > 0 ? _rows[_body - 1].Start + _rows[_body - 1].Line.Length + 1 : scanner.Start;
        HeaderShift = Header is null ? 0 : Shift(Header);
        HasLabelColumn = options.HasLabelColumn ?? (_table.StartsWithText
            || (Header is not null && NamesFirstColumn(Header))
            || (_table.NumberColumns.Length > 1 && NameTest.IsEnumeration(_table.Column(FirstColumn, _body))));
        Labels = new(this, _body, findsMore: options.HasLabelColumn != false);
    }

    public TableSample Table => _table;

    public CsvRow? Header { get; }

    public LabelColumns Labels { get; }

    /// <summary>The rows above the data that are not used: titles, notes and units.</summary>
    public CsvRow[] Skipped => [.. _rows[.._body].Where(row => row != Header && !_levels.Contains(row))];

    /// <summary>The position from which the rows are data.</summary>
    public int BodyStart { get; }

    public int Width => _table.Width;

    public int FirstColumn => _table.First;

    /// <summary>Whether the first column names the rows.</summary>
    public bool HasLabelColumn { get; }

    /// <summary>Whether only its number of words makes the header one, as R writes it without quotes.</summary>
    public bool HeaderMayBeTitle => HeaderShift > 0 && IsBlankSeparated && !_table.StartsWithText && !QuotesOnlyLabels;

    /// <summary>1 if the header has no cell above the labels, and so lies one column to the left.</summary>
    public int HeaderShift { get; }

    private bool IsBlankSeparated => _scanner.Separator == Separators.Blanks;

    private bool QuotesOnlyLabels => _rows[^1][FirstColumn].IsQuoted && !_rows[^1][_table.Extent - 1].IsQuoted;

    /// <summary>The columns of numbers, less the first column of the table.</summary>
    private int[] InnerColumns => [.. _table.NumberColumns.Where(column => column != FirstColumn)];

    /// <summary>The header's cell above a column, which is empty if there is no header.</summary>
    public Cell Above(int column) => Header?[column - HeaderShift] ?? default;

    public bool IsNamed(int column) => Above(column).IsFilled;

    public string NameOf(int column) => _joinedNames?.GetValueOrDefault(column) ?? Above(column).Label;

    /// <summary>
    /// Whether the first row of data may be a header, or the lower level of one that only names groups.
    /// </summary>
    public bool FirstRowMayBeNames(int[] numbers) => Header is null
        ? _table.RowMayBeNames(_body, numbers, NameTest.MayBeNames)
        : _joinedNames is null && HeaderShift == 0 && HeaderLevels.IsGrouped(Header, numbers)
            && _table.RowMayBeNames(_body, numbers, NameTest.AloneIsWhole);

    /// <summary>Finds the first row of numbers, past any that only mention one, such as "Samples, 4".</summary>
    private int SkipNotes()
    {
        int body = Array.FindIndex(_rows, IsData);
        for (int i = body; i >= 0 && i + 1 < _rows.Length && MayBeNote(_rows[i], _rows[i + 1]); i++)
        {
            if (!_rows[i + 1].HasNumber && IsFullOfWords(_rows[i + 1]) && _rows[i + 1].Extent > 1)
            {
                body = Math.Max(body, Array.FindIndex(_rows, i + 1, IsData));
            }
        }

        // At the very start of a single column, "" is a missing value.
        return _rows.Take(body).All(row => row.Extent == 0) ? 0 : body;
    }

    private bool IsData(CsvRow row) => row.HasNumber
        ? !(row[FirstColumn].IsText && row.Cells.Length != Width && _table.Words(row) > 0)
        : _table.Words(row) == 0 && _table.NumberColumns.Any(column => row[column].IsFilled);

    private bool MayBeNote(CsvRow row, CsvRow next) => !row.HasNumber || (row[FirstColumn].IsText
        && (row.Extent != _table.Extent || (next.FollowsGap && row.Cells.Count(cell => cell.IsNumber) == 1)));

    private bool IsFullOfWords(CsvRow row) =>
        2 * _table.Words(row, Shift(row)) > (LacksCorner(row) ? InnerColumns : _table.NumberColumns).Length
        || (HasCorner(row) && _table.Words(row) > 0);

    private int Shift(CsvRow header) => LacksCorner(header) ? 1 : 0;

    private bool Fits(CsvRow row) => row.Cells.Length >= _table.Extent && row.Extent <= Math.Max(Width, _table.Extent);

    /// <summary>Whether the first cell is one that stands above labels: empty, or a word such as "name".</summary>
    private bool HasCorner(CsvRow row) =>
        !row[FirstColumn].IsFilled || LabelText.IsKeyName(row[FirstColumn].ToString());

    /// <summary>Whether a row is one cell short, as R's headers are, above a column that is plainly labels.</summary>
    private bool LacksCorner(CsvRow row) => row.Cells.Length == _table.Extent - 1 && row.Extent == row.Cells.Length
        && (_options.HasLabelColumn ?? (_table.StartsWithText || QuotesOnlyLabels
            || (row.Extent > 1 && !row.IsProse && (!IsBlankSeparated || IsRightAboveData(row))
                && (Axis.IsIndex(Below(row))
                    || (!row.HasNumber && _table.ColumnMayBeNames(_table.NumberColumns, After(row)))))));

    private bool IsRightAboveData(CsvRow row) => !row.HasNumber && !row.Line.Span.ContainsAny(":,"u8)
        && _rows.ElementAtOrDefault(Array.IndexOf(_rows, row) + 1) is { HasNumber: true, FollowsGap: false };

    private int After(CsvRow row) => Math.Max(_body, Array.IndexOf(_rows, row) + 1);

    private double[] Below(CsvRow row) => _table.Down(After(row));

    /// <summary>Whether a word stands where two runs of names meet, as in a covariance of numbered assets.</summary>
    private bool JoinsTwoAxes(CsvRow row)
    {
        int index = Array.IndexOf(_rows, row);
        return index >= 0 && row[FirstColumn].IsWord && !_table.StartsWithText
            && ((Below(row) is { Length: > 1 } down && _table.Across(index, FirstColumn + 1).AsSpan().StartsWith(down))
                || (_table.RowMayBeNames(index, InnerColumns, NameTest.MayBeNames)
                    && _table.ColumnMayBeNames(_table.NumberColumns, index + 1)));
    }

    private bool NamesFirstColumn(CsvRow header) => _table.NumberColumns.Length > 1 && (LacksCorner(header)
        || !header[FirstColumn].IsFilled || JoinsTwoAxes(header)
        || (HasCorner(header) && NameTest.AreNames(_table.Column(FirstColumn, After(header)))));

    /// <summary>Picks the header from the rows above the numbers, among titles, names of groups and units.</summary>
    private CsvRow? HeaderOfWords()
    {
        CsvRow[] candidates = [.. _rows[.._body].Where(row => (Fits(row) || LacksCorner(row)) && IsFullOfWords(row))];
        if (candidates is [])
        {
            RefuseMisfitHeader();
            return null;
        }

        // Names differ from each other, and come before units. Where a title can pass for a header, it comes first.
        CsvRow header = IsBlankSeparated || _table.Extent == 1
            ? candidates[^1]
            : candidates.MaxBy(row => row.Cells.DistinctBy(cell => cell.ToString()).Count())!;
        if (_options.HasHeader is null && _table.Extent == 1 && !header[0].IsQuoted
            && (header[0].IsSpoiltNumber || !header[0].ToString().Any(char.IsLetter)))
        {
            throw _scanner.Text.Error(
                header.Start, 0, $"{header[0].Quoted} is not a number. If it is a header, {Mend.Header(true)}.");
        }

        // Below the header, only units may be skipped. Any other row is data, with gaps or with mistakes.
        int next = Array.IndexOf(_rows, header) + 1;
        _body = next + _rows[next.._body].TakeWhile(IsUnits).Count();
        if (!IsBlankSeparated && !LacksCorner(header) && _table.Extent > 2)
        {
            ReadLevels(header, candidates.Length > 1 ? [.. candidates.Intersect(_rows[.._body])] : candidates);
        }

        return header;
    }

    /// <summary>
    /// Takes in what else a header of several rows has: a level of numbers, and a row that names the labels.
    /// </summary>
    private void ReadLevels(CsvRow header, CsvRow[] levels)
    {
        bool NamesLabels(int index) => index + 1 < _rows.Length && _rows[index].Extent == FirstColumn + 1
            && _rows[index][FirstColumn].IsText;
        int[] columns = HasCorner(header) ? InnerColumns : _table.NumberColumns;
        bool isGrouped = HeaderLevels.IsGrouped(header, columns);
        if (isGrouped && _body + 1 < _rows.Length && _rows[_body].HasNumber
            && ((!_rows[_body][FirstColumn].IsFilled && _table.StartsWithText) || NamesLabels(_body + 1))
            && HeaderLevels.Join([.. levels, _rows[_body]], columns) is not null)
        {
            levels = [.. levels, _rows[_body++]];
        }

        _body += levels.Length > 1 && NamesLabels(_body) ? 1 : 0;
        _joinedNames = isGrouped && levels.Length > 1 ? HeaderLevels.Join(levels, columns) : null;
        _levels = _joinedNames is null ? [] : levels;
    }

    /// <summary>Takes a line such as "#OTU ID,a,b" as the header, if it fits the row below it.</summary>
    private CsvRow? HeaderInComment() => _body == 0 && !IsBlankSeparated
        && _scanner.LineBefore(_rows[0]) is { HasNumber: false, Extent: > 1, IsProse: false } line
        && line.Extent == _table.Extent && line[0].Text is [(byte)'#', not ((byte)' ' or (byte)'#'), ..]
        && line.Cells[..line.Extent].All(cell => cell.IsText)
            ? new(line.Start, line.Line, [line[0].WithoutHash(), .. line.Cells[1..]], followsGap: false)
            : null;

    private bool IsUnits(CsvRow row) =>
        2 * _table.NumberColumns.Count(column => row[column].IsSpoiltNumber) < _table.Words(row)
        && (_table.Words(row) > 1 || !row[FirstColumn].IsFilled || row.Line.Span.ContainsAny("(["u8));

    /// <summary>
    /// A row of names right above the data, but of another length, means that the cells are split wrongly.
    /// </summary>
    private void RefuseMisfitHeader()
    {
        if (_body == 0 || _rows[_body].FollowsGap || _options.HasHeader is not null
            || _rows[_body - 1] is not { HasNumber: false, IsProse: false, Extent: > 1 } row || Fits(row))
        {
            return;
        }

        bool isOneShort = row.Extent == _table.Extent - 1;
        if (!IsBlankSeparated || (isOneShort && Axis.IsIndex(Below(row))))
        {
            throw _scanner.Text.Error(row.Start, Math.Min(row.Extent, _table.Extent),
                $"The header has {row.Extent} cells, but the rows below have {_table.Extent}. " +
                (isOneShort ? $"If they start with labels, {Mend.LabelColumn(true)}. "
                    : "Numbers with commas need quotes. ") +
                $"If this is a title, {Mend.Header(false)}.");
        }
    }

    /// <summary>Takes the first row of numbers as the header, if it is one.</summary>
    private CsvRow? HeaderOfNumbers()
    {
        CsvRow row = _rows[_body];
        bool isHeader = _options.HasHeader ?? (row.HasNumber && _body + 1 < _rows.Length && (Fits(row)
            ? NumericHeader.Judge(
                _table, _body, HasCorner(row) || JoinsTwoAxes(row), _options.HasLabelColumn ?? _table.StartsWithText)
                ?? throw _scanner.Text.Error(row.Start, FirstColumn,
                    $"The row {Excerpt.Quote(row.Line.Span)} may be data, or a header whose names are numbers. " +
                    $"If it is a header, {Mend.Header(true)}; if it is data, {Mend.Header(false)}.")
            : LacksCorner(row) && (!row[FirstColumn].IsText || row[FirstColumn].IsQuoted)
                && (_table.StartsWithText || row[FirstColumn].IsQuoted || !Axis.CountsFrom(1, Below(row)))));
        return isHeader ? _rows[_body++] : null;
    }
}
