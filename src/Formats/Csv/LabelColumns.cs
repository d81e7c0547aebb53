namespace Hpc.Formats;

/// <summary>The columns that the first rows of a table show to be labels, even if they are numbers.</summary>
internal sealed class LabelColumns
{
    private readonly HashSet<int> _columns = [];
    private readonly CsvLayout _layout;
    private readonly int _body;

    /// <param name="layout">The table's header, and whether its first column is labels.</param>
    /// <param name="body">The first row of data in the sample.</param>
    /// <param name="findsMore">Whether to take identifiers anywhere, and an axis that follows a counter.</param>
    public LabelColumns(CsvLayout layout, int body, bool findsMore)
    {
        (_layout, _body) = (layout, body);
        if (layout.HasLabelColumn)
        {
            _columns.Add(layout.FirstColumn);
        }

        int[] numbers = [.. layout.Table.NumberColumns.Except(_columns)];
        int left = numbers.Length;
        foreach (int column in findsMore ? numbers.Where(column => column != layout.FirstColumn) : [])
        {
            string name = layout.Above(column).ToString();

            // A corner that is empty above several columns stands over an index of several levels.
            bool isLevel =
                layout.Header is not null && name == "" && Contains(column - 1) && !layout.IsNamed(column - 1)
                && Cells(column).All(cell => cell.IsWhole);
            if (left > 1 && (isLevel || (LabelText.IsIdentifierName(name) && NameTest.AreKeys(Cells(column)))
                || (IsCounter(column - 1) && LabelText.IsKeyName(name) && NameTest.AreNames(Cells(column)))))
            {
                _columns.Add(column);
                left--;
            }
        }
    }

    public bool Contains(int column) => _columns.Contains(column);

    /// <summary>Whether a column has no name, and only numbers the rows, as the index of pandas does.</summary>
    public bool IsCounter(int column) => _layout.Header is not null && Contains(column)
        && (!_layout.Above(column).IsFilled || _layout.Above(column).Text.StartsWith("Unnamed: "u8))
        && NameTest.AreKeys(Cells(column));

    /// <summary>
    /// Which of the columns of data may be labels after all, or -1. Its name can suggest that anywhere. With no other
    /// labels, so can the numbers of the first column, and even steps in the last.
    /// </summary>
    public int Doubtful(int[] numbers)
    {
        bool HasKeyName(int column) => LabelText.IsKeyName(_layout.Above(column).ToString())
            && (column == numbers[0] ? Cells(column).All(cell => cell.IsWhole) : NameTest.AreNames(Cells(column)));
        bool lacksLabels = !_layout.HasLabelColumn || IsCounter(_layout.FirstColumn);
        return numbers.Length < 2 ? -1
            : lacksLabels && _layout.Table.ColumnMayBeNames(numbers, _body) ? numbers[0]
            : lacksLabels && Axis.IsEven(NameTest.Values(Cells(numbers[^1])))
                && _layout.Table.ColumnMayBeNames([.. Enumerable.Reverse(numbers)], _body) ? numbers[^1]
            : numbers.FirstOrDefault(HasKeyName, -1);
    }

    private Cell[] Cells(int column) => _layout.Table.Column(column, _body);
}
