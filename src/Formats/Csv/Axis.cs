namespace Hpc.Formats;

/// <summary>Tests of whether a row or column of numbers looks like names: an index, years or wavelengths.</summary>
internal static class Axis
{
    // Two numbers are always evenly spaced.
    private const int LeastEven = 3;

    // Wavelengths are rounded when they are written.
    private const double StepTolerance = 0.05;

    public static bool Rises(double[] values) => values.Length > 1 && Steps(values).All(step => step > 0);

    public static bool IsMonotone(double[] values) => Rises(values) || Rises([.. Enumerable.Reverse(values)]);

    public static bool CountsFrom(int first, double[] values) =>
        values.Length > 1 && values.Index().All(entry => entry.Item == first + entry.Index);

    public static bool IsIndex(double[] values) => CountsFrom(0, values) || CountsFrom(1, values);

    public static bool IsYears(double[] values) =>
        IsMonotone(values) && values.All(value => double.IsInteger(value) && value is >= 1900 and <= 2100);

    public static bool IsEven(double[] values) => values.Length >= LeastEven
        && Steps(values).All(step => Math.Abs(step / (values[1] - values[0]) - 1) <= StepTolerance);

    private static IEnumerable<double> Steps(double[] values) =>
        values.Zip(values.Skip(1), (last, next) => next - last);
}
