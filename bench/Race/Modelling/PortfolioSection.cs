namespace Hpc.Bench.Race;

/// <summary>A frontier on a factor model, stated with the builder and with offsets by hand.</summary>
internal sealed class PortfolioSection(Context context)
{
    private const int Factors = 30, Sectors = 11, Points = 10;
    private const double Turnover = 0.5, SectorCap = 0.11, Cap = 0.05;

    private readonly int _assets = context.Pick(3000, 100);

    public Table Run()
    {
        var random = new Random(1);
        Matrix<double> loadings = Problems<double>.NormalMatrix(_assets, Factors, random).Map(entry => 0.03 * entry);
        double[] Uniform(double least) =>
            [.. Enumerable.Range(0, _assets).Select(_ => least + 0.1 * random.NextDouble())];
        (double[] variances, double[] returns) = (Uniform(0.02), Uniform(0));
        double[][] costs = [.. Enumerable.Range(0, Points)
            .Select(k => Array.ConvertAll(returns, mean => -0.001 * Math.Pow(1.6, k) * mean))];
        double[] expected = ByHand(loadings, variances, costs);
        Func<Outcome> Rival(Func<Matrix<double>, double[], double[][], double[]> frontier) => () =>
        {
            (double seconds, double[] objectives) = Timing.Of(() => frontier(loadings, variances, costs));
            double error = objectives.Zip(expected, (one, other) => Math.Abs(one / other - 1)).Max();
            return new(seconds, Verify.AtMost(error, 1e-6, "The difference between the frontiers"));
        };
        WithBuilder(loadings, variances, costs);
        Outcome[] runs = context.Medians(Rival(ByHand), Rival(WithBuilder));
        var table = new Table("A portfolio frontier", "Assets", "By hand", "QpBuilder", "Speed-up")
        {
            Note = $"{Points} points, each from the last, with {Factors} factors, {Sectors} sector limits and a "
                + "limit on turnover. By hand means a sparse QpSolver on the same variables and rows. Both times "
                + $"include stating the problem. One thread, double precision. {context.MedianNote}",
        };
        table.Add(Show.Count(_assets), $"{runs[0]}", $"{runs[1]}", runs[1].SpeedUpOver(runs[0]));
        return table;
    }

    private static double Objective(QpResult result)
    {
        Verify.Converged(result.Status);
        return result.Objective;
    }

    private double[] WithBuilder(Matrix<double> loadings, double[] variances, double[][] costs)
    {
        var sectors = new Entries(Sectors, _assets);
        Matrix<double> ones = Problems<double>.Matrix(1, _assets, (_, _) => 1);
        for (int j = 0; j < _assets; j++)
        {
            sectors.Add(j % Sectors, j, 1);
        }

        var qp = new QpBuilder<double>();
        qp.AddVariables("weights", _assets, new(0, Cap));
        qp.AddRows("trades", _assets, new(1.0 / _assets, 1.0 / _assets));
        qp.AddRows("turnover", 1, Bounds.AtMost(Turnover));
        qp.AddRows("budget", 1, new(1, 1));
        qp.AddRows("sectors", Sectors, Bounds.AtMost(SectorCap));
        foreach ((string side, double sign) in (ReadOnlySpan<(string, double)>)[("buys", -1), ("sells", 1)])
        {
            qp.AddVariables(side, _assets);
            qp.SetDiagonal("trades", side, [sign]);
            qp.SetMatrix("turnover", side, ones);
        }

        qp.SetDiagonal("trades", "weights", [1]);
        qp.SetMatrix("budget", "weights", ones);
        qp.SetMatrix("sectors", "weights", sectors.ToMatrix());
        qp.SetFactorCovariance("weights", loadings, variances);
        return Array.ConvertAll(costs, cost =>
        {
            qp.SetLinear("weights", cost);
            return Objective(qp.Solve());
        });
    }

    /// <summary>
    /// The variables are the weights, buys, sells and factors, and the rows are in the builder's order.
    /// </summary>
    private double[] ByHand(Matrix<double> loadings, double[] variances, double[][] costs)
    {
        int n = _assets, variables = 3 * n + Factors, firstFactor = n + 2 + Sectors, rows = firstFactor + Factors;
        (var q, var a) = (new Entries(variables, variables), new Entries(rows, variables));
        for (int j = 0; j < n; j++)
        {
            q.Add(j, j, variances[j]);
            a.Add(j, j, 1);
            a.Add(j, n + j, -1);
            a.Add(j, 2 * n + j, 1);
            a.Add(n, n + j, 1);
            a.Add(n, 2 * n + j, 1);
            a.Add(n + 1, j, 1);
            a.Add(n + 2 + j % Sectors, j, 1);
            for (int k = 0; k < Factors; k++)
            {
                a.Add(firstFactor + k, j, loadings[j, k]);
            }
        }

        for (int k = 0; k < Factors; k++)
        {
            q.Add(3 * n + k, 3 * n + k, 1);
            a.Add(firstFactor + k, 3 * n + k, -1);
        }

        const double None = double.PositiveInfinity;
        static IEnumerable<double> Of(double value, int count) => Enumerable.Repeat(value, count);
        double[] least = [.. Of(1.0 / n, n), -None, 1, .. Of(-None, Sectors), .. Of(0, Factors)];
        double[] most = [.. Of(1.0 / n, n), Turnover, 1, .. Of(SectorCap, Sectors), .. Of(0, Factors)];
        double[] lower = [.. Of(0, 3 * n), .. Of(-None, Factors)], upper = [.. Of(Cap, n), .. Of(None, variables - n)];
        double[] c = new double[variables], x = new double[variables], y = new double[rows];
        var solver = new QpSolver<double>(q.ToMatrix(), a.ToMatrix());
        return Array.ConvertAll(costs, cost =>
        {
            cost.CopyTo(c, 0);
            return Objective(solver.Solve(c, new Bounds<double>(least, most), x, y, new(lower, upper)));
        });
    }
}
