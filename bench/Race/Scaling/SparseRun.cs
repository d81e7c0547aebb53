namespace Hpc.Bench.Race;

/// <summary>A few iterations of NMF on a large random sparse matrix. Measure it in a child process.</summary>
/// <param name="Seconds">The median time between two iterations.</param>
/// <param name="TotalSeconds">The whole call, set-up included.</param>
/// <param name="PeakBytes">The peak working set of the process, with the matrix and the runtime in it.</param>
internal sealed record SparseRun(double Seconds, double TotalSeconds, double PeakBytes)
{
    public const int Rank = 20, Iterations = 10;

    public static SparseRun Measure(int rows, int columns, int perColumn)
    {
        var random = new Random(1);
        SparseMatrix<double> m = Generate(rows, columns, perColumn, random, (_, _) => random.NextDouble());
        List<SolverProgress> history = [];
        (double total, (Matrix<double> w, Matrix<double> h, FactorizationResult result)) =
            Timing.Of(() => Nmf.Factorize(m, Rank, Jobs.Exactly(Iterations) with { Progress = history.Add }));
        long peak = Footprint.PeakWorkingSet;
        Verify.Fitted(result, Iterations, Accuracy<double>.NmfError(m, w, h));
        double step = history.Zip(history.Skip(1), (last, next) => (next.Elapsed - last.Elapsed).TotalSeconds).Median();
        return new(step, total, peak);
    }

    /// <summary>Each column has one entry at a random place in each of its equal bands of rows.</summary>
    public static SparseMatrix<double> Generate(
        int rows, int columns, int perColumn, Random random, Func<int, int, double> entry)
    {
        int band = rows / perColumn;
        (int[] indices, double[] values) = (new int[columns * perColumn], new double[columns * perColumn]);
        for (int k = 0; k < values.Length; k++)
        {
            indices[k] = k % perColumn * band + random.Next(band);
            values[k] = entry(indices[k], k / perColumn);
        }

        return SparseMatrix.FromCompressedColumns(
            rows, columns, [.. Enumerable.Range(0, columns + 1).Select(j => j * perColumn)], indices, values);
    }
}
