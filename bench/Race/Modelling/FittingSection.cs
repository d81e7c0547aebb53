namespace Hpc.Bench.Race;

/// <summary>What constrained least squares costs beyond forming AᵀA and solving the QP.</summary>
internal sealed class FittingSection(Context context)
{
    private const int Variables = 42, Residuals = 48, Rows = 38, Frames = 50, HeavyRows = 12;

    private readonly KernelSet<double> _kernels = KernelSet.For<double>();

    public Table Run()
    {
        var table = new Table(
            "A frame of constrained least squares",
            "Weight", "AᵀA and QpSolver", "LeastSquaresSolver", "Time ratio", "Largest difference in x")
        {
            Note = $"{Variables} variables, {Residuals} residuals and {Rows} rows with two limits. "
                + $"{HeavyRows} residuals have the weight. A and C change by 0.1% in each frame, which starts from the "
                + $"last. One thread, double precision, and the best of {context.Rounds} interleaved turns. At 1e8, "
                + "AᵀA loses the other residuals, and LeastSquaresSolver takes QR and residual variables.",
        };
        foreach (double weight in (double[])[1, 1e2, 1e4, 1e8])
        {
            Race(table, weight);
        }

        return table;
    }

    private void Race(Table table, double weight)
    {
        var random = new Random(1);
        Matrix<double> Drifted(Matrix<double> matrix) =>
            matrix.Map(entry => entry * (1 + 2e-3 * (random.NextDouble() - 0.5)));
        double WeightOf(int row) => row < HeavyRows ? weight : 1;
        Matrix<double> plain = Problems<double>.NormalMatrix(Residuals, Variables, random);
        Matrix<double> tasks = Problems<double>.Matrix(Residuals, Variables, (i, j) => WeightOf(i) * plain[i, j]);
        Matrix<double> limits = Problems<double>.NormalMatrix(Rows, Variables, random);
        var gram = new Matrix<double>(Variables, Variables);
        double[] b = [.. Problems<double>.NormalVector(Residuals, random).Select((entry, i) => WeightOf(i) * entry)];
        (Matrix<double> A, Matrix<double> C)[] frames =
            [.. Enumerable.Range(0, Frames).Select(_ => (Drifted(tasks), Drifted(limits)))];
        double[] negated = [.. b.Select(entry => -entry)], cost = new double[Variables];
        double[] x = new double[Variables], y = new double[Rows], otherX = [.. x], otherY = [.. y];
        var squares = new LeastSquaresSolver<double>(Residuals, Variables, Rows);
        var qp = new QpSolver<double>(Rows, Variables, Rows);
        void Direct()
        {
            foreach ((Matrix<double> a, Matrix<double> c) in frames)
            {
                squares.SetMatrices(a, c);
                Verify.Converged(squares.Solve(b, new(-2, 2), x, y, Bounds.Free<double>()).Status);
            }
        }

        void Squared()
        {
            foreach ((Matrix<double> a, Matrix<double> c) in frames)
            {
                _kernels.Gram(a, gram);
                _kernels.Multiply(a.Transpose(), negated, cost);
                qp.SetMatrices(gram, c);
                qp.Solve(cost, new Bounds<double>(-2, 2), otherX, otherY, Bounds.Free<double>());
            }
        }

        double[] seconds = context.Bests(context.Turn(Squared), context.Turn(Direct));
        table.Add(
            Show.Error(weight), Show.Time(seconds[0] / Frames), Show.Time(seconds[1] / Frames),
            Show.Ratio(seconds[1] / seconds[0]),
            Show.Error(x.Zip(otherX, (one, other) => Math.Abs(one - other)).Max()));
    }
}
