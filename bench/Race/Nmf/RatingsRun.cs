using System.Numerics.Tensors;

namespace Hpc.Bench.Race;

/// <summary>A planted model of which few entries are known. Measure it in a child process.</summary>
/// <param name="Seconds">The whole call.</param>
/// <param name="Iterations">Those that it took.</param>
/// <param name="Error">The root mean square error on new noisy entries, over that of the noise.</param>
/// <param name="PeakBytes">The peak working set of the process, with the matrix and the runtime in it.</param>
internal sealed record RatingsRun(double Seconds, long Iterations, double Error, double PeakBytes)
{
    /// <summary>The standard deviation of the noise on each entry.</summary>
    public const double Noise = 0.5;

    public static RatingsRun Predict(int rows, int columns, int perColumn, int rank)
    {
        var random = new Random(1);
        Matrix<double> left = Problems<double>.Factor(rank, rows, random);
        Matrix<double> right = Problems<double>.Factor(rank, columns, random);
        double Observe(int i, int j) => TensorPrimitives.Dot<double>(left.Column(i), right.Column(j))
            + Noise * Problems<double>.NormalVector(1, random)[0];
        SparseMatrix<double> m = SparseRun.Generate(rows, columns, perColumn, random, Observe);
        (double seconds, (Matrix<double> w, Matrix<double> h, FactorizationResult result)) =
            Timing.Of(() => Nmf.Factorize(m, rank, new() { Unlisted = Unlisted.Missing, AllowNegative = true }));
        Verify.Converged(result.Status);
        double Fit(int i, int j) => Enumerable.Range(0, rank).Sum(k => w[i, k] * h[k, j]);
        double meanSquare = Enumerable.Range(0, 100_000)
            .Select(_ => (Row: random.Next(rows), Column: random.Next(columns)))
            .Average(at => Math.Pow(Observe(at.Row, at.Column) - Fit(at.Row, at.Column), 2));
        return new(seconds, result.Iterations, Math.Sqrt(meanSquare) / Noise, Footprint.PeakWorkingSet);
    }
}
