namespace Hpc.Formats;

/// <summary>Makes one name for each column from a header of several rows.</summary>
internal static class HeaderLevels
{
    /// <summary>
    /// Whether a row names groups of columns: a name repeats, or stands over empty cells as a merged one.
    /// </summary>
    public static bool IsGrouped(CsvRow row, int[] columns) =>
        Names(row, columns).Distinct().Count() < columns.Length;

    /// <summary>
    /// The names of each column from the top down, joined with spaces, or null unless they all differ.
    /// </summary>
    public static Dictionary<int, string>? Join(CsvRow[] levels, int[] columns)
    {
        string[][] parts = Array.ConvertAll(levels, level => Names(level, columns));
        string[] names = [.. columns.Select((_, k) => string.Join(' ', parts.Select(part => part[k])).Trim())];
        return names.Distinct().Count() == names.Length ? columns.Zip(names).ToDictionary() : null;
    }

    private static string[] Names(CsvRow row, int[] columns)
    {
        string last = "";
        return Array.ConvertAll(columns, column => last = row[column].IsFilled ? row[column].Label : last);
    }
}
