namespace Hpc.Bench.Race;

/// <summary>A sparse tensor that is read and fitted. Measure it in a child process.</summary>
/// <param name="Shape">Its size, as text.</param>
/// <param name="Entries">Those that it stores.</param>
/// <param name="ReadSeconds">The time to read its file.</param>
/// <param name="IterationSeconds">The time of the whole fit, over its iterations.</param>
/// <param name="Error">The relative error reached.</param>
/// <param name="PeakBytes">The peak working set of the process.</param>
internal sealed record SparseCpRun(
    string Shape, int Entries, double ReadSeconds, double IterationSeconds, double Error, double PeakBytes)
{
    public const int Iterations = 10;

    public static SparseCpRun Fit(string path, int rank, Loss loss)
    {
        (double reading, SparseTensor<double> tensor) = Timing.Of(() => DataFile.Read<double>(path).AsSparseTensor());
        var options = new CpOptions { Loss = loss, TargetError = 0, MaxIterations = Iterations };
        (double seconds, FactorizationResult result) =
            Timing.Of(() => Cp.FactorizeSparse(tensor, rank, options).Result);
        return new(
            string.Join('×', tensor.Shape.ToArray().Select(size => Show.Count(size))), tensor.Values.Length, reading,
            seconds / result.Iterations, result.RelativeError, Footprint.PeakWorkingSet);
    }
}
