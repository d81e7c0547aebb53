namespace Hpc.Bench.Race;

/// <summary>Sparse NNLS against SciPy's L-BFGS-B.</summary>
internal sealed class DeblurSection(Context context)
{
    /// <summary>Both must come this near to the optimal objective, relative to it.</summary>
    private const double Excess = 1e-6;

    public Table Run()
    {
        int side = context.Pick(256, 32);
        var table = new Table(
            $"Deblurring {side}×{side} pixels against L-BFGS-B",
            "Scene", "Not zero", "L-BFGS-B", "Hpc", "Speed-up", "Hpc, to its default", "Peak memory")
        {
            Note = "A 5×5 Gaussian kernel and 1% of noise, with no penalty. Both start from zero, on one thread, "
                + $"and stop within {Show.Error(Excess)} of the optimal objective. L-BFGS-B is stopped at the first "
                + "such point. Hpc has the loosest power of ten as its tolerance that gets there, with set-up "
                + "included. The default tolerance is 1e-12, and the peak is the working set of a process that makes "
                + $"the problem and solves it so. {context.MedianNote}",
        };
        Peer peer = context.Start("scipy_lbfgsb.py");
        Deblurring small = Deblurring.Create(32, scene: 0);
        Timing.WarmUp(() => Nnls.Solve(small.A, small.B));
        foreach ((int scene, string name) in Deblurring.Scenes.Index())
        {
            Context.Announce(name);
            LargeSolve whole = Child.Run<LargeSolve>(nameof(LargeSolve.Deblur), side, scene);
            (Deblurring problem, double target) = (Deblurring.Create(side, scene), whole.Objective * (1 + Excess));
            context.Folder.Write("a", problem.A);
            context.Folder.Write("b", problem.B);
            Outcome Ours(double tolerance)
            {
                (double seconds, (double[] x, _)) =
                    Timing.Of(() => Nnls.Solve(problem.A, problem.B, new() { Tolerance = tolerance }));
                return new Outcome(seconds).Judge(() => problem.Objective(x), target);
            }

            Outcome Theirs() => peer.Solve(target)
                .Judge(() => problem.Objective(context.Folder.ReadVector("x")), target * (1 + 1e-12));
            double enough = Enumerable.Range(4, 9)
                .Select(digits => Math.Pow(10, -digits))
                .First(tolerance => Ours(tolerance).Fault is null);
            Outcome[] runs = context.Medians(Theirs, () => Ours(enough));
            table.Add(
                name, Show.Percent(whole.NotZero), $"{runs[0]}", $"{runs[1]}", runs[1].SpeedUpOver(runs[0]),
                Show.Time(whole.Seconds), Show.Bytes(whole.PeakBytes));
        }

        return table;
    }
}
