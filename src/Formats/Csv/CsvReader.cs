namespace Hpc.Formats;

/// <summary>
/// Reads a table under a plan that is guessed from its first rows, and once more if the rest prove the guess wrong.
/// </summary>
internal sealed class CsvReader<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CsvOptions _options;
    private readonly CsvText _text;
    private readonly CsvScanner _scanner;
    private readonly CsvLayout _layout;

    private CsvReader(CsvScanner scanner, CsvOptions options)
    {
        (_options, _text, _scanner) = (options, scanner.Text, scanner);
        _layout = new CsvLayout(_scanner, options);
    }

    /// <summary>Reads from the current line to the end.</summary>
    public static DataArray<T> Read(LineReader lines, CsvOptions options)
    {
        var text = new CsvText(lines, options.LegacyEncoding);
        OctaveText.RefuseUnlessTable(text);
        (CsvScanner scanner, InvalidDataException? doubt) = Separators.Choose(text, options);
        try
        {
            DataArray<T> array = new CsvReader<T>(scanner, options).Read();
            array.Doubt = doubt is null
                ? null
                : new(doubt.Message, new(() => new CsvReader<T>(Separators.OneColumn(text), options).Read()));
            return array;
        }
        catch (InvalidDataException) when (doubt is not null)
        {
            // A complaint about two columns would mislead someone who wrote one.
            throw doubt;
        }
    }

    /// <summary>Totals are looked for only in a table that cannot be read as it stands.</summary>
    private DataArray<T> Read()
    {
        try
        {
            return Assemble(Scan());
        }
        catch (InvalidDataException)
        {
            foreach (Margins margins in Margins.Candidates(_scanner, _layout))
            {
                if (ReadWithout(margins) is { } array)
                {
                    return array;
                }
            }

            throw;
        }
    }

    /// <summary>The rest of the table, or null unless it can be read and the margins are its totals.</summary>
    private DataArray<T>? ReadWithout(Margins margins)
    {
        CsvReader<T> rest;
        Reading reading;
        try
        {
            rest = new(margins.Erase(), _options);
            reading = rest.Scan();
        }
        catch (InvalidDataException)
        {
            return null;
        }

        if (margins.Confirm(reading.Plan, rest._layout.BodyStart, _options.HasLabelColumn == true) is not { } warnings)
        {
            return null;
        }

        DataArray<T> array = rest.Assemble(reading);
        (array.Notes, array.Warnings) = ([.. array.Notes, .. margins.Notes], [.. array.Warnings, .. warnings]);
        return array;
    }

    private Reading Scan()
    {
        CsvPlan guess = Guess();
        var body = new CsvBody<T>(_scanner, _layout, _options, guess);
        CsvPlan plan = Settle(body);
        string? doubt = body.Vote.Warning;
        body = guess.Covers(plan) ? body : new(_scanner, _layout, _options, plan);
        return body.Fault is (int start, int column)
            ? throw Refusal(_scanner.RowAt(start), column, plan.Mark, isFirst: start == body.Starts.First)
            : new(plan, body, doubt);
    }

    private DataArray<T> Assemble(Reading reading)
    {
        (CsvPlan plan, CsvBody<T> body, string? doubt) = reading;
        var remarks = new CsvRemarks<T>(_scanner, _layout, _options, plan, body);
        var array = new DataArray<T>(_text.File.Name, [plan.Rows, plan.Numbers.Length], isRowMajor: true, body.Values)
        {
            RowLabels = plan.Labels is [] ? null : RowLabels(body, plan.Labels),
            ColumnLabels = _layout.Header is null ? null : Array.ConvertAll(plan.Numbers, _layout.NameOf),
            IsTable = true,
            Notes = [.. remarks.Notes()],
            Warnings = [.. remarks.Warnings(), .. new[] { doubt }.OfType<string>()],
        };
        RefuseTotals(array, body.Starts.Last, plan.Numbers[^1]);
        return array;
    }

    private CsvPlan Guess()
    {
        int[] used = [.. Enumerable.Range(0, _layout.Table.Extent).Skip(_layout.FirstColumn)];
        int[] labels = [.. used.Where(column => _layout.Labels.Contains(column) || _layout.Table.HoldsWords(column))];
        ReadOnlySpan<byte> rest = _text.Bytes.Span[_layout.BodyStart..];

        // Each cell takes a byte at least, which keeps a file of blank lines from claiming much memory.
        int rows = Math.Min(rest.Count((byte)'\n'), rest.Length / _layout.Table.Extent);
        char mark = _options.DecimalMark ?? DecimalMarkVote.Guess(_scanner, _layout.Table);
        return new([.. used.Except(labels)], labels, mark, rows);
    }

    private CsvPlan Settle(CsvBody<T> body)
    {
        int[] used = [.. Enumerable.Range(0, _layout.Width).Where(
            column => body.IsFilled(column) || (_options.EmptyIsMissing == true && _layout.IsNamed(column)))];

        // Words in any column are labels, such as a class after the measurements, if there is nothing else in it.
        int[] labels = [.. used.Where(column => _layout.Labels.Contains(column) || (_options.HasLabelColumn != false
            && body.Rows > 1 && body.Words(column) >= (_layout.Header is null ? 2 : 1)))];
        return used.Length > labels.Length
            ? new([.. used.Except(labels)], labels, body.Vote.Decide(_options.DecimalMark), body.Rows)
            : throw TableSample.NoNumbers(_text, _options);
    }

    /// <summary>Joins the columns of labels. A counter of rows is left out if the others tell the rows apart.</summary>
    private List<string> RowLabels(CsvBody<T> body, int[] columns)
    {
        List<string> Join(int[] parts) => parts is [int only] ? body.LabelsOf(only) :
        [
            .. Enumerable.Range(0, body.Rows).Select(
                row => string.Join(' ', parts.Select(part => body.LabelsOf(part)[row]).Where(label => label != ""))),
        ];

        int[] names = [.. columns[..^1].SkipWhile(_layout.Labels.IsCounter), columns[^1]];
        List<string> labels = Join(names);
        return names.Length == columns.Length || labels.Distinct().Count() == labels.Count ? labels : Join(columns);
    }

    private InvalidDataException Refusal(CsvRow row, int column, char mark, bool isFirst)
    {
        Cell cell = row[column];
        if (!cell.IsText)
        {
            return _text.Error(row.Start, column, double.IsInfinity(mark == '.' ? cell.WithPoint : cell.WithComma)
                ? Precision.Overflow<double>(cell.Quoted)
                : Precision.Overflow<T>(cell.Quoted));
        }

        string mend = "Correct it, or write NA if the value is missing.";
        if (_layout.Header is null && isFirst)
        {
            mend += $" If this row is the header, {Mend.Header(true)}.";
        }

        if (column == _layout.FirstColumn && _layout.Width > 1)
        {
            mend += $" If this column holds labels, {Mend.LabelColumn(true)}.";
        }

        if (!row.HasNumber || Totals.MayBeName(cell.Label))
        {
            mend = $"If the row is a note, a total or a second header, {Mend.Comment}. For a missing value, write NA.";
        }

        return _text.Error(row.Start, column, $"{cell.Quoted} is not a number. {mend}");
    }

    private void RefuseTotals(DataArray<T> array, int lastRow, int lastColumn)
    {
        const string Advice = "looks like totals or means of the others, but its name and values do not prove it. " +
            "Delete it, or give it another name to keep it.";
        if (Totals.MayBeInLastRow(array.AsMatrix(), array.RowLabels))
        {
            throw _text.Error(lastRow, _layout.FirstColumn, $"The last row {Advice}");
        }

        if (Totals.MayBeInLastRow(array.AsMatrix().Transpose(), array.ColumnLabels))
        {
            throw _text.Error(_layout.Header!.Start, lastColumn, $"The last column {Advice}");
        }
    }

    private sealed record Reading(CsvPlan Plan, CsvBody<T> Body, string? MarkWarning);
}
