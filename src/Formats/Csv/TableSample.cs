namespace Hpc.Formats;

/// <summary>
/// What most of the first rows of a file agree on: where the table lies, and which columns hold numbers.
/// </summary>
internal sealed class TableSample
{
    // Enough to tell names from data.
    private const int JudgedColumns = 64;

    public TableSample(CsvScanner scanner, CsvOptions options)
    {
        Rows = scanner.Sample(hashStartsLabels: options.HasLabelColumn == true);
        CsvRow[] numeric = [.. Rows.Where(row => row.HasNumber)];
        if (numeric is [])
        {
            throw NoNumbers(scanner.Text, options);
        }

        // A row with one number has half a vote, so that a list of "name, value" notes does not outvote a short table.
        CsvRow[] typical = [.. numeric.GroupBy(row => row.Cells.Length).MaxBy(Votes)!];
        Width = typical[0].Cells.Length;
        Extent = typical.Max(row => row.Extent);
        First = typical.Min(
            row => Array.FindIndex(row.Cells, cell => cell.IsFilled) is >= 0 and int filled ? filled : Width);
        NumberColumns = [.. Enumerable.Range(0, Extent).Where(column =>
            typical.Count(row => row[column].IsNumber) is > 0 and int count
            && count >= typical.Count(row => row[column].IsText))];
    }

    public CsvRow[] Rows { get; }

    /// <summary>The number of cells in a row of data.</summary>
    public int Width { get; }

    /// <summary>The first column in use.</summary>
    public int First { get; }

    /// <summary>One more than the last column in use.</summary>
    public int Extent { get; }

    public int[] NumberColumns { get; }

    public bool StartsWithText => NumberColumns is not [int first, ..] || first > First;

    /// <summary>With a separator given, the file is known to be a table.</summary>
    public static InvalidDataException NoNumbers(CsvText text, CsvOptions options) => text.File.Error(
        options.Separator is not null
            ? "The table has no rows of numbers."
            : "The file is neither .npy, .npz, .mat nor Matrix Market, and no rows of numbers were found in it. " +
                "Cells must be separated by commas, semicolons, tabs, pipes or blanks.");

    /// <summary>The number of words that a row has where numbers belong.</summary>
    public int Words(CsvRow row, int shift = 0) => NumberColumns.Count(column => row[column - shift].IsText);

    /// <summary>The values of a row from one column on.</summary>
    public double[] Across(int row, int from) =>
        [.. NumberColumns.Where(column => column >= from).Select(column => Rows[row][column].Estimate)];

    /// <summary>The values of the first column from one row on.</summary>
    public double[] Down(int from) => NameTest.Values(Column(First, from));

    /// <summary>The cells of a column from one row on.</summary>
    public Cell[] Column(int column, int from) => [.. Rows.Skip(from).Select(row => row[column])];

    /// <summary>Whether a column has text in the last row here, and is not one of numbers.</summary>
    public bool HoldsWords(int column) => Rows[^1][column].IsText && Array.BinarySearch(NumberColumns, column) < 0;

    /// <summary>Whether a row may be names for the rows below it, judged in the first of some columns.</summary>
    public bool RowMayBeNames(int row, int[] columns, Func<Cell[], Cell[][], bool> test) =>
        Rows.Skip(row).Select(each => columns.Take(JudgedColumns).Select(column => each[column]).ToArray()).ToArray()
            is [Cell[] line, .. Cell[][] others] && test(line, others);

    /// <summary>Whether the first of some columns may be names for the others, judged from one row on.</summary>
    public bool ColumnMayBeNames(int[] columns, int from) => from + 1 < Rows.Length && columns.Length > 1
        && NameTest.MayBeNames(
            Column(columns[0], from), [.. columns.Take(1..JudgedColumns).Select(column => Column(column, from))]);

    private static (int Numbers, int Earliness) Votes(IEnumerable<CsvRow> rows) =>
        (rows.Sum(row => Math.Min(row.Cells.Count(cell => cell.IsNumber), 2)), -rows.First().Start);
}
