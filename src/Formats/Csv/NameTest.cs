namespace Hpc.Formats;

/// <summary>
/// Judges whether a row or column of numbers differs from those beside it in the way that identifiers or an axis would.
/// </summary>
internal static class NameTest
{
    // The lengths from which even steps, and then any steady rise or fall, are rare by chance.
    private const int LeastEven = 4, LeastMonotone = 6;

    // In this many counts, some are nearly always equal.
    private const int LeastForRepeats = 20;

    // Identifiers and wavelengths are in the hundreds or more, and several times any data that they stand out from.
    private const double LeastLarge = 100, Contrast = 4;

    // How unlikely it must be that a line of the data has only whole numbers.
    private const double Chance = 0.002;

    public static bool MayBeNames(Cell[] line, Cell[][] others)
    {
        double[] values = Values(line);
        if (others is [] || values.Any(double.IsNaN) || values.Distinct().Count() < values.Length)
        {
            return false;
        }

        double[][] rest = Array.ConvertAll(others, Values);
        bool isWhole = line.All(cell => cell.IsWhole && cell.Estimate >= 0), isMonotone = Axis.IsMonotone(values);
        bool FewAre(Func<double[], bool> test) => 2 * rest.Count(test) < rest.Length;
        bool isLarge = Median(values) >= LeastLarge && rest.All(other => Median(values) > Contrast * Median(other));
        if (values is [double only])
        {
            // pandas calls a series that has no name 0.
            double[] below = [.. rest.Select(other => other[0])];
            return isWhole && rest.Length >= LeastEven
                && (isLarge || (only == 0 && !below.Contains(0) && !Axis.Rises([0, .. below])));
        }

        bool isEven = Axis.IsEven(values) && (values.Length >= LeastEven || Axis.CountsFrom(0, values));
        return (isEven && FewAre(Axis.IsEven))
            || (isMonotone && values.Length >= LeastMonotone && FewAre(Axis.IsMonotone))
            || (isLarge && (isWhole || isMonotone) && values.Length * rest.Length >= LeastMonotone)
            || (isWhole && (AloneIsWhole(line, others) || (values.Length >= LeastForRepeats && rest.All(Repeats))));
    }

    /// <summary>Whether a line has only whole numbers, and the others too few for that to be chance.</summary>
    public static bool AloneIsWhole(Cell[] line, Cell[][] others)
    {
        Cell[] numbers = [.. others.SelectMany(other => other).Where(cell => cell.IsNumber)];
        double share = (numbers.Count(cell => cell.IsWhole) + 0.5) / (numbers.Length + 1);
        return line.All(cell => cell.IsWhole) && Math.Pow(share, line.Length) < Chance;
    }

    /// <summary>Whether the cells are (1), (2), (3) and so on, which are no negative amounts.</summary>
    public static bool IsEnumeration(Cell[] line) =>
        line.All(cell => cell.IsBracketed) && Axis.CountsFrom(1, [.. line.Select(cell => -cell.Estimate)]);

    /// <summary>Whether the cells are whole numbers that all differ.</summary>
    public static bool AreKeys(Cell[] line) =>
        line.Length > 1 && line.All(cell => cell.IsWhole)
            && line.DistinctBy(cell => cell.Estimate).Count() == line.Length;

    /// <summary>Whether the cells can be names, given that their heading says so.</summary>
    public static bool AreNames(Cell[] line) => Axis.IsMonotone(Values(line)) || AreKeys(line);

    public static double[] Values(Cell[] line) => Array.ConvertAll(line, cell => cell.Estimate);

    private static bool Repeats(double[] values) => values.Distinct().Count() < 0.9 * values.Length;

    private static double Median(double[] values) =>
        values.Select(value => double.IsNaN(value) ? 0 : Math.Abs(value)).Order().ElementAt(values.Length / 2);
}
