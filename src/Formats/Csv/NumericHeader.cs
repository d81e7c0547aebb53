namespace Hpc.Formats;

/// <summary>Judges whether the first row that has numbers in it is a header.</summary>
internal static class NumericHeader
{
    // Shorter runs turn up by chance in small matrices that people type.
    private const int LeastIndex = 3, LeastTellingRun = 5, LeastRise = 8;

    // A number with more characters was computed, and not chosen as a name.
    private const int LongestName = 8;

    // Wavelengths and wavenumbers are in the hundreds or more.
    private const double LeastWavelength = 100;

    /// <summary>Whether it is a header, or null if it may be either. Another row must follow it.</summary>
    /// <param name="table">The first rows of the file.</param>
    /// <param name="index">The row in question.</param>
    /// <param name="hasCorner">Whether its first cell is empty, or a word such as "name".</param>
    /// <param name="isLabelled">Whether the rows are known to start with labels.</param>
    public static bool? Judge(TableSample table, int index, bool hasCorner, bool isLabelled)
    {
        CsvRow row = table.Rows[index];
        Cell corner = row[table.First];
        if (2 * table.Words(row) > table.NumberColumns.Length || (hasCorner && (isLabelled || corner.IsFilled)))
        {
            return true;
        }

        // R quotes names, and not data.
        if (row[table.Extent - 1].IsQuoted && row.Cells.All(cell => cell.IsQuoted && !cell.Text.Contains((byte)','))
            && table.Rows[index + 1][table.Extent - 1] is { IsNumber: true, IsQuoted: false })
        {
            return true;
        }

        int from = table.First + (hasCorner || isLabelled ? 1 : 0);
        double[] names = table.Across(index, from), next = table.Across(index + 1, from);
        Cell[] cells = row.Cells[Math.Min(from, row.Extent)..row.Extent];

        // pandas numbers the columns that have no names, and gives its data a decimal mark even when it is whole.
        if (NameTest.IsEnumeration(cells) || (names.Length >= LeastIndex && Axis.CountsFrom(0, names)
            && cells.All(cell => cell.IsWhole) && !table.Rows[index + 1].Cells.Skip(from).Any(cell => cell.IsWhole)
            && !Axis.IsEven(next)))
        {
            return true;
        }

        bool? byValues = row.Cells.Any(cell => cell.IsNumber && cell.Text.Length > LongestName)
            ? false
            : ByValues(names, next, isLabelled);
        if (!hasCorner)
        {
            // Whole numbers that were written as 2020.0 came from an array of data as likely as not.
            return byValues == true && row[table.Extent - 1].Text.EndsWith(".0"u8) ? null : byValues;
        }

        // The empty first cell is a corner or a missing value.
        double[] labels = table.Down(index + 1);
        bool onlyEdgesAreWhole = names.Concat(labels).All(double.IsInteger) && !next.Any(double.IsInteger);
        return byValues != false || Axis.CountsFrom(0, labels) || Axis.CountsFrom(0, names) ? true
            : onlyEdgesAreWhole || Axis.IsIndex(labels) || (Axis.Rises(labels) && Axis.IsMonotone(names)) ? null
            : false;
    }

    private static bool? ByValues(double[] names, double[] next, bool isLabelled)
    {
        if (Axis.IsYears(names) && !Axis.IsYears(next))
        {
            return isLabelled ? true : null;
        }

        if (Axis.IsEven(next))
        {
            return false;
        }

        // What pandas writes for columns that have no names.
        if (names.Length >= LeastIndex && Axis.CountsFrom(0, names))
        {
            return !next.Any(double.IsInteger) ? true : names.Length >= LeastTellingRun ? null : false;
        }

        (double least, double most) = names is [] ? default : (names.Min(), names.Max());
        if (Axis.IsEven(names) && least >= LeastWavelength && !next.Any(value => value >= least && value <= most))
        {
            return isLabelled && names.Length >= LeastTellingRun ? true : null;
        }

        return names.Length >= LeastRise && Axis.Rises(names) && !Axis.IsMonotone(next) ? null : false;
    }
}
