using System.Diagnostics;
using System.Text.Json;

namespace Hpc.Bench.Race;

/// <summary>A fixed number of iterations of hpc nmf, in processes of their own.</summary>
/// <param name="Whole">The seconds from launch to exit, reading included.</param>
/// <param name="Solve">The seconds that the tool reports.</param>
/// <param name="Error">The relative error reached.</param>
internal sealed record ToolRun(double Whole, double Solve, double Error)
{
    public static ToolRun Of(string[] launcher, string[] args, int iterations, params (string, string)[] environment)
    {
        string[] command =
        [
            .. launcher, Path.Combine(AppContext.BaseDirectory, "hpc"), "nmf", .. args,
            "--target-error", "0", "--max-iterations", $"{iterations}", "--json",
        ];
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Item1] = variable.Item2);
        (double seconds, (string output, string error)) = Timing.Of(() =>
        {
            using Process process = Process.Start(start)!;
            Task<string> error = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return (output, error.Result);
        });
        Verify.That(output.StartsWith('{'), $"'{string.Join(' ', command)}' failed: {error}");
        var report = JsonElement.Parse(output);
        Verify.That(report.GetProperty("iterations").GetInt32() == iterations, "The tool stopped early.");
        return new(seconds, report.GetProperty("seconds").GetDouble(), report.GetProperty("relativeError").GetDouble());
    }

    /// <summary>The median of each rival, over interleaved turns. All must reach the first one's error.</summary>
    public static ToolRun[] Medians(int rounds, params Func<ToolRun>[] rivals)
    {
        ToolRun[] medians = [.. Timing.Interleave(rounds, rivals).Select(runs => new ToolRun(
            runs.Select(run => run.Whole).Median(), runs.Select(run => run.Solve).Median(), runs[0].Error))];
        Verify.AtMost(medians.Max(run => Math.Abs(run.Error / medians[0].Error - 1)), 1e-6, "difference of errors");
        return medians;
    }

    /// <summary>Saves a planted matrix of rank 64, a few rows or columns at a time.</summary>
    public static string Plant(Folder folder, string name, int rows, int columns, bool isRowMajor, int seed)
    {
        const int Rank = 64, Run = 256;
        string path = Path.Combine(folder.Path, $"{name}.npy");
        string header = $"{{'descr': '<f8', 'fortran_order': {!isRowMajor}, 'shape': ({rows}, {columns}), }}";
        using FileStream file = File.Create(path);
        file.Write([0x93, .. "NUMPY"u8, 1, 0, 118, 0, .. header.PadRight(117).Select(letter => (byte)letter), 10]);
        (int length, int runs) = isRowMajor ? (columns, rows) : (rows, columns);
        Matrix<double> Factor(int m, int n, Random random) =>
            Problems<double>.NormalMatrix(m, n, random).Map(entry => Math.Max(entry, 0));
        (Matrix<double> shared, var random) = (Factor(length, Rank, new(1)), new Random(seed));
        double[] entries = new double[length * Run];
        for (int first = 0, count; first < runs; first += count)
        {
            count = Math.Min(Run, runs - first);
            Span<double> piece = entries.AsSpan(0, length * count);
            KernelSet.For<double>().Multiply(shared, Factor(Rank, count, random), new(piece, length, count));
            file.Write(System.Runtime.InteropServices.MemoryMarshal.AsBytes(piece));
        }

        file.Flush(flushToDisk: true);
        return path;
    }
}
