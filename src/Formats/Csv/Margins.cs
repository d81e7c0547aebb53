namespace Hpc.Formats;

/// <summary>
/// A last row, a last column of numbers, or both, that are named as totals. They can mislead the guesses about the rest
/// of a table, so the rest is read without them, and only then are their values checked.
/// </summary>
internal sealed class Margins
{
    private readonly CsvScanner _scanner;
    private readonly CsvLayout _layout;
    private readonly Margin? _row, _column;

    private Margins(CsvScanner scanner, CsvLayout layout, Margin? row, Margin? column) =>
        (_scanner, _layout, _row, _column) = (scanner, layout, row, column);

    public IEnumerable<string> Notes => new[] { _row, _column }.OfType<Margin>()
        .Select(margin => $"{_scanner.Text.File.Name}: 1 {margin.Noun} of totals was left out.");

    /// <summary>Where the rest of the table ends.</summary>
    private int End => _row?.Row.Start ?? _scanner.Text.Bytes.Length;

    /// <summary>Both margins and then each alone, since one of two such names may belong to data.</summary>
    public static Margins[] Candidates(CsvScanner scanner, CsvLayout layout)
    {
        Margin?[] rows = NamedRow(scanner) is { } last ? [last, null] : [null];
        Margin?[] columns = NamedColumn(scanner, layout) is { } named ? [named, null] : [null];
        return
        [
            .. from row in rows
               from column in columns
               where (row ?? column) is not null
               select new Margins(scanner, layout, row, column),
        ];
    }

    /// <summary>The text without the margins, in which every other cell keeps its position.</summary>
    public CsvScanner Erase()
    {
        ReadOnlyMemory<byte> text = _scanner.Text.Bytes[..End];
        if (_column is { Index: int column })
        {
            byte[] copy = _scanner.Text.Bytes.ToArray();
            if (_layout.Header is { } header && column - _layout.HeaderShift < header.Cells.Length)
            {
                copy.AsSpan(_scanner.RangeOf(header, column - _layout.HeaderShift)).Fill((byte)' ');
            }

            foreach (CsvRow row in _scanner.Rows(_scanner.Start, hashStartsLabels: true))
            {
                if (row.Start != _layout.Header?.Start && column < row.Cells.Length)
                {
                    copy.AsSpan(_scanner.RangeOf(row, column)).Fill((byte)' ');
                }
            }

            text = copy.AsMemory(..End);
        }

        return new(_scanner.Text.With(text), _scanner.Separator, _scanner.Start);
    }

    /// <summary>A warning for each margin if all their values agree with the rest, and otherwise null.</summary>
    /// <param name="plan">How the rest was read.</param>
    /// <param name="bodyStart">Where its rows of data start.</param>
    /// <param name="hashStartsLabels">Whether a row such as #a,1 is one of them.</param>
    public string[]? Confirm(CsvPlan plan, int bodyStart, bool hashStartsLabels)
    {
        int[] columns = _column is null ? plan.Numbers : [.. plan.Numbers, _column.Index];
        var down = new Tally[columns.Length];
        TotalsCheck below = new(plan.Mark), beside = new(plan.Mark);
        foreach (CsvRow row in _scanner.Rows(bodyStart, hashStartsLabels).TakeWhile(row => row.Start < End))
        {
            Tally across = default;
            for (int k = 0; k < columns.Length; k++)
            {
                Tally cell = Tally.Of(row[columns[k]], plan.Mark);
                down[k] += cell;
                across += k < plan.Numbers.Length ? cell : default;
            }

            if (_column is not null)
            {
                beside.Compare(across, row[_column.Index]);
            }
        }

        for (int k = 0; _row is not null && k < columns.Length; k++)
        {
            below.Compare(down[k], _row.Row[columns[k]]);
        }

        string?[] warnings =
        [
            .. _row is null ? [] : new[] { Warning(_row, below) },
            .. _column is null ? [] : new[] { Warning(_column, beside) },
        ];
        return warnings.Contains(null) ? null : [.. warnings.OfType<string>()];
    }

    private static Margin? NamedRow(CsvScanner scanner) => scanner.LastRow() is { } row
        && Array.FindIndex(row.Cells, cell => cell.IsText && Totals.HasWord(cell.Label)) is >= 0 and int index
            ? new("row", row[index].Label, row, index)
            : null;

    private static Margin? NamedColumn(CsvScanner scanner, CsvLayout layout)
    {
        if (layout.Table.NumberColumns is not [_, .., int column])
        {
            return null;
        }

        // The word itself can keep a header of numbers, such as years, from being recognised.
        CsvRow? first = scanner.Rows(layout.BodyStart, hashStartsLabels: false).FirstOrDefault();
        (string name, string below) = (layout.NameOf(column), first?[column].Label ?? "");
        return Totals.HasWord(name) ? new("column", name, layout.Header!, column)
            : Totals.HasWord(below) ? new("column", below, first!, column)
            : null;
    }

    private string? Warning(Margin margin, TotalsCheck check) => check.Found is not { } found
        ? null
        : _scanner.Text.Locate(margin.Row.Start, margin.Index,
            $"The {margin.Noun} {Excerpt.Quote(margin.Name)} holds the {found} of the others, and was left out. " +
            "To keep it, give it another name.");

    /// <summary>A row or column, with its name and the row and the cell in which that stands.</summary>
    private sealed record Margin(string Noun, string Name, CsvRow Row, int Index);
}
