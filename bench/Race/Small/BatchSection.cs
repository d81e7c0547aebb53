namespace Hpc.Bench.Race;

/// <summary>Many small problems in one call, beside the time to read their data.</summary>
internal sealed class BatchSection(Context context)
{
    private readonly int _count = context.Pick(10_000, 200);
    private readonly Random _random = new(1);

    private string Note =>
        $"Per problem, in a batch of {Show.Count(_count)}, on one thread in double precision. Generated matrices are "
        + "uniform, and each right-hand side mixes about 60% of their columns, with 1% noise. Reading is a sum of the "
        + $"squares of the data. Each time is the best of {context.Rounds} interleaved turns, and every answer is "
        + "checked.";

    public Table[] Run()
    {
        var shared = new Table(
            "Batches with one matrix", "A", "Reading", "Batch", "Summing to one", "A weight for each entry")
        {
            Note = Note,
        };
        foreach (int n in context.Pick<int[]>([3, 4, 6, 8], [4]))
        {
            Matrix<double> a = Uniform(32, n);
            Matrix<double> b = Matrices.FromColumns([.. Enumerable.Range(0, _count).Select(_ => Mixture(a))]);
            shared.Add([Show.Shape(32, n), .. WithOneMatrix(a, b)]);
        }

        if (DataSets.Available && !context.IsQuick)
        {
            Matrix<double> endmembers = DataSets.Dense("hyperspectral/jasper_endmembers.npy");
            shared.Add(["Jasper, 198×4", .. WithOneMatrix(endmembers, DataSets.JasperPixels())]);
        }

        var stacks = new Table(
            "Batches with a matrix for each problem", "Solver", "Matrix", "Reading", "Stack", "A loop of single solves",
            "Gain")
        {
            Note = $"{Note} An NQP has P = AᵀA and d = −Aᵀb.",
        };
        (int, int)[] shapes = context.Pick<(int, int)[]>([(8, 4), (32, 3), (32, 6), (32, 8), (40, 16)], [(8, 4)]);
        foreach (bool isNqp in (bool[])[false, true])
        {
            foreach ((int m, int n) in shapes)
            {
                stacks.Add([isNqp ? "NQP" : "NNLS", Show.Shape(isNqp ? n : m, n), .. WithAMatrixEach(m, n, isNqp)]);
            }
        }

        return [shared, stacks];
    }

    private static void Read(ReadOnlySpan<double> data) =>
        Verify.That(KernelSet.For<double>().Dot(data, data) > 0, "The data is zero.");

    private static double[] Flatten(IEnumerable<double[]> vectors) => [.. vectors.SelectMany(vector => vector)];

    private static (Matrix<double> P, double[] D) NormalEquations(Matrix<double> a, double[] b)
    {
        (var p, double[] d) = (new Matrix<double>(a.Columns, a.Columns), new double[a.Columns]);
        KernelSet.For<double>().Gram(a, p);
        KernelSet.For<double>().Multiply(a.View.Transpose(), b, d);
        return (p, [.. d.Select(entry => -entry)]);
    }

    private Matrix<double> Uniform(int rows, int columns) =>
        Problems<double>.Matrix(rows, columns, (_, _) => _random.NextDouble());

    private double[] Mixture(Matrix<double> a)
    {
        double[] b = [.. Problems<double>.NormalVector(a.Rows, _random).Select(noise => 0.01 * noise)];
        for (int j = 0; j < a.Columns; j++)
        {
            double share = _random.NextDouble() < 0.6 ? _random.NextDouble() / (0.3 * a.Columns) : 0;
            KernelSet.For<double>().UpdateGradient(share, a.Column(j), b);
        }

        return b;
    }

    private IEnumerable<string> WithOneMatrix(Matrix<double> a, Matrix<double> b)
    {
        Matrix<double> weights = Uniform(a.Rows, b.Columns).Map(entry => 0.5 + entry);
        Matrix<double>[] x = [.. Enumerable.Range(0, 3).Select(_ => new Matrix<double>(a.Columns, b.Columns))];
        NnlsSolver<double> plain = new(a.Rows, a.Columns), summing = new(a.Rows, a.Columns, new() { SumToOne = true });
        plain.SetMatrix(a);
        summing.SetMatrix(a);
        double[] data = Flatten(Enumerable.Range(0, b.Columns).Select(j => b.Column(j).ToArray()));
        double[] times = context.Bests(
            context.Turn(() => Read(data)),
            context.Turn(() => Verify.Converged(plain.SolveBatch(b, x[0]).Status)),
            context.Turn(() => Verify.Converged(summing.SolveBatch(b, x[1]).Status)),
            context.Turn(() => Verify.Converged(plain.SolveWeightedBatch(b, weights, x[2]).Status)));
        for (int k = 0; k < b.Columns; k++)
        {
            Matrix<double> scaled =
                Problems<double>.Matrix(a.Rows, a.Columns, (i, j) => Math.Sqrt(weights[i, k]) * a[i, j]);
            double[] side = [.. Enumerable.Range(0, a.Rows).Select(i => Math.Sqrt(weights[i, k]) * b[i, k])];
            Verify.Optimal<double>(Accuracy<double>.NnlsOptimality(a, b.Column(k), x[0].Column(k)));
            Verify.Optimal<double>(Accuracy<double>.SimplexOptimality(a, b.Column(k), x[1].Column(k)));
            Verify.Optimal<double>(Accuracy<double>.NnlsOptimality(scaled, side, x[2].Column(k)));
        }

        return times.Select(time => Show.Time(time / b.Columns));
    }

    private string[] WithAMatrixEach(int rows, int n, bool isNqp)
    {
        (Matrix<double> Matrix, double[] Side)[] problems =
        [
            .. from a in Enumerable.Range(0, _count).Select(_ => Uniform(rows, n))
               select isNqp ? NormalEquations(a, Mixture(a)) : (a, Mixture(a)),
        ];
        int m = isNqp ? n : rows;
        int[] shape = [_count, m, n];
        double[] matrices = Flatten(problems.Select(problem => problem.Matrix.ToArray().Cast<double>().ToArray()));
        double[] sides = Flatten(problems.Select(problem => problem.Side)), x = new double[_count * n];
        (NqpStackSolver<double> nqpStack, NnlsStackSolver<double> nnlsStack) = (new(n), new(m, n));
        (NqpSolver<double> nqp, NnlsSolver<double> nnls, double[] one) = (new(n), new(m, n), new double[n]);
        void Stack()
        {
            var all = new ReadOnlyTensorView<double>(matrices, shape);
            MatrixView<double> b = MatrixView.RowMajor(sides.AsSpan(), _count, m);
            MatrixView<double> answers = MatrixView.RowMajor(x.AsSpan(), _count, n);
            Verify.Converged(isNqp ? nqpStack.Solve(all, b, answers).Status : nnlsStack.Solve(all, b, answers).Status);
        }

        void Loop()
        {
            foreach ((Matrix<double> matrix, double[] side) in problems)
            {
                Array.Clear(one);
                (isNqp ? null : nnls)?.SetMatrix(matrix);
                Verify.Converged(isNqp ? nqp.Solve(matrix, side, one).Status : nnls.Solve(side, one).Status);
            }
        }

        void ReadAll()
        {
            Read(matrices);
            Read(sides);
        }

        double[] times = context.Bests(context.Turn(ReadAll), context.Turn(Stack), context.Turn(Loop));
        foreach (((Matrix<double> matrix, double[] side), double[] answer) in problems.Zip(x.Chunk(n)))
        {
            Verify.Optimal<double>(isNqp
                ? Accuracy<double>.NqpOptimality(matrix, side, answer)
                : Accuracy<double>.NnlsOptimality(matrix, side, answer));
        }

        return [.. times.Select(time => Show.Time(time / _count)), Show.Ratio(times[2] / times[1])];
    }
}
