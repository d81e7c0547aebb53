namespace Hpc.Formats;

/// <summary>Tells what a reading of a table left out, and which of its guesses may be wrong.</summary>
internal sealed class CsvRemarks<T>(
    CsvScanner scanner, CsvLayout layout, CsvOptions options, CsvPlan plan, CsvBody<T> body)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CsvText _text = scanner.Text;

    private readonly int[] _emptyColumns = [.. Enumerable.Range(0, layout.Width)
        .Except(plan.Numbers).Except(plan.Labels).Where(layout.IsNamed)];

    // Empty rows above or below a table are only its margins.
    private bool HasEmptyRowWithin => body.EmptyRows is ( > 0, int start) && start < body.Starts.Last
        && (start > body.Starts.First || layout.Header is not null);

    public IEnumerable<string> Notes()
    {
        if (layout.Skipped is [CsvRow title, ..] skipped)
        {
            yield return Note($"{Count(skipped.Length, "line")} above the data, from {Excerpt.Quote(title.Line.Span)}, "
                + $"{Were(skipped.Length)} left out.");
        }

        (int, string)[] dropped =
        [
            (body.CommentedRows, "commented row"),
            (body.EmptyRows.Count, "empty row"),
            (_emptyColumns.Length, "empty column"),
        ];
        foreach ((int count, string thing) in dropped)
        {
            if (count > 0)
            {
                yield return Note($"{Count(count, thing)} {Were(count)} left out.");
            }
        }

        if (plan.Labels.Any(column => column != layout.FirstColumn))
        {
            yield return Note(
                $"The labels come from column {string.Join(" and ", plan.Labels.Select(column => column + 1))}.");
        }

        if (body.HasBrackets)
        {
            yield return Note("Numbers in brackets were read as negative.");
        }
    }

    public IEnumerable<string> Warnings() =>
        new[] { FirstRow(), DoubtfulColumn(), ShortHeader(), EmptyRow(), EmptyColumn() }.OfType<string>();

    private string? FirstRow()
    {
        if (options.HasHeader is not null || !layout.FirstRowMayBeNames(plan.Numbers))
        {
            return null;
        }

        CsvRow row = scanner.RowAt(body.Starts.First);
        string mend = layout.Header is null
            ? $"If it is a header, {Mend.Header(true)}; if it is data, {Mend.Header(false)}."
            : $"If it is a second header, {Mend.Comment}; if it is data, {Mend.Header(true)}.";
        return _text.Locate(row.Start, plan.Numbers[0],
            $"The row {Excerpt.Quote(row.Line.Span)} was read as data, but may be names. {mend}");
    }

    private string? DoubtfulColumn()
    {
        if (options.HasLabelColumn is not null || layout.Labels.Doubtful(plan.Numbers) is not (>= 0 and int column))
        {
            return null;
        }

        string name = layout.IsNamed(column)
            ? Excerpt.Quote(layout.NameOf(column))
            : $"that starts with {scanner.RowAt(body.Starts.First)[column].Quoted}";
        string mend = column == layout.FirstColumn ? Mend.LabelColumn(true) : "delete it or make it the first";
        return _text.Locate(body.Starts.First, column,
            $"The column {name} was read as data, but may be identifiers or an axis. " +
            $"If it holds labels, {mend}; if it is data, {Mend.LabelColumn(layout.HasLabelColumn)}.");
    }

    private string? ShortHeader() => options is { HasHeader: null, HasLabelColumn: null } && layout.HeaderMayBeTitle
        ? _text.Locate(layout.Header!.Start, 0,
            $"The line {Excerpt.Quote(layout.Header.Line.Span)} was read as a header, and the first column as " +
            $"labels. If that is right, {Mend.LabelColumn(true)}; if the line is a title, {Mend.Header(false)}.")
        : null;

    private string? EmptyRow() => HasEmptyRowWithin ? Empty(body.EmptyRows.Start, 0, "This row") : null;

    private string? EmptyColumn() => _emptyColumns is [int column, ..]
        ? Empty(layout.Header!.Start, column, $"The column {Excerpt.Quote(layout.NameOf(column))}")
        : null;

    private string? Empty(int row, int column, string subject) => options.EmptyIsMissing is null
        ? _text.Locate(row, column, $"{subject} is empty, and was left out. " +
            $"If its values are missing, {Mend.Empty(true)}; if not, {Mend.Empty(false)}.")
        : null;

    private static string Count(int count, string thing) => count == 1 ? $"1 {thing}" : $"{count} {thing}s";

    private static string Were(int count) => count == 1 ? "was" : "were";

    private string Note(string text) => $"{_text.File.Name}: {text}";
}
