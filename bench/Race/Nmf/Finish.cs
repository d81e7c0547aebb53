namespace Hpc.Bench.Race;

/// <summary>How one start ended. One that misses the target takes for ever.</summary>
internal sealed record Finish(double Seconds, long Iterations, double Error)
{
    public bool Missed => double.IsInfinity(Seconds);

    public static Finish Miss(long iterations, double error) => new(double.PositiveInfinity, iterations, error);

    /// <summary>NaN if the median start is a miss.</summary>
    public static double MedianSeconds(Finish[] starts)
    {
        double median = starts.Select(start => start.Seconds).Median();
        return double.IsFinite(median) ? median : double.NaN;
    }

    public static double TimeRatio(Finish[] starts, Finish[] others) => MedianSeconds(starts) / MedianSeconds(others);

    public static string Cell(Finish[] starts)
    {
        int misses = starts.Count(start => start.Missed);
        return Show.Time(MedianSeconds(starts)) + (misses > 0 ? $" ({misses} of {starts.Length} missed)" : "");
    }
}
