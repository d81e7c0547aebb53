namespace Hpc.Bench.Paper;

/// <summary>The paper's Table 1: the augmented Lagrangian method against an interior-point method.</summary>
internal sealed class Table1(Context context)
{
    /// <summary>The paper's εₖ.</summary>
    private const double InnerTolerance = 1e-3;

    /// <summary>About the objective error of the paper's best results.</summary>
    private const double PeerTolerance = 1e-6;

    /// <summary>The paper's two limits on ‖Ax − b‖.</summary>
    private static readonly double[] Tolerances = [1e-2, 1e-3];

    /// <summary>Keeps the whole table to some minutes, even if a solve does not converge.</summary>
    private static readonly TimeSpan Cap = TimeSpan.FromSeconds(60);

    private readonly Table _table = new(
        "Constrained QP", "m×n", "Method", "Status", "Objective error", "Constraint error", "Epochs", "Time",
        "Speed-up over CVXOPT")
    {
        Note = "Q = BᵀB/n, with B, c, A and b standard normal. Double precision, one thread, set-up included. "
            + $"{context.MedianNote} CVXOPT runs once, with {Show.Error(PeerTolerance)} as its reltol and feastol. "
            + $"Algorithm 2 has the fixed penalty β = 1/√n and the fixed inner tolerance {Show.Error(InnerTolerance)}, "
            + $"and stops at ‖Ax − b‖ ≤ ε. Hpc's runs are capped at {Cap.TotalSeconds} s, which shows as "
            + "TimeLimit. The errors are |F(x) − F*|/|F*| and ‖Ax − b‖/‖b‖. F* is from Hpc's default solve, "
            + "whose optimality conditions are recomputed, so that row has no objective error. "
            + "An epoch is n coordinate or Newton steps.",
    };

    public Table Run()
    {
        Peer peer = context.Start("cvxopt_qp.py");
        QpProblem<double> small = Problem(100);
        context.Folder.Write(small);
        peer.Solve(PeerTolerance);
        Timing.WarmUp(() => Array.ForEach([AsWritten(small, Tolerances[0]), new()], options => Solve(small, options)));
        foreach (int n in context.Pick<int[]>([1000, 5000, 10_000], [200, 400]))
        {
            Context.Announce($"n = {Show.Count(n)}");
            Race(Problem(n), peer);
        }

        return _table;
    }

    private static QpProblem<double> Problem(int n) => Problems<double>.GaussianQp(n / 5, n);

    /// <summary>
    /// The paper leaves β open. A multiplier update moves the gradient by about β·√n·‖Ax − b‖, so well below
    /// β = 1/√n the inner tolerance hides the last violations, and the solve stalls. Above it, the subproblems get
    /// harder.
    /// </summary>
    private static QpOptions AsWritten(QpProblem<double> problem, double tolerance) => new()
    {
        ExactFinish = false,
        Penalty = 1 / Math.Sqrt(problem.C.Length),
        InnerTolerance = InnerTolerance,
        AbsoluteTolerance = tolerance,
    };

    private static QpSolution<double> Solve(QpProblem<double> problem, QpOptions options) =>
        Qp.Solve<double>(problem.Q, problem.C, problem.A, problem.B, options with { TimeLimit = Cap });

    private (double Seconds, QpSolution<double> Solution) Measure(QpProblem<double> problem, QpOptions options)
    {
        QpSolution<double>? solution = null;
        Outcome median = context.Medians(() => new(Timing.Once(() => solution = Solve(problem, options))))[0];
        return (median.Seconds, solution!);
    }

    private void Race(QpProblem<double> problem, Peer peer)
    {
        (double Seconds, QpSolution<double> Solution) defaults = Measure(problem, new());
        Verify.Optimal<double>(Accuracy<double>.QpOptimality(problem, defaults.Solution.X, defaults.Solution.Y));
        double optimum = Accuracy<double>.Objective(problem, defaults.Solution.X);
        context.Folder.Write(problem);
        Outcome rival = peer.Solve(PeerTolerance);
        Verify.That(rival.Fault is null, $"CVXOPT {rival.Fault}");

        double ObjectiveError(double[] x) =>
            x == defaults.Solution.X ? double.NaN : Math.Abs(Accuracy<double>.Objective(problem, x) / optimum - 1);

        void Add(string method, string status, double[] x, double epochs, double seconds, double speedUp) => _table.Add(
            Show.Shape(problem.A.Rows, x.Length), method, status,
            Show.Error(ObjectiveError(x)),
            Show.Error(Accuracy<double>.ConstraintError(problem, x)),
            Show.Number(epochs), Show.Time(seconds), Show.Ratio(speedUp));

        void AddOurs(string method, (double Seconds, QpSolution<double> Solution) run)
        {
            (double[] x, _, QpResult result) = run.Solution;
            Add(method, $"{result.Status}", x, (double)result.InnerIterations / x.Length, run.Seconds,
                result.Status == SolverStatus.Converged ? rival.Seconds / run.Seconds : double.NaN);
        }

        foreach (double tolerance in Tolerances)
        {
            AddOurs($"Algorithm 2, ε = {tolerance}", Measure(problem, AsWritten(problem, tolerance)));
        }

        AddOurs("Hpc defaults", defaults);
        Add("CVXOPT", "", context.Folder.ReadVector("x"), double.NaN, rival.Seconds, double.NaN);
    }
}
