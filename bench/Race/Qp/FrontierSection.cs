namespace Hpc.Bench.Race;

/// <summary>What warm starts gain along the published portfolio frontiers of the OR-Library.</summary>
internal sealed class FrontierSection(Context context)
{
    private const double VarianceLimit = 1e-5, ConstraintLimit = 1e-6;

    public Table Run()
    {
        var table = new Table(
            "Portfolio frontiers", "Set", "Assets", "Points", "Cold", "Warm", "Gain",
            "Variance error, cold", "Variance error, warm")
        {
            Note = "The time of the whole frontier on one reused QpSolver, set-up included. Cold solves start from "
                + "zero and warm ones from the last point. Errors are the worst, relative to the published "
                + $"variances. One thread. {context.MedianNote}",
        };
        foreach (int set in (int[])[1, 5])
        {
            table.Add(DataSets.Available ? Row(set) : [$"port{set}", DataSets.Skipped]);
        }

        return table;
    }

    private static double[] Numbers(string name) =>
        [.. File.ReadAllText(DataSets.Find($"portfolio/{name}.txt"))
            .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Select(double.Parse)];

    /// <summary>
    /// The file has n, then each asset's mean and deviation, then triples of i, j and their correlation.
    /// </summary>
    private static QpProblem<double> Market(int set)
    {
        double[] data = Numbers($"port{set}");
        int n = (int)data[0];
        double[][] assets = [.. data[1..(1 + 2 * n)].Chunk(2)];
        var covariance = new Matrix<double>(n, n);
        foreach (double[] line in data[(1 + 2 * n)..].Chunk(3))
        {
            (int i, int j) = ((int)line[0] - 1, (int)line[1] - 1);
            covariance[i, j] = covariance[j, i] = line[2] * assets[i][1] * assets[j][1];
        }

        // The rows are the return and the budget. Each point of the frontier gives their right-hand side.
        Matrix<double> rows = Matrices.FromColumns([.. assets.Select(asset => new[] { asset[0], 1 })]);
        return new(covariance, new double[n], rows, []);
    }

    private static List<double[]> Trace(QpProblem<double> market, Point[] frontier, bool warm)
    {
        var solver = new QpSolver<double>(market.A.Rows, market.Q.Rows);
        solver.SetMatrices(market.Q, market.A);
        double[] x = new double[market.Q.Rows], y = new double[market.A.Rows];
        List<double[]> portfolios = [];
        foreach (Point point in frontier)
        {
            if (!warm)
            {
                Array.Clear(x);
                Array.Clear(y);
            }

            Verify.Converged(solver.Solve(market.C, point.B, x, y).Status);
            portfolios.Add([.. x]);
        }

        return portfolios;
    }

    private string[] Row(int set)
    {
        Context.Announce($"port{set}");
        QpProblem<double> market = Market(set);
        Point[] frontier = [.. Numbers($"portef{set}").Chunk(2).Take(context.Pick(2000, 50))
            .Select(pair => new Point([pair[0], 1], pair[1]))];
        double Check(Point point, double[] x)
        {
            double violation = Accuracy<double>.ConstraintError(market with { B = point.B }, x);
            double variance = 2 * Accuracy<double>.Objective(market, x);
            Verify.AtMost(violation, ConstraintLimit, "constraint error");
            return Verify.AtMost(Math.Abs(variance / point.Variance - 1), VarianceLimit, "variance error");
        }

        Outcome Pass(bool warm)
        {
            (double seconds, List<double[]> portfolios) = Timing.Of(() => Trace(market, frontier, warm));
            return new(seconds, frontier.Zip(portfolios, Check).Max());
        }

        Timing.WarmUp(() => Trace(market, frontier[..10], warm: true));
        Outcome[] runs = context.Medians(() => Pass(warm: false), () => Pass(warm: true));
        return
        [
            $"port{set}", $"{market.Q.Rows}", Show.Count(frontier.Length), $"{runs[0]}", $"{runs[1]}",
            runs[1].SpeedUpOver(runs[0]), Show.Error(runs[0].Error), Show.Error(runs[1].Error),
        ];
    }

    /// <summary>The return and the budget that a portfolio must meet, and its published variance.</summary>
    private sealed record Point(double[] B, double Variance);
}
