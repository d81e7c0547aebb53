namespace Hpc.Bench.Race;

/// <summary>The paper's constrained problems against CVXOPT and quadprog.</summary>
internal sealed class QpSection(Context context)
{
    private const double Limit = 1e-6;

    /// <summary>
    /// The reference must be optimal to a thousandth of the errors that it judges, and is solved tighter still.
    /// </summary>
    private const double ReferenceLimit = Limit / 1e3, ReferenceTolerance = Limit / 1e5;

    /// <summary>Enough calls in a row for each solver to be reusing its memory.</summary>
    private const int LoopCalls = 3;

    private readonly Table _table = new(
        "Constrained QP against CVXOPT and quadprog", "m×n", "Threads", "Peer", "Peer time", "Error",
        "Hpc, default", "Error", "Speed-up", "Hpc, Tolerance = 1e-6", "Error", "Speed-up")
    {
        Note = "Q = BᵀB/n, with B, c, A and b standard normal. Double precision, set-up included. "
            + $"{context.MedianNote} The error is the worst of the relative objective error, ‖Ax − b‖/‖b‖ and "
            + $"‖min(x, 0)‖/‖x‖, and must be at most {Show.Error(Limit)}. The reference is a tight solve by Hpc "
            + $"whose optimality conditions hold to {Show.Error(ReferenceLimit)} when recomputed. CVXOPT has a "
            + "sparse G = −I, and that limit as its reltol and feastol. A row marked \"in a loop\" times the last of "
            + $"{LoopCalls} calls in a row for each solver. In the others, calls are apart and may touch new memory.",
    };

    public Table Run()
    {
        Rival one = new("CVXOPT", 1, context.Start("cvxopt_qp.py"));
        Rival two = new("CVXOPT", 2, context.Start("cvxopt_qp.py", threads: 2));
        Rival quadprog = new("quadprog", 1, context.Start("quadprog.R"));
        WarmUp(one, two, quadprog);
        Rival[] looped = [one with { Calls = LoopCalls }, two with { Calls = LoopCalls }];
        Race(context.Pick(1000, 100), [one, two, .. looped, quadprog]);
        Race(context.Pick(5000, 200), one, two);
        Race(context.Pick(10_000, 400), one);
        return _table;
    }

    private static QpProblem<double> Problem(int n) => Problems<double>.GaussianQp(n / 5, n);

    private static QpSolution<double> Solve(QpProblem<double> qp, int threads, double? tolerance = null) =>
        Qp.Solve<double>(qp.Q, qp.C, qp.A, qp.B, new() { Threads = threads, Tolerance = tolerance });

    private void WarmUp(params Rival[] rivals)
    {
        QpProblem<double> small = Problem(250);
        context.Folder.Write(small);
        foreach (Rival rival in rivals)
        {
            rival.Peer.Solve(Limit);
            Timing.WarmUp(() => Solve(small, rival.Threads));
        }
    }

    private void Race(int n, params Rival[] rivals)
    {
        Context.Announce($"n = {Show.Count(n)}");
        QpProblem<double> problem = Problem(n);
        context.Folder.Write(problem);
        QpSolution<double> reference = Solve(problem, Environment.ProcessorCount, ReferenceTolerance);
        double residual = Accuracy<double>.QpOptimality(problem, reference.X, reference.Y);
        Verify.AtMost(residual, ReferenceLimit, "residual of the reference");
        double optimum = Accuracy<double>.Objective(problem, reference.X);
        double Error(double[] x) => Math.Max(
            Math.Abs(Accuracy<double>.Objective(problem, x) / optimum - 1),
            Accuracy<double>.ConstraintError(problem, x));

        foreach ((string name, int threads, Peer peer, int calls) in rivals)
        {
            Outcome Last(Func<Outcome> call) => Enumerable.Range(0, calls).Select(_ => call()).ToArray()[^1];
            Outcome Ours(double? tolerance)
            {
                (double seconds, QpSolution<double> solution) = Timing.Of(() => Solve(problem, threads, tolerance));
                Verify.Converged(solution.Result.Status);
                return new Outcome(seconds).Judge(() => Error(solution.X), Limit);
            }

            // A looser tolerance promises less, so only the default must meet the limit.
            Outcome[] runs = context.Medians(
                () => Last(() => peer.Solve(Limit).Judge(() => Error(context.Folder.ReadVector("x")), Limit)),
                () => Last(() => Ours(null)),
                () => Last(() => Ours(Limit)));
            Verify.AtMost(runs[1].Error, Limit, $"error at n = {n}");
            _table.Add([
                Show.Shape(problem.A.Rows, n) + (calls > 1 ? ", in a loop" : ""),
                $"{threads}", name, $"{runs[0]}", Show.Error(runs[0].Error),
                .. runs[1..].SelectMany(ours => new[] { $"{ours}", Show.Error(ours.Error), ours.SpeedUpOver(runs[0]) }),
            ]);
        }
    }

    private sealed record Rival(string Name, int Threads, Peer Peer, int Calls = 1);
}
