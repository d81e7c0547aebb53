namespace Hpc.Bench.Paper;

/// <summary>The error that a method had after so many epochs or iterations, and so much time.</summary>
internal readonly record struct Sample(double Work, double Seconds, double Error);

/// <summary>The progress of one method on one problem, in the order of its work.</summary>
internal sealed record Curve(string Name, IReadOnlyList<Sample> Samples)
{
    /// <summary>A run ends at this relative error. Not far below it, rounding is all that is left to measure.</summary>
    public const double Floor = 1e-12;

    public Sample Last => Samples[^1];

    /// <summary>The first sample with at most the given error, if there is one.</summary>
    public Sample? Reaching(double error) =>
        Samples.Where(sample => sample.Error <= error).Cast<Sample?>().FirstOrDefault();

    /// <summary>The least error within the given time, or NaN if there was no sample by then.</summary>
    public double ErrorWithin(double seconds) => Samples
        .Where(sample => sample.Seconds <= seconds)
        .Select(sample => sample.Error)
        .DefaultIfEmpty(double.NaN)
        .Min();
}
