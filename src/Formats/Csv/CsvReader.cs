namespace Hpc.Formats;

/// <summary>Reads a table in two passes: one to check it and learn its size, and one to fill the array.</summary>
internal sealed class CsvReader
{
    private readonly CsvOptions _options;
    private readonly CsvText _text;
    private readonly CsvScanner _scanner;
    private readonly CsvLayout _layout;
    private readonly Tally[] _tallies;

    private CsvReader(CsvScanner scanner, CsvOptions options)
    {
        (_options, _text, _scanner) = (options, scanner.Text, scanner);
        _layout = new CsvLayout(_scanner, options);
        _tallies = new Tally[_layout.Width];
    }

    /// <summary>Reads from the current line to the end.</summary>
    public static DataArray<T> Read<T>(LineReader lines, CsvOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var text = new CsvText(lines, options.LegacyEncoding);
        (CsvScanner scanner, InvalidDataException? doubt) = Separators.Choose(text, options);
        try
        {
            DataArray<T> array = new CsvReader(scanner, options).Read<T>();
            array.Doubt = doubt is null
                ? null
                : new(doubt.Message, new(() => new CsvReader(Separators.OneColumn(text), options).Read<T>()));
            return array;
        }
        catch (InvalidDataException) when (doubt is not null)
        {
            // A complaint about two columns would mislead someone who wrote one.
            throw doubt;
        }
    }

    private DataArray<T> Read<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var vote = new DecimalMarkVote(_scanner, _layout.Width);
        int rows = Survey(vote);
        int[] used = [.. Enumerable.Range(0, _layout.Width).Where(column => _tallies[column].Filled > 0)];
        int[] labels = [.. used.Where(column => IsLabels(column, rows))], numbers = [.. used.Except(labels)];
        if (numbers is [])
        {
            throw TableSample.NoNumbers(_text);
        }

        char mark = vote.Decide(_options.DecimalMark);
        string[]? rowLabels = labels is [] ? null : new string[rows];
        var array = new DataArray<T>(_text.File.Name, [rows, numbers.Length], isRowMajor: true)
        {
            RowLabels = rowLabels,
            ColumnLabels = _layout.Header is { } header
                ? Array.ConvertAll(numbers, column => header[column - _layout.HeaderShift].Label)
                : null,
        };
        Span<T> entries = array.Entries;
        CsvRow? last = null;
        foreach ((int i, CsvRow row) in Body().Index())
        {
            for (int j = 0; j < numbers.Length; j++)
            {
                entries[i * numbers.Length + j] = Value<T>(row, numbers[j], mark);
            }

            rowLabels?[i] = string.Join(' ', labels.Select(column => row[column].Label).Where(label => label != ""));
            last = row;
        }

        RefuseTotals(array, last!, numbers[^1]);
        return array;
    }

    private IEnumerable<CsvRow> Body() => _scanner.Rows().Where(row => row.Start >= _layout.BodyStart && !IsComment(row));

    private bool IsComment(CsvRow row)
    {
        if (!row.MayBeComment || !_layout.HasLabelColumn || row.Cells.Length != _layout.Width
            || row.Cells.Skip(1).Any(cell => cell.IsText))
        {
            return row.MayBeComment;
        }

        return _options.HasLabelColumn is not null ? false : throw _text.Error(
            row, 0, $"{row[0].Quoted} may be a label, or the start of a comment. " +
            $"If it is a label, {Mend.LabelColumn(true)}. If not, put a space after the #.");
    }

    /// <summary>Counts the rows, and what each column holds, and refuses rows of the wrong length.</summary>
    private int Survey(DecimalMarkVote vote)
    {
        (int rows, int extent) = (0, 0);
        CsvRow? shortest = null;
        foreach (CsvRow row in Body())
        {
            if (row.Extent > _layout.Width)
            {
                throw Ragged(row, row.Extent, _layout.Width);
            }

            for (int column = 0; column < row.Extent; column++)
            {
                _tallies[column].Add(row.Cells[column]);
                if (row.Cells[column].IsNumber && !IsLabelColumn(column))
                {
                    vote.Add(row, column);
                }
            }

            (rows, extent) = (rows + 1, Math.Max(extent, row.Extent));
            shortest = shortest?.Cells.Length <= row.Cells.Length ? shortest : row;
        }

        return shortest?.Cells.Length < extent ? throw Ragged(shortest, shortest.Cells.Length, extent) : rows;
    }

    private InvalidDataException Ragged(CsvRow row, int cells, int expected) => _text.Error(
        row, Math.Min(cells, expected),
        $"The row {Excerpt.Quote(row.Line.Span)} has {cells} {(cells == 1 ? "cell" : "cells")}, " +
        $"but others have {expected}. " +
        (!row.HasNumber || (row[0].IsText && !_layout.HasLabelColumn) ? $"If it is a note or a total, {Mend.Comment}."
            : cells < expected ? "Write NA for a value that is missing."
            : "Put quotes around a label or number that has the separator in it."));

    private bool IsLabelColumn(int column) => _layout.HasLabelColumn && column == _layout.FirstColumn;

    // Words in any other column are labels too, such as a class after the measurements, if there is nothing else in it.
    private bool IsLabels(int column, int rows) => IsLabelColumn(column) || (_options.HasLabelColumn != false && rows > 1
        && _tallies[column] is { Numbers: 0, Words: > 0 } tally && (tally.Words > 1 || _layout.Header is not null));

    private T Value<T>(CsvRow row, int column, char mark)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ref readonly Cell cell = ref row.Cells[column];
        if (cell.IsText)
        {
            throw NotANumber(row, column);
        }

        double value = mark == '.' ? cell.WithPoint : cell.WithComma;
        return NumberText.IsOverflow(cell.Text, value)
            ? throw _text.Error(row, column, Precision.Overflow<double>(cell.Quoted))
            : Precision.TryConvert(value, out T result) ? result
            : throw _text.Error(row, column, Precision.Overflow<T>(cell.Quoted));
    }

    private InvalidDataException NotANumber(CsvRow row, int column)
    {
        string mend = "Correct it, or write NA if the value is missing.";
        if (_layout.Header is null && row.Start == Body().First().Start)
        {
            mend += $" If this row is the header, {Mend.Header(true)}.";
        }

        if (column == _layout.FirstColumn && _layout.Width > 1)
        {
            mend += $" If this column holds labels, {Mend.LabelColumn(true)}.";
        }

        if (!row.HasNumber || Totals.IsName(row[column].Label))
        {
            mend = $"If the row is a note, a total or a second header, {Mend.Comment}. For a missing value, write NA.";
        }

        return _text.Error(row, column, $"{row[column].Quoted} is not a number. {mend}");
    }

    private void RefuseTotals<T>(DataArray<T> array, CsvRow lastRow, int lastColumn)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const string Advice = "which would be solved as data. Delete it, or give it another name to keep it.";
        if (Totals.AreInLastRow(array.AsMatrix(), array.RowLabels))
        {
            throw _text.Error(lastRow, _layout.FirstColumn, $"The last row looks like totals or means of the others, {Advice}");
        }

        if (Totals.AreInLastRow(array.AsMatrix().Transpose(), array.ColumnLabels))
        {
            throw _text.Error(_layout.Header!, lastColumn, $"The last column looks like totals or means of the others, {Advice}");
        }
    }

    private struct Tally
    {
        public int Filled, Numbers, Words;

        public void Add(in Cell cell)
        {
            Filled += cell.IsFilled ? 1 : 0;
            Numbers += cell.IsNumber ? 1 : 0;
            Words += cell.IsText && !cell.IsSpoiltNumber ? 1 : 0;
        }
    }
}
