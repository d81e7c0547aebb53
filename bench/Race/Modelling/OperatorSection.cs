namespace Hpc.Bench.Race;

/// <summary>The products that NNLS on an operator takes, against those of SciPy's L-BFGS-B.</summary>
internal sealed class OperatorSection(Context context)
{
    private static readonly double[] Excesses = [1e-2, 1e-4, 1e-6];

    public Table Run()
    {
        int side = context.Pick(512, 32);
        var table = new Table(
            $"Deblurring {side}×{side} pixels with an operator",
            [
                "Scene", .. Excesses.Select(excess => $"Products to {Show.Error(excess)}"), "Time to the default",
                "Peak memory",
            ])
        {
            Note = "The problems of section sparse. Each pair gives the products of Hpc and then of L-BFGS-B, with A "
                + "or Aᵀ, to come that near to the optimal objective from zero. Hpc's include the five that check the "
                + "operator. The peak is the working set of a process that makes the problem and solves it.",
        };
        Peer peer = context.Start("scipy_lbfgsb.py");
        foreach ((int scene, string name) in Deblurring.Scenes.Index())
        {
            Context.Announce(name);
            LargeSolve whole = Child.Run<LargeSolve>(nameof(LargeSolve.DeblurByOperator), side, scene);
            Deblurring problem = Deblurring.Create(side, scene);
            double target = whole.Objective * (1 + Excesses[^1]);
            context.Folder.Write("a", problem.A);
            context.Folder.Write("b", problem.B);
            peer.Solve(target);
            double[] theirs = context.Folder.ReadVector("objectives");
            List<(int Products, double Objective)> ours = Trace(side, problem, target);

            // Neither needs the gradient at the point that is good enough, but only L-BFGS-B is spared it.
            IEnumerable<string> pairs = Excesses.Select(excess => whole.Objective * (1 + excess)).Select(goal =>
                $"{Show.Count(ours.First(step => step.Objective <= goal).Products)} / "
                + Show.Count(2 * theirs.Index().First(step => step.Item <= goal).Index + 1));
            table.Add([name, .. pairs, Show.Time(whole.Seconds), Show.Bytes(whole.PeakBytes)]);
        }

        return table;
    }

    private static List<(int Products, double Objective)> Trace(int side, Deblurring problem, double target)
    {
        (var blur, var steps) = (new Blur(side), new List<(int, double)>());
        using var stop = new CancellationTokenSource();
        void Record(SolverProgress progress)
        {
            steps.Add((blur.Products, progress.Objective));
            (progress.Objective <= target ? stop : null)?.Cancel();
        }

        double[] x = Nnls.Solve(blur, problem.B, new() { Progress = Record }, cancellationToken: stop.Token).X;
        Verify.AtMost(problem.Objective(x), target * (1 + 1e-12), "The objective");
        return steps;
    }
}
