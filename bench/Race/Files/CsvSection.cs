using System.Globalization;

namespace Hpc.Bench.Race;

/// <summary>The time to read a table, against pandas.</summary>
internal sealed class CsvSection(Context context)
{
    private readonly Peer _pandas = context.Start("pandas_csv.py");

    public Table Run()
    {
        var table = new Table("Reading CSV against pandas", "Cells", "Size", "pandas", "Hpc", "Speed-up")
        {
            Note = "A cached file of 50 MB, on one thread. pandas is told the separator, the decimal mark and the "
                + "labels, and uses its default parser, which does not always round to the nearest double. Hpc finds "
                + $"them out, and must give the nearest. {context.MedianNote}",
        };
        (string Name, int Columns, string Format, bool HasCommas, bool HasLabels)[] files =
        [
            ("17 digits", 100, "r", false, false),
            ("17 digits, decimal commas", 100, "r", true, false),
            ("4 decimals, labelled", 100, "f4", false, true),
            ("4 decimals, labelled, decimal commas", 100, "f4", true, true),
            ("3 decimals, labelled, narrow", 4, "f3", false, true),
            ("Counts, labelled, wide", 5000, "f0", false, true),
            ("One column, decimal commas", 1, "f6", true, false),
        ];
        string path = Path.Combine(context.Folder.Path, "table.csv");
        foreach ((string name, int columns, string format, bool hasCommas, bool hasLabels) in files)
        {
            Context.Announce(name);
            double[] values = Write(path, columns, format, hasCommas, hasLabels);
            Outcome Ours()
            {
                (double seconds, DataArray<double> array) = Timing.Of(() => DataFile.Read<double>(path));
                Verify.That(array.AsTensor().Data.SequenceEqual(values), "Hpc read other numbers than were written.");
                return new(seconds);
            }

            Outcome[] times = context.Medians(() => _pandas.Solve(hasCommas ? 1 : 0, hasLabels ? 1 : 0), Ours);
            Matrix<double> theirs = context.Folder.ReadMatrix("x");
            Verify.That(theirs.Rows * theirs.Columns == values.Length, "pandas read another size than was written.");
            table.Add(
                name, Show.Shape(theirs.Rows, columns), Show.Time(times[0].Seconds), Show.Time(times[1].Seconds),
                times[1].SpeedUpOver(times[0]));
        }

        return table;
    }

    /// <returns>The numbers, row after row.</returns>
    private double[] Write(string path, int columns, string format, bool hasCommas, bool hasLabels)
    {
        var random = new Random(1);
        List<double> values = [];
        (char separator, char decimalMark) = hasCommas ? (';', ',') : (',', '.');
        string Draw() => (-20 * Math.Log(1 - random.NextDouble())).ToString(format, CultureInfo.InvariantCulture);
        using var file = new StreamWriter(path);
        if (hasLabels)
        {
            file.WriteLine(string.Concat(Enumerable.Range(0, columns).Select(j => $"{separator}s{j}")));
        }

        for (int row = 0; file.BaseStream.Position < context.Pick(50_000_000, 100_000); row++)
        {
            string[] cells = [.. Enumerable.Range(0, columns).Select(_ => Draw())];
            values.AddRange(cells.Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)));
            string label = hasLabels ? $"g{row}{separator}" : "";
            file.WriteLine(label + string.Join(separator, cells).Replace('.', decimalMark));
        }

        return [.. values];
    }
}
