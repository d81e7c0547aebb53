using System.Diagnostics;
using System.Text.Json;

namespace Hpc.Bench.Race;

/// <summary>A fixed number of iterations of hpc nmf, in processes of their own.</summary>
/// <param name="Whole">The seconds from launch to exit, reading included.</param>
/// <param name="Solve">The seconds that the tool reports.</param>
/// <param name="Error">The relative error reached.</param>
internal sealed record ToolRun(double Whole, double Solve, double Error)
{
    public static ToolRun Of(
        string[] launcher, string[] args, int iterations, params (string Name, string Value)[] environment)
    {
        string[] command =
        [
            .. launcher, Path.Combine(AppContext.BaseDirectory, "hpc"), "nmf", .. args,
            "--target-error", "0", "--max-iterations", $"{iterations}", "--no-approximate", "--json",
        ];
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        (double seconds, (string output, string error)) = Timing.Of(() =>
        {
            using Process process = Installed.Start(start);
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
}
