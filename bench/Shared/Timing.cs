using System.Diagnostics;

namespace Hpc.Bench;

/// <summary>Wall-clock measurement, in seconds.</summary>
internal static class Timing
{
    /// <summary>
    /// The runtime waits 0.1 s before it counts calls, and then recompiles the hot ones in the background.
    /// </summary>
    private const double WarmUpSeconds = 0.3;

    /// <summary>Long enough that reading the clock costs nothing beside it.</summary>
    private const double LeastBatchSeconds = 1e-3;

    public static double Once(Action action)
    {
        long start = Stopwatch.GetTimestamp();
        action();
        return Since(start);
    }

    public static (double Seconds, TResult Result) Of<TResult>(Func<TResult> function)
    {
        long start = Stopwatch.GetTimestamp();
        TResult result = function();
        return (Since(start), result);
    }

    /// <summary>The time of one call, from the fastest of the batches of calls that fit in the given time.</summary>
    public static double BestPerCall(Action action, double seconds)
    {
        long start = Stopwatch.GetTimestamp();
        (double best, int calls) = (double.PositiveInfinity, 1);
        do
        {
            double batch = Once(() =>
            {
                for (int i = 0; i < calls; i++)
                {
                    action();
                }
            });
            if (batch >= LeastBatchSeconds)
            {
                best = Math.Min(best, batch / calls);
            }
            else
            {
                calls *= 2;
            }
        }
        while (double.IsInfinity(best) || Since(start) < seconds);
        return best;
    }

    /// <summary>Repeats an action until the JIT has had time to optimise it. The first call only compiles it.</summary>
    public static void WarmUp(Action action)
    {
        action();
        BestPerCall(action, WarmUpSeconds);
    }

    /// <summary>Lets rivals take turns, so that a slow spell of the machine falls on them all.</summary>
    /// <returns>The results of each rival.</returns>
    public static List<TResult>[] Interleave<TResult>(
        int rounds, IReadOnlyList<Func<TResult>> rivals, Predicate<List<TResult>>? isEnough = null)
    {
        List<TResult>[] results = [.. rivals.Select(_ => new List<TResult>())];
        for (int round = 0; round < rounds; round++)
        {
            foreach ((Func<TResult> rival, List<TResult> own) in rivals.Zip(results))
            {
                own.Add(rival());
            }

            if (isEnough is not null && Array.Exists(results, isEnough))
            {
                break;
            }
        }

        return results;
    }

    public static double Median(this IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    public static double GeometricMean(this IEnumerable<double> values) => Math.Exp(values.Average(Math.Log));

    private static double Since(long start) => (double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency;
}
