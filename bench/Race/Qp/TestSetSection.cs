namespace Hpc.Bench.Race;

/// <summary>The Maros-Meszaros problems against their published optima, and against the fastest peer on each.</summary>
internal sealed class TestSetSection(Context context)
{
    private const double Limit = 1e-5;

    /// <summary>The largest file that a quick run takes.</summary>
    private const int QuickBytes = 5000;

    private static readonly QpOptions Options = new() { TimeLimit = TimeSpan.FromSeconds(60) };

    private readonly QpPeers _peers = new(context, Limit);

    public Table[] Run()
    {
        var summary = new Table("Maros-Meszaros", "Fastest peer", "Problems", "Hpc solves", "Hpc is faster", "Speed-up")
        {
            Note = $"{_peers.Note} The objective is compared with the published optimum: relatively, or absolutely "
                + "below 1. Hpc must also report that it converged. A speed-up is a geometric mean, over the problems "
                + "that both solve.",
        };
        if (!DataSets.Available)
        {
            summary.Add(DataSets.Skipped);
            return [summary];
        }

        var each = new Table("Each problem", ["Problem", "m×n", "Route", "Error", .. QpPeers.Names, "Hpc", "Speed-up"])
        {
            Note = "The error is Hpc's, and the speed-up is over the fastest peer.",
        };
        (string Folder, string Extension)[] sets = [("maros-meszaros", "QPS"), ("maros-meszaros-large", "QPS.gz")];
        QpPeers.Heat[] heats =
        [
            .. from set in sets
               from line in File.ReadLines(DataSets.Find($"{set.Folder}/optima.csv")).Skip(1)
               let cells = line.Split(',')
               let path = DataSets.Find($"{set.Folder}/{cells[0]}.{set.Extension}")
               where !context.IsQuick || new FileInfo(path).Length < QuickBytes
               select Race(cells[0], path, double.Parse(cells[4], provider: null), each),
        ];
        foreach (IGrouping<int, QpPeers.Heat> own in heats.GroupBy(heat => heat.Fastest).OrderBy(own => -own.Count()))
        {
            summary.Add(Summarize(own.Key < 0 ? "None solves it" : QpPeers.Names[own.Key], [.. own]));
        }

        summary.Add(Summarize("All", heats));
        return [summary, each];
    }

    private static string[] Summarize(string name, QpPeers.Heat[] heats)
    {
        double[] speedUps = [.. heats.Select(heat => heat.SpeedUp).Where(double.IsFinite)];
        return
        [
            name, $"{heats.Length}", $"{heats.Count(heat => heat.Ours.Fault is null)}",
            $"{speedUps.Count(speedUp => speedUp > 1)}",
            Show.Ratio(speedUps.DefaultIfEmpty(double.NaN).GeometricMean()),
        ];
    }

    private QpPeers.Heat Race(string name, string path, double optimum, Table table)
    {
        Context.Announce(name);
        QpsProblem<double> file = Qps.Read<double>(path);
        var problem = new GeneralQp(file.Q, file.C, file.A, file.RowLower, file.RowUpper, file.Lower, file.Upper);
        double Error(double[] x) => Math.Max(
            Math.Abs(problem.Objective(x) + file.Constant - optimum) / Math.Max(1, Math.Abs(optimum)),
            problem.Infeasibility(x));
        (double first, (double[] x, _, QpResult result)) = Timing.Of(() => problem.Solve(Options));
        bool isSolved = result.Status == SolverStatus.Converged;
        bool gaveUp = result.Status is SolverStatus.Stalled or SolverStatus.IterationLimit or SolverStatus.TimeLimit;
        Verify.That(isSolved ? Error(x) <= Limit : gaveUp, $"{name} ended as {result.Status}, {Error(x):G3} off.");

        // The peers repeat a short solve too.
        bool isShort = first < context.Pick(0.1, 0);
        if (isShort)
        {
            Timing.WarmUp(() => problem.Solve(Options));
        }

        Outcome Ours()
        {
            _ = isShort ? problem.Solve(Options) : default;
            return isSolved ? new(Timing.Once(() => problem.Solve(Options))) : Outcome.Faulty($"{result.Status}");
        }

        QpPeers.Heat heat = _peers.Race(problem, Error, Ours);
        table.Add(
            [name, Show.Shape(file.A.Rows, file.A.Columns), $"{result.Method}", Show.Error(Error(x)), .. heat.Cells]);
        return heat;
    }
}
