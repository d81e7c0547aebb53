using ExcelDataReader;

namespace Hpc.Cli;

/// <summary>
/// The cells of a sheet, in the form that the rules for a table's header and labels take. Every text is quoted whole,
/// so nothing in a cell can act as a separator or the start of a comment.
/// </summary>
internal sealed class SheetTable : IDisposable
{
    private const long MaxTextBytes = 1 << 30;

    private readonly string _name;
    private readonly MemoryStream _text = new();
    private readonly List<string> _notes = [];

    /// <summary>For each column with cells merged downwards, the last row of each range by its first.</summary>
    private readonly Dictionary<int, Dictionary<int, int>> _merged;

    /// <summary>For each column, the last row of the range that the reading is in.</summary>
    private readonly int[] _mergedUntil;

    private readonly SortedSet<int> _used = [];

    public SheetTable(IExcelDataReader sheet, string name)
    {
        _name = name;
        _merged = (sheet.MergeCells ?? [])
            .Where(range => range.FromColumn == range.ToColumn && range.FromRow < range.ToRow)
            .GroupBy(range => range.FromColumn)
            .ToDictionary(
                column => column.Key,
                column =>
                    column.DistinctBy(range => range.FromRow).ToDictionary(each => each.FromRow, each => each.ToRow));
        _mergedUntil = [.. Enumerable.Repeat(-1, sheet.FieldCount)];
        using var writer = new StreamWriter(_text, leaveOpen: true);
        string[] cells = new string[sheet.FieldCount];
        (int skipped, List<bool> gap, bool hasStarted) = (0, [], false);
        for (int row = 0; _text.Length < MaxTextBytes && sheet.Read(); row++)
        {
            ReadRow(sheet, row, cells);
            bool isNote = cells.Count(cell => cell != "") == 1
                && Array.Exists(cells, cell => cell.StartsWith("\"# ", StringComparison.Ordinal));
            if (isNote || cells.All(cell => cell == ""))
            {
                gap.Add(isNote);
                skipped += isNote ? 1 : 0;
                continue;
            }

            // Each row is one line, so that messages give the sheet's own numbers. An empty row within the table may be
            // missing values. Those around it are margins.
            string empty = !hasStarted ? "" : cells.Length == 1 ? "\"\"" : new(',', cells.Length - 1);
            gap.ForEach(wasNote => writer.WriteLine(wasNote ? "" : empty));
            gap.Clear();
            hasStarted = true;
            _used.UnionWith(Enumerable.Range(0, cells.Length).Where(column => cells[column] != ""));
            writer.WriteLine(string.Join(',', cells));
        }

        _notes.AddRange(
            skipped == 0 ? [] : [$"{name}: Rows with only a note that starts with '# ' were skipped: {skipped}."]);
    }

    public DataArray<T> Read<T>(CsvOptions options, bool asTriplets)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        _text.Position = 0;
        using var file = new InputFile(_text, _name);
        options = _text.Length < MaxTextBytes ? options with { Separator = ',', DecimalMark = '.' } : throw file.Error(
            $"The sheet is past the limit of {MaxTextBytes >> 30} GiB of text. Save the array as .npy.");
        DataArray<T> array =
            asTriplets ? DataFile.ReadTriplets<T>(file, options) : DataFile.ReadTable<T>(file, options);
        array.Notes = [.. array.Notes, .. _notes];

        // pandas merges the cells of every level of an index but the last, which so looks like data.
        int[] columns = [.. _used], levels = [.. columns.TakeWhile(_merged.ContainsKey)];
        if (!asTriplets && levels is [_, ..] && levels.Length < columns.Length
            && array.Size(1) >= columns.Length - levels.Length)
        {
            array.Warnings = [.. array.Warnings, $"{_name}: Column {levels[^1] + 1} has merged cells, as an index of " +
                $"several levels does, but column {columns[levels.Length] + 1} was read as data. " +
                "If it holds labels, clear the names above the columns of labels."];
        }

        return array;
    }

    public void Dispose() => _text.Dispose();

    private static string Shown(object? value) => value switch
    {
        string text => text.Trim(' ') is [_, ..] and var trimmed ? $"\"{trimmed.Replace("\"", "\"\"")}\"" : "",
        DateTime time => time.ToString(
            time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
        bool truth => truth ? "1" : "0",
        CellError.NA => "#N/A",
        CellError.DIV0 => "#DIV/0!",
        CellError.NULL or CellError.VALUE or CellError.REF or CellError.NAME or CellError.NUM => $"#{value}!",
        CellError => "#VALUE!",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };

    /// <summary>
    /// Replaces the cells of the row before. In the first columns, a cell that is merged with the one above keeps its
    /// label, unless the row has no number and so belongs to the header.
    /// </summary>
    private void ReadRow(IExcelDataReader sheet, int row, string[] cells)
    {
        bool isLevel =
            _merged.Count > 0 && Enumerable.Range(0, cells.Length).Any(column => sheet.GetValue(column) is double);
        for (int column = 0; column < cells.Length; column++)
        {
            Dictionary<int, int>? ranges = _merged.GetValueOrDefault(column);
            isLevel &= column < _used.Min || ranges is not null;
            if (!isLevel || row > _mergedUntil[column])
            {
                cells[column] = Shown(sheet.GetCellError(column) ?? sheet.GetValue(column));
            }

            _mergedUntil[column] = Math.Max(_mergedUntil[column], ranges?.GetValueOrDefault(row, -1) ?? -1);
        }
    }
}
