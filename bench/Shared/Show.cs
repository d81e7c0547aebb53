using System.Globalization;

namespace Hpc.Bench;

/// <summary>Figures as the cells of a table, to about three digits. One that is not finite shows as a dash.</summary>
internal static class Show
{
    public static string Time(double seconds) => Math.Abs(seconds) switch
    {
        < 1e-6 => Number(seconds * 1e9, " ns"),
        < 1e-3 => Number(seconds * 1e6, " µs"),
        < 1 => Number(seconds * 1e3, " ms"),
        _ => Number(seconds, " s"),
    };

    public static string Bytes(double bytes) => Math.Abs(bytes) switch
    {
        < 1e3 => Invariant(bytes, "0.##", " B"),
        < 1e6 => Number(bytes / 1e3, " kB"),
        < 1e9 => Number(bytes / 1e6, " MB"),
        _ => Number(bytes / 1e9, " GB"),
    };

    public static string Bandwidth(double bytesPerSecond) => Number(bytesPerSecond / 1e9, " GB/s");

    public static string Flops(double perSecond) => Number(perSecond / 1e9, " GFLOP/s");

    public static string Ratio(double ratio) => Number(ratio, "×");

    public static string Percent(double fraction) => Invariant(100 * fraction, "0", "%");

    public static string Error(double error) => Invariant(error, error == 0 ? "0" : "0.0e0");

    public static string RelativeError(double error) => Invariant(error, error < 1e-2 ? "0.000e0" : "0.00000");

    public static string Count(double count) => Invariant(count, "N0");

    public static string Shape(int rows, int columns) => $"{Count(rows)}×{Count(columns)}";

    public static string Precision<T>() => typeof(T) == typeof(float) ? "float" : "double";

    public static string Number(double value, string unit = "") =>
        Invariant(value, value < 10 ? "N2" : value < 100 ? "N1" : "N0", unit);

    private static string Invariant(double value, string format, string unit = "") =>
        double.IsFinite(value) ? value.ToString(format, CultureInfo.InvariantCulture) + unit : "–";
}
