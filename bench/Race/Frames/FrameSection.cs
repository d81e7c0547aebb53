using System.Diagnostics;

namespace Hpc.Bench.Race;

/// <summary>The time of each frame of a control loop, beside DAQP's.</summary>
internal sealed class FrameSection(Context context)
{
    /// <summary>DAQP's default tolerance is 1e-6, on rows that it has scaled.</summary>
    private const double OurLimit = 1e-8, PeerLimit = 1e-5;

    private const int IterationLimit = 10;

    private readonly double _clock = Timing.BestPerCall(() => Stopwatch.GetTimestamp(), 0.05);

    public Table[] Run()
    {
        context.PeerVersions.Add(DaqpController.Version);
        var table = new Table(
            "Frames of a control loop", "Loop", "Variables × rows", "Matrices",
            "DAQP, median", "99th percentile", "Worst", "Hpc, median", "99th percentile", "Worst", "Speed-up")
        {
            Note = "One thread, double precision, default settings, each frame started from the last. A frame's time "
                + "includes taking in its vectors and any new matrices. Hpc also checks them, and recomputes its "
                + "residuals. DAQP's C functions are called directly, the time of its own timers is taken off, and "
                + "after new matrices it has the faster of a warm and a cold start. The solvers take turns at laps of "
                + "all the frames, and the worst frame includes whatever the operating system did meanwhile. The "
                + $"speed-up is that of the median. Each answer is within {Show.Error(OurLimit)} (Hpc) or "
                + $"{Show.Error(PeerLimit)} (DAQP) of a cold solve's objective and of its limits. The vehicle and the "
                + "masses are sparse, which DAQP cannot use.",
        };
        int frames = context.Pick(300, 10);
        foreach (bool isNew in (bool[])[false, true])
        {
            Race(ControlLoop.Drifting(7, 10, frames, isNew), table);
            Race(ControlLoop.Drifting(12, 24, frames, isNew), table);
            RaceRobot("lipmwalk", isNew, table);
            Race(ControlLoop.Drifting(30, 60, frames, isNew), table);
            RaceRobot("whlipbal", isNew, table);
        }

        ControlLoop vehicle = Vehicle.Drive(context.Pick(1500, 40));
        Race(vehicle, table);
        Race(Masses.Shake(6, 10, frames), table);
        Race(Masses.Shake(12, context.Pick(30, 5), frames), table);
        return [table, CutShort(vehicle)];
    }

    private static Table CutShort(ControlLoop loop)
    {
        var table = new Table(
            "Frames that are cut short", "Loop", "Frames", "Need more iterations", "End at the limit")
        {
            Note = $"With MaxIterations = {IterationLimit}. A frame needs more if it takes more with no limit.",
        };
        int Count(long? limit, Func<QpResult, bool> counts)
        {
            var controller = new HpcController(loop, new() { MaxIterations = limit });
            return loop.Frames.Count(frame =>
            {
                controller.Load(frame);
                controller.Solve();
                return counts(controller.Result);
            });
        }

        table.Add(
            loop.Name, Show.Count(loop.Frames.Length), $"{Count(null, result => result.Iterations > IterationLimit)}",
            $"{Count(IterationLimit, result => result.Status != SolverStatus.Converged)}");
        return table;
    }

    private static void Check(Controller controller, ControlLoop loop, double[] optima, double limit)
    {
        foreach ((GeneralQp frame, double optimum) in loop.Frames.Zip(optima))
        {
            controller.Load(frame);
            Verify.That(controller.Solve(), $"{controller.GetType().Name} fails on a frame of {loop.Name}.");
            double error = Math.Abs(frame.Objective(controller.X) - optimum) / Math.Max(Math.Abs(optimum), 1);
            Verify.AtMost(Math.Max(error, frame.Infeasibility(controller.X)), limit, $"error on {loop.Name}");
        }
    }

    private static string[] Cells(double[] sorted) =>
        [Show.Time(sorted.Median()), Show.Time(sorted[sorted.Length * 99 / 100]), Show.Time(sorted[^1])];

    private void RaceRobot(string name, bool hasNewMatrices, Table table)
    {
        if (DataSets.Available)
        {
            Race(ControlLoop.Robot(name, hasNewMatrices), table);
        }
        else
        {
            table.Add(name, DataSets.Skipped);
        }
    }

    private void Race(ControlLoop loop, Table table)
    {
        Context.Announce(loop.Name);
        using DaqpController warm = new(loop, keepsActiveSet: true), cold = new(loop, keepsActiveSet: false);
        Controller[] controllers = [new HpcController(loop), warm, .. loop.HasNewMatrices ? [cold] : (Controller[])[]];
        double[] optima = [.. loop.Frames.Select(frame => frame.Objective(frame.Solve().X))];
        Array.ForEach(controllers, each => Check(each, loop, optima, each is HpcController ? OurLimit : PeerLimit));
        Timing.WarmUp(() => Lap(controllers[0], loop));
        double round = Timing.Once(() => Array.ForEach(controllers, controller => Lap(controller, loop)));
        List<double[]>[] laps = Timing.Interleave<double[]>(
            context.Pick((int)Math.Clamp(1 / round, 3, 100), 1),
            [.. controllers.Select(controller => (Func<double[]>)(() => Lap(controller, loop)))]);
        double[][] times = [.. laps.Select(own => own.SelectMany(lap => lap).Order().ToArray())];
        double[] ours = times[0], theirs = times[1..].MinBy(own => own.Median())!;
        table.Add([
            loop.Name, Show.Shape(loop.Variables, loop.Rows), loop.HasNewMatrices ? "new" : "fixed",
            .. Cells(theirs), .. Cells(ours), Show.Ratio(theirs.Median() / ours.Median()),
        ]);
    }

    /// <summary>The time of each frame, less that of reading the clock.</summary>
    private double[] Lap(Controller controller, ControlLoop loop)
    {
        double[] times = new double[loop.Frames.Length];
        for (int k = 0; k < times.Length; k++)
        {
            controller.Load(loop.Frames[k]);
            long start = Stopwatch.GetTimestamp();
            controller.Solve();
            times[k] = (double)(Stopwatch.GetTimestamp() - start) / Stopwatch.Frequency
                - (1 + controller.ClockReadings) * _clock;
        }

        return times;
    }
}
