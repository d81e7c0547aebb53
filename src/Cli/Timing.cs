using System.Diagnostics;

namespace Hpc.Cli;

/// <summary>Times solves.</summary>
internal static class Timing
{
    /// <summary>Solves several times, and returns the answer with the median time in seconds.</summary>
    public static (Answer<T> Answer, double Seconds) Median<T>(Func<Answer<T>> solve, int repeat)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        List<double> times = [];
        Answer<T>? kept = null;
        do
        {
            long started = Stopwatch.GetTimestamp();
            Answer<T> answer = solve();

            // A repeat that is cut short has a worse point than a whole one, and its time means nothing.
            if (answer.Status == SolverStatus.Cancelled && kept is not null)
            {
                kept = kept with { Status = SolverStatus.Cancelled };
                break;
            }

            times.Add(Stopwatch.GetElapsedTime(started).TotalSeconds);
            kept = answer;
        }
        while (times.Count < repeat && kept.Status != SolverStatus.Cancelled);

        times.Sort();
        return (kept, (times[(times.Count - 1) / 2] + times[times.Count / 2]) / 2);
    }
}
