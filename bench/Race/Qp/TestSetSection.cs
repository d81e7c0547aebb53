namespace Hpc.Bench.Race;

/// <summary>The Maros-Meszaros problems against their published optima, and against PIQP's recorded times.</summary>
internal sealed class TestSetSection(Context context)
{
    private const double Limit = 1e-5;

    /// <summary>CVXOPT's time on the paper's 200×1,000 problem, on the machine where PIQP was timed.</summary>
    private const double RecordedCvxoptSeconds = 0.132;

    private static readonly QpOptions Options = new() { TimeLimit = TimeSpan.FromSeconds(60) };

    public Table[] Run()
    {
        var summary = new Table(
            "Maros-Meszaros",
            "Problems", "Solved", "Slowest", "Time over PIQP's, as recorded", "Scaled to this machine")
        {
            Note = "One call each on default options, one thread, set-up included. "
                + $"Solved means converged to within {Show.Error(Limit)} "
                + "of the published optimum (relative, or absolute below 1), and any status but that, a stall or a "
                + "limit fails the run. Ratios are geometric means of the median times after warm-up. "
                + "PIQP 0.6.2 was timed on one "
                + "Zen 5 core, so the last column divides by how much longer CVXOPT takes here on the paper's problem.",
        };
        var each = new Table(
            "Each problem", "Problem", "m×n", "Route", "Status", "Iterations", "Error", "Hpc", "PIQP, as recorded")
        {
            Note = "The problems of the table above.",
        };
        if (!DataSets.Available)
        {
            summary.Add(DataSets.Skipped);
            return [summary];
        }

        Dictionary<string, double> piqp = Column("maros-meszaros-large/piqp.csv", 1);
        (string Folder, string Extension)[] sets = [("maros-meszaros", "QPS"), ("maros-meszaros-large", "QPS.gz")];
        List<(string Name, double Seconds, bool IsSolved)> runs = [];
        foreach ((string folder, string extension) in sets)
        {
            foreach ((string name, double optimum) in Column($"{folder}/optima.csv", 4).Where(
                row => piqp[row.Key] < context.Pick(60, 1e-3)))
            {
                Context.Announce(name);
                QpsProblem<double> file = Qps.Read<double>(DataSets.Find($"{folder}/{name}.{extension}"));
                var problem =
                    new GeneralQp(file.Q, file.C, file.A, file.RowLower, file.RowUpper, file.Lower, file.Upper);
                (double seconds, (double[] x, _, QpResult result)) = Time(problem);
                double error =
                    Math.Abs(problem.Objective(x) + file.Constant - optimum) / Math.Max(1, Math.Abs(optimum));
                bool isSolved = result.Status == SolverStatus.Converged;
                Verify.That(
                    isSolved ? error <= Limit : result.Status <= SolverStatus.Stalled,
                    $"{name} ended as {result.Status}, {error:G3} off.");
                runs.Add((name, seconds, isSolved));
                each.Add(
                    name, Show.Shape(file.A.Rows, file.A.Columns), $"{result.Method}", $"{result.Status}",
                    $"{result.Iterations}",
                    Show.Error(error), Show.Time(seconds), Show.Time(piqp[name]));
            }
        }

        (double ratio, var slowest) =
            (runs.Select(run => run.Seconds / piqp[run.Name]).GeometricMean(), runs.MaxBy(run => run.Seconds));
        double slowdown = Slowdown();
        summary.Add(
            $"{runs.Count}", $"{runs.Count(run => run.IsSolved)}", $"{slowest.Name}, {Show.Time(slowest.Seconds)}",
            Show.Ratio(ratio), $"{Show.Ratio(ratio / slowdown)} (over {Show.Number(slowdown)})");
        return [summary, each];
    }

    private static Dictionary<string, double> Column(string file, int column) =>
        File.ReadLines(DataSets.Find(file)).Skip(1)
        .Select(line => line.Split(',')).ToDictionary(
            cells => cells[0], cells => double.Parse(cells[column], provider: null));

    private (double Seconds, QpSolution<double> Solution) Time(GeneralQp problem)
    {
        (double first, QpSolution<double> solution) = Timing.Of(() => problem.Solve(Options));
        if (first < context.Pick(0.1, 0))
        {
            Timing.WarmUp(() => problem.Solve(Options));
        }

        return (context.Medians(() => new(Timing.Once(() => problem.Solve(Options))))[0].Seconds, solution);
    }

    /// <summary>CVXOPT's best time here over its recorded one. The best gives this machine the least credit.</summary>
    private double Slowdown()
    {
        Peer peer = context.Start("cvxopt_qp.py");
        context.Folder.Write(Problems<double>.GaussianQp(200, 1000));
        return Enumerable.Range(0, 2 * context.Rounds).Min(_ => peer.Solve(1e-6).Seconds) / RecordedCvxoptSeconds;
    }
}
