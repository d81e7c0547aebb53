using System.Diagnostics;
using Solve = System.Func<int, double>;

namespace Hpc.Bench.Race;

/// <summary>The latency of each frame of two robots' control loops.</summary>
internal sealed class FrameSection(Context context, Release release)
{
    private readonly int _laps = context.Pick(300, 3);
    private readonly Peer _quadprog = context.Start("quadprog_frames.R");

    public Table Run()
    {
        var table = new Table(
            "Warm frames of a control loop", "Robot", "Solver", "Median", "99th percentile", "Worst", "Gain")
        {
            Note = $"{_laps} interleaved laps of 30 frames, after a warm-up, on one thread. The gain is that of the "
                + $"median over release {Release.Commit} in the same precision. The worst frame includes whatever the "
                + "operating system did meanwhile. quadprog has the factor of Q but no warm start, and its times "
                + "include R's call.",
        };
        if (DataSets.Available)
        {
            Race("lipmwalk", table);
            Race("whlipbal", table);
        }
        else
        {
            table.Add(DataSets.Skipped);
        }

        return table;
    }

    /// <summary>Holds the objective of each frame to its optimum: relatively, or absolutely below 1.</summary>
    private static void Check(Func<int, double> objective, double[] optima, double limit, string what)
    {
        foreach ((int frame, double optimum) in optima.Index())
        {
            Verify.AtMost(Math.Abs(objective(frame) - optimum) / Math.Max(Math.Abs(optimum), 1), limit, what);
        }
    }

    private void Race(string robot, Table table)
    {
        Context.Announce(robot);
        Matrix<double> Part(string name) => DataSets.Dense($"mpc/{robot}_{name}.npy");
        string[] names = ["q", "a", "c", "upper"];
        double[][,] parts = [.. names.Select(name => Part(name).ToArray())];
        double[] optima = DataFile.Read<double>(DataSets.Find($"mpc/{robot}_optima.npy")).AsVector().ToArray();
        Func<double[][,], Solve> wide = SmallJobs.Frames<double>, narrow = SmallJobs.Frames<float>;
        Solve[] jobs = [release.Bind(wide)(parts), wide(parts), release.Bind(narrow)(parts), narrow(parts)];
        double[][] times = Latencies(jobs, optima.Length);
        Check(jobs[1], optima, 1e-8, "error of a frame");
        Check(jobs[3], optima, 1e-3, "error in float");

        void Add(string solver, double[] sorted, double[]? released = null) => table.Add(
            robot, solver,
            Show.Time(sorted.Median()), Show.Time(sorted[sorted.Length * 99 / 100]), Show.Time(sorted[^1]),
            released is null ? "" : Show.Ratio(released.Median() / sorted.Median()));
        Add("Release", times[0]);
        Add("Hpc", times[1], times[0]);
        Add("Release, float", times[2]);
        Add("Hpc, float", times[3], times[2]);
        Array.ForEach(names, name => context.Folder.Write(name, Part(name)));
        Add("quadprog", Quadprog(parts[0], parts[2], optima));
    }

    /// <summary>The sorted times of each job's frames.</summary>
    private double[][] Latencies(Solve[] jobs, int frames)
    {
        double[][] times = [.. jobs.Select(_ => new double[_laps * frames])];

        // The negative laps are the warm-up. Lap 0 overwrites their times.
        for (int lap = -_laps; lap < _laps; lap++)
        {
            for (int k = 0; k < jobs.Length * frames; k++)
            {
                long start = Stopwatch.GetTimestamp();
                jobs[k / frames](k % frames);
                times[k / frames][Math.Max(lap, 0) * frames + k % frames] =
                    (double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency;
            }
        }

        Array.ForEach(times, Array.Sort);
        return times;
    }

    private double[] Quadprog(double[,] q, double[,] c, double[] optima)
    {
        _quadprog.Solve(1);
        string? fault = _quadprog.Solve(_laps).Fault;
        Verify.That(fault is null, $"quadprog {fault}.");
        Matrix<double> x = context.Folder.ReadMatrix("x");
        IEnumerable<int> all = Enumerable.Range(0, x.Rows);
        double Objective(int j) => all.Sum(i => x[i, j] * (c[i, j] + all.Sum(k => q[i, k] * x[k, j]) / 2));
        Check(Objective, optima, 1e-8, "error of quadprog");
        return [.. context.Folder.ReadMatrix("seconds").Column(0).ToArray().Order()];
    }
}
