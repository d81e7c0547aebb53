using System.Diagnostics;

namespace Hpc.Bench.Race;

/// <summary>The memory of one solve, in bytes. Measure it in a child process.</summary>
/// <param name="Inputs">The entries of the problem.</param>
/// <param name="Beyond">The peak working set, less the inputs and that of the process after a tiny solve.</param>
/// <param name="Allocated">All that the solve asked for, touched or not.</param>
internal sealed record Footprint(double Inputs, double Beyond, double Allocated)
{
    public static long PeakWorkingSet => Process.GetCurrentProcess().PeakWorkingSet64;

    public static Footprint OfQp(int constraints, int n) => Measure(
        Jobs.Qp(Problems<double>.GaussianQp(10, 50)),
        () => Jobs.Qp(Problems<double>.GaussianQp(constraints, n)),
        entries: (n + 1.0) * (n + constraints));

    public static Footprint OfNnls(int rows, int columns) => Measure(
        Jobs.Nnls(Problems<double>.GaussianNnls(10, 500)),
        () => Jobs.Nnls(Problems<double>.GaussianNnls(rows, columns)),
        entries: rows * (columns + 1.0));

    private static Footprint Measure(Job tiny, Func<Job> generate, double entries)
    {
        tiny.Measure();
        long idle = ResetPeak();
        Job job = generate();
        ResetPeak();
        long before = GC.GetTotalAllocatedBytes(precise: true);
        Func<double> check = job();
        (long allocated, long peak) = (GC.GetTotalAllocatedBytes(precise: true) - before, PeakWorkingSet);
        check();
        return new(entries * sizeof(double), peak - idle - entries * sizeof(double), allocated);
    }

    /// <summary>
    /// Gives garbage back to the system, and makes Linux count the peak afresh from the working set, which it returns.
    /// </summary>
    private static long ResetPeak()
    {
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        File.WriteAllText("/proc/self/clear_refs", "5");
        return PeakWorkingSet;
    }
}
