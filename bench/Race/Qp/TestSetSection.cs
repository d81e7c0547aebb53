namespace Hpc.Bench.Race;

/// <summary>The Maros-Meszaros problems against their published optima, and against PIQP's recorded times.</summary>
internal sealed class TestSetSection(Context context)
{
    private const double Limit = 1e-5;

    /// <summary>CVXOPT's time on the paper's 200×1,000 problem, on the machine where PIQP was timed.</summary>
    private const double RecordedCvxoptSeconds = 0.132;

    private static readonly QpOptions Options = new() { TimeLimit = TimeSpan.FromSeconds(60) };

    private readonly Table _summary = new(
        "Maros-Meszaros", "Problems", "Solved", "Slowest", "Time over PIQP's, as recorded", "Scaled to this machine")
    {
        Note = "One call each on default options, one thread, set-up included. Solved means converged to within "
            + $"{Show.Error(Limit)} of the published optimum (relative, or absolute below 1), and any status but that, "
            + "a stall or a limit fails the run. Ratios are geometric means of the median times after warm-up. PIQP "
            + "0.6.2 was timed on one Zen 5 core, so the last column divides by how much longer CVXOPT takes here on "
            + "the paper's problem.",
    };

    private readonly Table _each = new(
        "Each problem", "Problem", "m×n", "Route", "Status", "Iterations", "Error", "Hpc", "PIQP, as recorded")
    {
        Note = "The problems of the table above.",
    };

    public Table[] Run()
    {
        if (!DataSets.Available)
        {
            _summary.Add(DataSets.Skipped);
            return [_summary];
        }

        Dictionary<string, double> piqp = Column("maros-meszaros-large/piqp.csv", 1);
        double mostSeconds = context.Pick(60, 1e-3);
        (string Folder, string Extension)[] sets = [("maros-meszaros", "QPS"), ("maros-meszaros-large", "QPS.gz")];
        (string Name, double Seconds, bool IsSolved)[] runs =
        [
            .. from set in sets
               from optimum in Column($"{set.Folder}/optima.csv", 4)
               let name = optimum.Key
               where piqp[name] < mostSeconds
               select Race(name, $"{set.Folder}/{name}.{set.Extension}", optimum.Value, piqp[name]),
        ];
        double ratio = runs.Select(run => run.Seconds / piqp[run.Name]).GeometricMean(), slowdown = Slowdown();
        (string slowest, double seconds, _) = runs.MaxBy(run => run.Seconds);
        _summary.Add(
            $"{runs.Length}", $"{runs.Count(run => run.IsSolved)}", $"{slowest}, {Show.Time(seconds)}",
            Show.Ratio(ratio), $"{Show.Ratio(ratio / slowdown)} (over {Show.Number(slowdown)})");
        return [_summary, _each];
    }

    /// <summary>One column of a CSV file, by the name that starts each row.</summary>
    private static Dictionary<string, double> Column(string file, int column) => File.ReadLines(DataSets.Find(file))
        .Skip(1)
        .Select(line => line.Split(','))
        .ToDictionary(cells => cells[0], cells => double.Parse(cells[column], provider: null));

    private (string Name, double Seconds, bool IsSolved) Race(string name, string path, double optimum, double piqp)
    {
        Context.Announce(name);
        QpsProblem<double> file = Qps.Read<double>(DataSets.Find(path));
        var problem = new GeneralQp(file.Q, file.C, file.A, file.RowLower, file.RowUpper, file.Lower, file.Upper);
        (double seconds, (double[] x, _, QpResult result)) = Time(problem);
        double error = Math.Abs(problem.Objective(x) + file.Constant - optimum) / Math.Max(1, Math.Abs(optimum));
        bool isSolved = result.Status == SolverStatus.Converged;
        bool gaveUp = result.Status is SolverStatus.Stalled or SolverStatus.IterationLimit or SolverStatus.TimeLimit;
        Verify.That(isSolved ? error <= Limit : gaveUp, $"{name} ended as {result.Status}, {error:G3} off.");
        _each.Add(
            name, Show.Shape(file.A.Rows, file.A.Columns), $"{result.Method}", $"{result.Status}",
            $"{result.Iterations}", Show.Error(error), Show.Time(seconds), Show.Time(piqp));
        return (name, seconds, isSolved);
    }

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
