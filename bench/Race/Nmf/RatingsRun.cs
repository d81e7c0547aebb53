using System.Numerics.Tensors;

namespace Hpc.Bench.Race;

/// <summary>A planted model of which few entries are known. Measure it in a child process.</summary>
/// <param name="Seconds">The whole call.</param>
/// <param name="Iterations">Those that it took.</param>
/// <param name="Error">The root mean square error on new noisy entries, over that of the noise.</param>
/// <param name="PeakBytes">The peak working set of the process, with the matrix and the runtime in it.</param>
internal sealed record RatingsRun(double Seconds, long Iterations, double Error, double PeakBytes)
{
    private const double Noise = 0.5;

    public static Table Table(Context context)
    {
        var table = new Table(
            "Ratings", "Size", "Listed", "Rank", "Time", "Iterations", "Held-out error over noise", "Peak memory")
        {
            Note = $"A planted model plus noise of deviation {Noise}, with the unlisted entries missing. "
                + "One call on default "
                + "options and one thread, compiling included, in a process of its own. Fitting the factors' own "
                + "entries to the noise puts the best possible error somewhat above 1.",
        };
        foreach ((int rows, int columns, int perColumn, int rank) in
            context.Pick<(int, int, int, int)[]>(
                [(3000, 2000, 100, 10), (100_000, 20_000, 500, 20)], [(300, 200, 50, 3)]))
        {
            RatingsRun run = Child.Run<RatingsRun>(nameof(Predict), rows, columns, perColumn, rank);
            table.Add(
                Show.Shape(rows, columns), Show.Count(columns * perColumn), $"{rank}", Show.Time(run.Seconds),
                $"{run.Iterations}",
                Show.Ratio(Verify.AtMost(run.Error, 1.3, "held-out error")),
                Show.Bytes(run.PeakBytes));
        }

        return table;
    }

    public static RatingsRun Predict(int rows, int columns, int perColumn, int rank)
    {
        var random = new Random(1);
        Matrix<double> Planted(int size) =>
            Problems<double>.NormalMatrix(rank, size, random).Map(entry => Math.Max(entry, 0));
        (Matrix<double> left, Matrix<double> right) = (Planted(rows), Planted(columns));
        double Observe(int i, int j) =>
            TensorPrimitives.Dot<double>(left.Column(i), right.Column(j)) + Noise * Problems<double>.NormalVector(
                1, random)[0];
        SparseMatrix<double> m = SparseRun.Generate(rows, columns, perColumn, random, Observe);
        (double seconds, (Matrix<double> w, Matrix<double> h, FactorizationResult result)) =
            Timing.Of(() => Nmf.Factorize(m, rank, new() { Unlisted = Unlisted.Missing, AllowNegative = true }));
        Verify.Converged(result.Status);
        double squares =
            Enumerable.Range(0, 100_000).Select(_ => (Row: random.Next(rows), Column: random.Next(columns))).Average(
            at => Math.Pow(
                Observe(at.Row, at.Column) - Enumerable.Range(0, rank).Sum(k => w[at.Row, k] * h[k, at.Column]), 2));
        return new(seconds, result.Iterations, Math.Sqrt(squares) / Noise, Footprint.PeakWorkingSet);
    }
}
