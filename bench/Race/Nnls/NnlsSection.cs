using System.Numerics.Tensors;

namespace Hpc.Bench.Race;

/// <summary>NNLS against SciPy.</summary>
internal sealed class NnlsSection(Context context)
{
    private const double ResidualLimit = 1e-9, SumLimit = 1e-12;

    /// <summary>
    /// An exact fit has no residual to compare with, so this fraction of ‖b‖ stands in for smaller ones.
    /// </summary>
    private const double LeastResidual = 1e-3;

    private readonly Peer _scipy = context.Start("scipy_nnls.py");

    private readonly Table _table = new(
        "NNLS against SciPy", "Problem", "Size", "SciPy", "Hpc, a call each", "Speed-up", "Hpc, one batch", "Speed-up",
        "Hpc excess", "SciPy excess")
    {
        Note = "One thread, double precision, default options, set-up included; times are for all the pixels. "
            + $"{context.MedianNote} The excess is how far the worst residual lies above the better of the two "
            + $"solvers', relative to that or to {LeastResidual}·‖b‖ if larger. It must be at most "
            + $"{Show.Error(ResidualLimit)}.",
    };

    public Table[] Run()
    {
        NnlsCase single = NnlsCase.Uniform(100, 50), many = NnlsCase.Uniform(100, 4, sides: 64);
        Timing.WarmUp(() => _ = (CallEach(single), Batch(many)));
        (int pixels, int rows, int wide) = context.Pick((100, 2000, 50_000), (5, 200, 1000));
        double[] speedUps =
        [
            RaceOnData("illc1033", () => NnlsCase.HarwellBoeing("illc1033")),
            RaceOnData("well1850", () => NnlsCase.HarwellBoeing("well1850")),
            RaceOnData("Jasper library", () => NnlsCase.JasperLibrary(pixels)),
            RaceOnData("USGS mixtures", () => NnlsCase.UsgsMixtures(pixels)),
            Race("Gaussian", NnlsCase.Gaussian(rows, rows / 2)),
            Race("Uniform", NnlsCase.Uniform(rows, rows / 2)),
        ];
        _table.Add("Geometric mean of the six", "", "", "", Show.Ratio(speedUps.GeometricMean()));

        int image = context.Pick(10_000, 500);
        RaceOnData("Jasper endmembers", () => NnlsCase.JasperEndmembers(image));
        RaceOnData("A fifth of the Jasper library", () => NnlsCase.JasperLibrary(pixels).Thinned(5));
        Race("Wide Gaussian", NnlsCase.Gaussian(200, wide));
        Race("Wide uniform", NnlsCase.Uniform(200, wide));
        return [_table, SumToOne(image)];
    }

    private static Matrix<double> CallEach(NnlsCase problem)
    {
        var x = new Matrix<double>(problem.A.Columns, problem.B.Columns);
        for (int j = 0; j < x.Columns; j++)
        {
            (double[] column, NnlsResult result) = Nnls.Solve<double>(problem.A, problem.B.Column(j));
            Verify.Converged(result.Status);
            column.CopyTo(x.Column(j));
        }

        return x;
    }

    private static Matrix<double> Batch(NnlsCase problem, NnlsOptions? options = null)
    {
        (Matrix<double> x, NnlsResult result) = Nnls.SolveBatch(problem.A.View, problem.B.View, options);
        Verify.Converged(result.Status);
        return x;
    }

    private static Outcome Ours(Func<Matrix<double>> solve, Func<Matrix<double>, double> check)
    {
        (double seconds, Matrix<double> x) = Timing.Of(solve);
        return new(seconds, check(x));
    }

    private double RaceOnData(string name, Func<NnlsCase> load)
    {
        if (DataSets.Available)
        {
            return Race(name, load());
        }

        _table.Add(name, DataSets.Skipped);
        return double.NaN;
    }

    /// <returns>The speed-up with one call for each right-hand side.</returns>
    private double Race(string name, NnlsCase problem)
    {
        Context.Announce(name);
        context.Folder.Write("a", problem.A);
        context.Folder.Write("b", problem.B);
        double[] best = BestResiduals(problem);
        double Scale(int j) => Math.Max(best[j], LeastResidual * TensorPrimitives.Norm<double>(problem.B.Column(j)));
        double Excess(Matrix<double> x) => TensorPrimitives.Max<double>(
            [.. problem.Residuals(x).Select((residual, j) => Math.Max(0, residual - best[j]) / Scale(j))]);
        double Check(Matrix<double> x) => Verify.AtMost(Excess(x), ResidualLimit, $"excess residual on {name}");

        Func<Outcome>[] batch = problem.B.Columns > 1 ? [() => Ours(() => Batch(problem), Check)] : [];
        Outcome[] runs = context.Medians([
            () => _scipy.Solve().Judge(() => Excess(context.Folder.ReadMatrix("x")), ResidualLimit),
            () => Ours(() => CallEach(problem), Check),
            .. batch,
        ]);
        (Outcome scipy, Outcome each) = (runs[0], runs[1]);
        string[] batchCells = runs is [_, _, var all] ? [$"{all}", all.SpeedUpOver(scipy)] : ["", ""];
        _table.Add([
            name, problem.Size, $"{scipy}", $"{each}", each.SpeedUpOver(scipy), .. batchCells,
            Show.Error(runs[1..].Max(run => run.Error)), Show.Error(scipy.Error),
        ]);
        return scipy.Seconds / each.Seconds;
    }

    /// <summary>
    /// Untimed solves by both. Ours is also held to the optimality conditions, in case SciPy gives no answer.
    /// </summary>
    private double[] BestResiduals(NnlsCase problem)
    {
        Matrix<double> x = Batch(problem);
        for (int j = 0; j < x.Columns; j++)
        {
            Verify.Optimal<double>(Accuracy<double>.NnlsOptimality(problem.A, problem.B.Column(j), x.Column(j)));
        }

        double[] ours = problem.Residuals(x);
        return _scipy.Solve().Fault is null
            ? [.. ours.Zip(problem.Residuals(context.Folder.ReadMatrix("x")), double.MinNumber)]
            : ours;
    }

    private Table SumToOne(int pixels)
    {
        var table = new Table("Weights that sum to one", "Problem", "Size", "Hpc, one batch", "Worst error of a sum")
        {
            Note = $"SciPy's nnls has no such constraint. Each sum must be within {Show.Error(SumLimit)} of 1, and "
                + "each pixel optimal.",
        };
        if (!DataSets.Available)
        {
            table.Add("Jasper endmembers", DataSets.Skipped);
            return table;
        }

        NnlsCase problem = NnlsCase.JasperEndmembers(pixels);
        double Check(Matrix<double> x) => Enumerable.Range(0, x.Columns).Max(j =>
        {
            Verify.Optimal<double>(Accuracy<double>.SimplexOptimality(problem.A, problem.B.Column(j), x.Column(j)));
            return Verify.AtMost(Math.Abs(TensorPrimitives.Sum<double>(x.Column(j)) - 1), SumLimit, "error of a sum");
        });
        Matrix<double> Solve() => Batch(problem, new() { SumToOne = true });
        Timing.WarmUp(() => Solve());
        Outcome ours = context.Medians(() => Ours(Solve, Check))[0];
        table.Add("Jasper endmembers", problem.Size, $"{ours}", Show.Error(ours.Error));
        return table;
    }
}
