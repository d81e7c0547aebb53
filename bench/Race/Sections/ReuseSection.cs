namespace Hpc.Bench.Race;

/// <summary>The time and the allocations of a reused solver on small problems.</summary>
internal sealed class ReuseSection(Context context)
{
    /// <summary>How far each right-hand side lies from the one that they all vary, whose entries are standard normal.</summary>
    private const double Change = 0.01;

    /// <summary>Too many for the branch predictor to learn their solves by heart.</summary>
    private readonly int _count = context.Pick(2000, 50);

    private delegate SolverStatus Solve(ReadOnlySpan<double> side, Span<double> x);

    private delegate double Measure(ReadOnlySpan<double> side, ReadOnlySpan<double> x);

    public Table[] Run()
    {
        var table = new Table("Reused solvers", "Solver", "n", "Cold", "Warm", "Gain", "Allocated, cold", "Allocated, warm")
        {
            Note = $"Per solve, over {Show.Count(_count)} right-hand sides that vary a standard normal one by "
                + $"{Show.Percent(Change)} noise. Cold solves start from zero and warm ones from the last answer. P "
                + "= BᵀB/n, and A is 2n×n, Gaussian and set once. One thread, double precision. "
                + $"{context.MedianNote}",
        };
        foreach (int n in (int[])[8, 32, 128])
        {
            (Matrix<double> p, double[] d) = Problems<double>.GaussianNqp(n);
            var nqp = new NqpSolver<double>(n);
            table.Add(Row("NqpSolver", n, d, (side, x) => nqp.Solve(p, side, x).Status,
                (side, x) => Accuracy<double>.NqpOptimality(p, side, x)));

            (Matrix<double> a, double[] b) = Problems<double>.GaussianNnls(2 * n, n);
            var nnls = new NnlsSolver<double>(2 * n, n);
            nnls.SetMatrix(a);
            table.Add(Row("NnlsSolver", n, b, (side, x) => nnls.Solve(side, x).Status,
                (side, x) => Accuracy<double>.NnlsOptimality(a, side, x)));
        }

        return [table];
    }

    private string[] Row(string name, int n, double[] centre, Solve solve, Measure measure)
    {
        var random = new Random(2);
        Matrix<double> answers = new(n, _count), sides = Matrices.FromColumns([.. Enumerable.Range(0, _count).Select(_ =>
            centre.Zip(Problems<double>.NormalVector(centre.Length, random),
                (entry, noise) => entry + Change * noise).ToArray())]);
        double[] x = new double[n];
        long SolveAll(bool warm)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int j = 0; j < _count; j++)
            {
                if (!warm)
                {
                    Array.Clear(x);
                }

                Verify.Converged(solve(sides.Column(j), x));
                x.CopyTo(answers.Column(j));
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Outcome Pass(bool warm) => new(
            Timing.Once(() => SolveAll(warm)) / _count,
            Enumerable.Range(0, _count).Max(j => Verify.Optimal<double>(measure(sides.Column(j), answers.Column(j)))));

        Timing.WarmUp(() => _ = SolveAll(warm: false) + SolveAll(warm: true));
        Outcome[] runs = context.Medians(() => Pass(warm: false), () => Pass(warm: true));
        return
        [
            name, $"{n}", $"{runs[0]}", $"{runs[1]}", runs[1].SpeedUpOver(runs[0]),
            Show.Bytes((double)SolveAll(warm: false) / _count), Show.Bytes((double)SolveAll(warm: true) / _count),
        ];
    }
}
