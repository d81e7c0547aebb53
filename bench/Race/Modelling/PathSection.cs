namespace Hpc.Bench.Race;

/// <summary>A path over the L1 penalty, against cold calls and scikit-learn's lasso_path.</summary>
internal sealed class PathSection(Context context)
{
    /// <summary>Each point must come this near to its optimal objective, relative to it.</summary>
    private const double Excess = 1e-6;

    private readonly int _rows = context.Pick(500, 40), _columns = context.Pick(2000, 160);
    private readonly int _count = context.Pick(100, 10);

    public Table Run()
    {
        var table = new Table(
            $"A path of {_count} penalties on {Show.Shape(_rows, _columns)}",
            "Columns", "Cold calls", "lasso_path", "SolvePath", "Over cold calls", "Over lasso_path")
        {
            Note = "b mixes a fortieth of the columns, with noise. Correlated columns share half of their variance. "
                + $"Every point must be within {Show.Error(Excess)} of its optimal objective. Hpc has its defaults, "
                + "which ask for more. scikit-learn has the same penalties, the loosest power of ten as its tolerance "
                + "that gets there, and the faster of its two forms. One thread, set-up included. "
                + context.MedianNote,
        };
        Peer peer = context.Start("sklearn_path.py");
        Race(table, peer, "Independent", shared: 0);
        Race(table, peer, "Correlated", shared: 1);
        return table;
    }

    private static double Objective(Matrix<double> a, double[] b, ReadOnlySpan<double> x, double penalty)
    {
        double[] fit = new double[b.Length];
        KernelSet.For<double>().Multiply(a, x, fit);
        return fit.Zip(b, (one, other) => (one - other) * (one - other)).Sum() / 2
            + penalty * x.ToArray().Sum(Math.Abs);
    }

    private void Race(Table table, Peer peer, string name, double shared)
    {
        Context.Announce(name);
        var random = new Random(1);
        Matrix<double> own = Problems<double>.NormalMatrix(_rows, _columns, random);
        double[] common = Problems<double>.NormalVector(_rows, random);
        double[] b = Problems<double>.NormalVector(_rows, random);
        Matrix<double> a = Problems<double>.Matrix(_rows, _columns, (i, j) => own[i, j] + shared * common[i]);
        for (int j = 0; j < _columns; j += 40)
        {
            KernelSet.For<double>().Backend.AddScaled(random.NextDouble(), a.Column(j), b);
        }

        Timing.WarmUp(() => Nnls.SolvePath<double>(a, b, _count));
        NnlsPath<double> path = Nnls.SolvePath<double>(a, b, _count);
        Verify.Converged(path.Result.Status);
        context.Folder.Write("a", a);
        context.Folder.Write("b", b);
        context.Folder.Write("penalties", [.. path.Penalties]);
        double Error(Matrix<double> x) => Enumerable.Range(0, _count).Max(
            k => Math.Abs(Objective(a, b, x.Column(k), path.Penalties[k]) / path.ColumnResults[k].Objective - 1));
        Outcome Ours(Func<Matrix<double>> solve)
        {
            (double seconds, Matrix<double> x) = Timing.Of(solve);
            return new Outcome(seconds).Judge(() => Error(x), Excess);
        }

        Outcome Theirs(double tolerance, int form) =>
            peer.Solve(tolerance, form).Judge(() => Error(context.Folder.ReadMatrix("x")), Excess);
        double enough = Enumerable.Range(2, 12).Select(digits => Math.Pow(10, -digits))
            .First(tolerance => Theirs(tolerance, form: 0).Fault is null);
        int faster = Theirs(enough, form: 1).Seconds < Theirs(enough, form: 0).Seconds ? 1 : 0;
        Outcome[] runs = context.Medians(
            () => Ours(() => Matrices.FromColumns(
                [.. path.Penalties.Select(l1 => Nnls.Solve<double>(a, b, new() { L1 = l1 }).X)])),
            () => Theirs(enough, faster),
            () => Ours(() => Nnls.SolvePath<double>(a, b, _count).X));
        table.Add(
            name, $"{runs[0]}", $"{runs[1]}", $"{runs[2]}", runs[2].SpeedUpOver(runs[0]),
            runs[2].SpeedUpOver(runs[1]));
    }
}
