namespace Hpc.Formats;

/// <summary>
/// Settles the decimal mark from all the numbers of a table. One that can be read only one way decides.
/// </summary>
internal sealed class DecimalMarkVote(CsvScanner scanner, TableSample table)
{
    // With this many of each, numbers such as 657 beside 1,657 are no chance of rounding.
    private const int LeastWhole = 3, LeastGrouped = 8;

    private readonly bool[] _hasWhole = new bool[table.Width];
    private readonly Witness?[] _doubtful = new Witness?[table.Width];
    private Witness? _point, _comma, _unusual;

    /// <summary>What to say of the decision, if it was a guess.</summary>
    public string? Warning { get; private set; }

    private char Usual => UsualWith(scanner.Separator);

    /// <summary>The mark that the last of the first rows point to.</summary>
    public static char Guess(CsvScanner scanner, TableSample table)
    {
        Cell telling = Enumerable.Reverse(table.Rows).SelectMany(row => row.Cells.Skip(row.Extent > 1 ? 1 : 0))
            .FirstOrDefault(cell => double.IsNaN(cell.WithPoint) != double.IsNaN(cell.WithComma));
        return !telling.IsNumber ? UsualWith(scanner.Separator) : double.IsNaN(telling.WithPoint) ? ',' : '.';
    }

    /// <summary>Counts a number, whose row starts at <paramref name="row"/>.</summary>
    public void Add(in Cell cell, int row, int column)
    {
        if (cell.WithPoint == cell.WithComma)
        {
            _hasWhole[column] = true;
        }
        else
        {
            ref Witness? witness = ref double.IsNaN(cell.WithComma) ? ref _point
                : ref double.IsNaN(cell.WithPoint) ? ref _comma
                : ref cell.Text.Contains((byte)Usual) ? ref _doubtful[column]
                : ref _unusual;
            witness ??= new(row, column, cell);
        }
    }

    public char Decide(char? given)
    {
        if (given is { } mark)
        {
            return (mark == '.' ? _comma : _point) is { } other
                ? throw Error(other, $"is not a number when the decimal mark is '{mark}'.")
                : mark;
        }

        if (_point is not null && _comma is not null)
        {
            (Witness early, Witness late) = _point.Row <= _comma.Row ? (_point, _comma) : (_comma, _point);
            throw Error(
                late, $"has another decimal mark than {early.Quoted} on line {scanner.Text.LineOf(early.Row)}. " +
                "Write all the numbers with the same one.");
        }

        if (_point is not null || _comma is not null)
        {
            return _point is null ? ',' : '.';
        }

        // Even the usual mark is in doubt in a column such as 35, 1.200, 15.000. Between commas, it never is.
        Witness? doubt = _unusual ?? _doubtful.FirstOrDefault(
            witness => witness is not null && _hasWhole[witness.Column] && scanner.Separator != ',');
        if (doubt is null)
        {
            return Usual;
        }

        string mend =
            $"If decimals follow a point, {Mend.DecimalMark('.')}; if they follow a comma, {Mend.DecimalMark(',')}.";
        bool groupsWithCommas = doubt.Cell.Text.Contains((byte)',');
        Warning = LooksLikeCounts(groupsWithCommas ? ',' : '.')
            ? scanner.Text.Locate(
                doubt.Row, doubt.Column, $"{doubt.Quoted} was read as a whole number, like the others. {mend}")
            : throw Error(
                doubt, $"may have a decimal mark or a thousands separator, and no other number tells which. {mend}");
        return groupsWithCommas ? '.' : ',';
    }

    /// <summary>
    /// Whether the numbers below 1,000 are all whole, and the rest all have one mark before three digits.
    /// </summary>
    private bool LooksLikeCounts(char grouping)
    {
        Cell[] numbers = [.. table.Rows.Skip(1).SelectMany(row => row.Cells.Skip(1)).Where(cell => cell.IsNumber)];
        double[] whole = [.. numbers.Where(cell => cell.IsWhole).Select(cell => Math.Abs(cell.Estimate))];
        return whole.Distinct().Count(value => value > 0) >= LeastWhole && whole.Max() < 1000
            && numbers.Length - whole.Length >= LeastGrouped
            && numbers.All(cell => cell.IsWhole || cell.Text.Contains((byte)grouping));
    }

    // Semicolons are what a spreadsheet writes where the comma is the decimal mark.
    private static char UsualWith(char separator) => separator == ';' ? ',' : '.';

    private InvalidDataException Error(Witness witness, string cause) =>
        scanner.Text.Error(witness.Row, witness.Column, $"{witness.Quoted} {cause}");

    private sealed record Witness(int Row, int Column, Cell Cell)
    {
        public string Quoted => Cell.Quoted;
    }
}
