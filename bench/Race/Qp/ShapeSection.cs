namespace Hpc.Bench.Race;

/// <summary>QPs of eight shapes against the fastest peer on each.</summary>
internal sealed class ShapeSection(Context context)
{
    /// <summary>How far off an answer may be, and how far off Hpc's optimality conditions.</summary>
    private const double Limit = 1e-6, OurLimit = Limit / 100;

    private readonly QpPeers _peers = new(context, Limit);

    public Table Run()
    {
        int seeds = context.Pick(3, 1);
        var table = new Table(
            "QPs of eight shapes", ["Shape", "m×n", "Route", .. QpPeers.Names, "Hpc", "Speed-up", "Least"])
        {
            Note = $"{_peers.Note} Each row shows the median of {seeds} seeds by its speed-up over the fastest peer, "
                + "and the last column is the worst seed's. Hpc's optimality conditions must hold to "
                + $"{Show.Error(OurLimit)} when recomputed. Each of its runs is the second of two calls in a row.",
        };
        int n = context.Pick(1000, 100);
        (string, Func<int, GeneralQp>)[] shapes =
        [
            ("The paper's", seed => QpShapes.Paper(n, seed)),
            ("SVM dual, Gaussian kernel", seed => QpShapes.SupportVectors(n, seed)),
            ("Portfolio with caps and sectors", seed => QpShapes.Portfolio(n, seed)),
            ("Nearest point of a polytope", seed => QpShapes.Polytope(50, 2 * n, seed)),
            ("Condensed MPC", seed => QpShapes.CondensedControl(8, 3, 20, seed)),
            ("Sparse MPC", seed => QpShapes.SparseControl(12, 4, n / 10, seed)),
            ("Isotonic regression", seed => QpShapes.Isotonic(2 * n, seed)),
            ("Membrane over an obstacle", seed => QpShapes.Membrane(context.Pick(50, 15), seed)),
        ];
        foreach ((string name, Func<int, GeneralQp> create) in shapes)
        {
            Context.Announce(name);
            GeneralQp[] problems = [.. Enumerable.Range(1, seeds).Select(create)];
            QpPeers.Heat[] heats = [.. problems.Select(Race).OrderBy(heat => heat.SpeedUp)];
            table.Add([
                name, Show.Shape(problems[0].A.Rows, problems[0].A.Columns), $"{problems[0].Solve().Result.Method}",
                .. heats[seeds / 2].Cells, Show.Ratio(heats[0].SpeedUp),
            ]);
        }

        return table;
    }

    private QpPeers.Heat Race(GeneralQp problem)
    {
        Timing.WarmUp(() => problem.Solve());
        double optimum = problem.Objective(problem.Solve().X);
        double Error(double[] x) => Math.Max(Math.Abs(problem.Objective(x) / optimum - 1), problem.Infeasibility(x));
        Outcome Ours()
        {
            problem.Solve();
            (double seconds, (double[] x, double[] y, QpResult result)) = Timing.Of(() => problem.Solve());
            Verify.Converged(result.Status);
            return new(seconds, Verify.AtMost(problem.Optimality(x, y), OurLimit, "optimality residual"));
        }

        QpPeers.Heat heat = _peers.Race(problem, Error, Ours);
        Verify.That(heat.Fastest >= 0, "No peer's answer counts.");
        return heat;
    }
}
