namespace Hpc.Bench;

/// <summary>
/// The time of a solve and the error of its answer. With a fault, the time does not count and is NaN.
/// </summary>
internal sealed record Outcome(double Seconds, double Error = double.NaN, string? Fault = null)
{
    public const string TooSlow = "stopped", Inaccurate = "inaccurate";

    public static Outcome Faulty(string fault, double error = double.NaN) => new(double.NaN, error, fault);

    /// <summary>The median time and the worst error, or else the first fault.</summary>
    public static Outcome Summarise(List<Outcome> runs) =>
        runs.Find(run => run.Fault is not null)
            ?? new(runs.Select(run => run.Seconds).Median(), runs.Max(run => run.Error));

    /// <summary>
    /// Measures the answer, if there is one, and discounts the time if the answer is not good enough.
    /// </summary>
    public Outcome Judge(Func<double> measure, double limit)
    {
        if (Fault is not null)
        {
            return this;
        }

        double error = measure();
        return error <= limit ? this with { Error = error } : Faulty(Inaccurate, error);
    }

    public string SpeedUpOver(Outcome rival) => Show.Ratio(rival.Seconds / Seconds);

    public override string ToString() => Fault ?? Show.Time(Seconds);
}
