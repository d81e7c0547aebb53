namespace Hpc.Solvers.Tests;

/// <summary>Solves a problem of the campaign at any place among up to 40 others, so in any lane of any remainder.</summary>
internal static class LaneTrial<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static (double[] X, NnlsResult Result) SolveNnls(Draw<T> draw, NnlsOptions options, Random random)
    {
        (int m, int n, int count) = (draw.A.Rows(), draw.A.Columns(), CountFor(draw, random));
        int place = random.Next(count);
        options = options with { TimeLimit = null };
        if (draw.OneIn(2))
        {
            ProblemStack<T> stack = Among(draw, place, count, draw.A, draw.B, () => random.Gaussian(m, n));
            NnlsResult result = stack.Solve(new NnlsStackSolver<T>(m, n, options with { AllowMissing = draw.OneIn(4) }), draw.Bounds)[place];
            return (stack.Answer(place), result);
        }

        // With weights, the rows are divided by powers of two that the problem's own weights undo.
        bool isWeighted = draw.OneIn(2);
        double[] scales = Vector(m, _ => isWeighted ? Math.ScaleB(1, random.Next(-4, 5)) : 1);
        (Matrix<T> x, var results, var solver) = (Table(n, count, (j, _) => draw.Start[j]).As<T>(), new NnlsResult[count], new NnlsSolver<T>(m, n, options));
        Matrix<T> b = Table(m, count, (i, k) => k == place ? draw.B[i] / scales[i] : draw.B[(i + k) % m]).As<T>();
        solver.SetMatrix(Table(m, n, (i, j) => draw.A[i, j] / scales[i]).As<T>());
        _ = isWeighted
            ? solver.SolveWeightedBatch(b, Table(m, count, (i, k) => k == place ? scales[i] * scales[i] : random.Next(3)).As<T>(), x, draw.Bounds, results)
            : solver.SolveBatch(b, x, draw.Bounds, results);
        return (x.Widened().Column(place), results[place]);
    }

    public static (double[] X, NqpResult Result) SolveNqp(Draw<T> draw, double[,] p, double[] d, NqpOptions options, Random random)
    {
        (int n, int count) = (d.Length, CountFor(draw, random));
        int place = random.Next(count);
        ProblemStack<T> stack = Among(draw, place, count, p, d, () => GramOf(random.Gaussian(n + 2, n)));
        NqpResult result = stack.Solve(new NqpStackSolver<T>(n, options with { TimeLimit = null }), draw.Bounds)[place];
        return (stack.Answer(place), result);
    }

    /// <summary>Problems that never go in lanes need little company.</summary>
    private static int CountFor(Draw<T> draw, Random random) => 1 + random.Next(draw.A.Columns() > 32 ? 2 : 40);

    private static ProblemStack<T> Among(Draw<T> draw, int place, int count, double[,] matrix, double[] vector, Func<double[,]> other)
    {
        var stack = new ProblemStack<T>(
            [.. Enumerable.Range(0, count).Select(k => k == place ? matrix : other())], [.. Enumerable.Repeat(vector, count)], isRowMajor: !draw.OneIn(3));
        stack.StartAt(draw.Start);
        return stack;
    }
}
