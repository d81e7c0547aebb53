namespace Hpc.Bench.Race;

/// <summary>What the first call in a process costs, under the runtime's default tiering.</summary>
internal sealed class FirstCallSection(Context context)
{
    private const int Rank = 20, Iterations = 50;

    /// <summary>Enough for a median, and short even on the medium problems.</summary>
    private const int WarmCalls = 5;

    /// <summary>
    /// The child's part. It reads the problem from files, since generating one would compile our kernels.
    /// </summary>
    /// <returns>The time of the first call, and that of a warm one.</returns>
    public static double[] FirstCall(string solver, Folder folder)
    {
        Job job = solver switch
        {
            "NQP" => Jobs.Nqp<double>(new(folder.ReadMatrix("q"), folder.ReadVector("c"))),
            "NNLS" => Jobs.Nnls(new(folder.ReadMatrix("tall"), folder.ReadVector("side"))),
            "QP" => Jobs.Qp(folder.ReadQp()),
            _ => Jobs.Nmf(folder.ReadMatrix("m"), Rank, Iterations),
        };
        double first = job.Measure().Seconds;
        Timing.WarmUp(() => job());
        return [first, Enumerable.Range(0, WarmCalls).Select(_ => job.Measure().Seconds).Median()];
    }

    public Table Run()
    {
        var table = new Table(
            "The first call in a process", "Solver", "n", "First call", "Warm", "Difference", "First over warm")
        {
            Note = $"Median of {context.Rounds} fresh processes, on one thread in double precision. The first call "
                + "includes loading and compiling the solver. NQP has n variables, NNLS is 2n×n, QP is n/5×n, and "
                + $"NMF is n×n for {Iterations} iterations at rank {Rank}.",
        };
        foreach (int n in context.Pick<int[]>([50, 1000], [50]))
        {
            Write(n);
            foreach (string solver in (string[])["NQP", "NNLS", "QP", "NMF"])
            {
                double[] Launch() => Child.Run<double[]>(nameof(FirstCall), solver, context.Folder.Path);
                double[][] runs = [.. Enumerable.Range(0, context.Rounds).Select(_ => Launch())];
                double first = runs.Select(run => run[0]).Median(), warm = runs.Select(run => run[1]).Median();
                table.Add(
                    solver, Show.Count(n), Show.Time(first), Show.Time(warm),
                    Show.Time(first - warm), Show.Ratio(first / warm));
            }
        }

        return table;
    }

    private void Write(int n)
    {
        (Matrix<double> tall, double[] side) = Problems<double>.GaussianNnls(2 * n, n);
        context.Folder.Write("tall", tall);
        context.Folder.Write("side", side);
        context.Folder.Write(Problems<double>.GaussianQp(n / 5, n));
        context.Folder.Write("m", Problems<double>.SyntheticNmf(n, n, Rank));
    }
}
