namespace Hpc.Bench.Race;

/// <summary>QPs of eight shapes against CVXOPT.</summary>
internal sealed class ShapeSection(Context context)
{
    /// <summary>What CVXOPT is asked for.</summary>
    private const double PeerTolerance = 1e-6;

    /// <summary>How far off the answer of each may be.</summary>
    private const double PeerLimit = 10 * PeerTolerance, OurLimit = PeerTolerance / 100;

    public Table Run()
    {
        int seeds = context.Pick(3, 1);
        var table = new Table(
            "QPs of every shape against CVXOPT", "Shape", "m×n", "Route", "CVXOPT", "Hpc", "Speed-up", "Least")
        {
            Note = $"One thread, double precision, default options, set-up included. {context.MedianNote} Times and "
                + $"speed-ups are geometric means over {seeds} seeds, and the last column is the worst seed. CVXOPT is "
                + $"asked for {Show.Error(PeerTolerance)}, and has the faster of a dense and a sparse G for a dense "
                + $"problem. Hpc's optimality conditions must hold to {Show.Error(OurLimit)} when recomputed. "
                + "Each run is the second of two calls in a row.",
        };
        Peer peer = context.Start("cvxopt_shapes.py");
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
            (double Peer, double Ours)[] times = [.. problems.Select(problem => Race(peer, problem))];
            table.Add(
                name,
                Show.Shape(problems[0].A.Rows, problems[0].A.Columns),
                $"{problems[0].Solve().Result.Method}",
                Show.Time(times.Select(time => time.Peer).GeometricMean()),
                Show.Time(times.Select(time => time.Ours).GeometricMean()),
                Show.Ratio(times.Select(time => time.Peer / time.Ours).GeometricMean()),
                Show.Ratio(times.Min(time => time.Peer / time.Ours)));
        }

        return table;
    }

    /// <summary>The median times of CVXOPT and of Hpc.</summary>
    private (double Peer, double Ours) Race(Peer peer, GeneralQp problem)
    {
        problem.Write(context.Folder);
        Timing.WarmUp(() => problem.Solve());
        double optimum = problem.Objective(problem.Solve().X);
        double Error(double[] x) => Math.Max(Math.Abs(problem.Objective(x) / optimum - 1), problem.Infeasibility(x));
        bool isDense = problem.Dense is not null;
        Outcome Theirs(bool denseG) => peer.Solve(PeerTolerance, isDense ? 1 : 0, denseG ? 1 : 0);
        Outcome Ours()
        {
            problem.Solve();
            (double seconds, (double[] x, double[] y, QpResult result)) = Timing.Of(() => problem.Solve());
            Verify.Converged(result.Status);
            return new(seconds, Verify.AtMost(problem.Optimality(x, y), OurLimit, "optimality residual"));
        }

        bool denseIsFaster = isDense && Theirs(denseG: true).Seconds < Theirs(denseG: false).Seconds;
        Outcome[] runs = context.Medians(
            () => Theirs(denseIsFaster).Judge(() => Error(context.Folder.ReadVector("x")), PeerLimit), Ours);
        Verify.That(runs[0].Fault is null, $"CVXOPT's answer does not count: {runs[0].Fault}, {runs[0].Error:G3}.");
        return (runs[0].Seconds, runs[1].Seconds);
    }
}
