using System.Diagnostics;
using System.Text.Json;

namespace Hpc.Bench.Race;

/// <summary>Runs a measurement in a fresh copy of this program, where nothing is compiled or allocated yet.</summary>
internal static class Child
{
    public const string Flag = "--child";

    /// <summary>Runs one of the tasks of <see cref="Serve"/>, and returns its result.</summary>
    public static TResult Run<TResult>(params object[] task)
    {
        string program = Path.ChangeExtension(typeof(Child).Assembly.Location, null);
        string[] arguments = [Flag, .. task.Select(word => $"{word}")];
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true };
        using Process child = Process.Start(start)!;
        string reply = child.StandardOutput.ReadToEnd();
        child.WaitForExit();
        Verify.That(child.ExitCode == 0,
            $"The child process for '{string.Join(' ', task)}' ended with code {child.ExitCode}. {reply}");
        return JsonSerializer.Deserialize<TResult>(reply)!;
    }

    public static int Serve(string[] task)
    {
        int Size(int position) => int.Parse(task[position], provider: null);
        try
        {
            object result = task[0] switch
            {
                nameof(FirstCallSection.FirstCall) => FirstCallSection.FirstCall(task[1], new Folder(task[2])),
                nameof(Footprint.OfQp) => Footprint.OfQp(Size(1), Size(2)),
                nameof(Footprint.OfNnls) => Footprint.OfNnls(Size(1), Size(2)),
                nameof(SparseRun.Measure) => SparseRun.Measure(Size(1), Size(2), Size(3)),
                nameof(RatingsRun.Predict) => RatingsRun.Predict(Size(1), Size(2), Size(3), Size(4)),
                nameof(SparseCpRun.Fit) => SparseCpRun.Fit(task[1], Size(2), (Loss)Size(3)),
                nameof(AnnDataSection.Read) => AnnDataSection.Read(task[1]),
                nameof(LargeSolve.Deblur) => LargeSolve.Deblur(Size(1), Size(2)),
                nameof(LargeSolve.DeblurByOperator) => LargeSolve.DeblurByOperator(Size(1), Size(2)),
                nameof(LargeSolve.Isotonic) => LargeSolve.Isotonic(Size(1)),
                _ => throw new RaceException($"There is no task named {task[0]}."),
            };
            Console.Write(JsonSerializer.Serialize(result));
            return 0;
        }
        catch (RaceException error)
        {
            Console.Write(error.Message);
            return 1;
        }
    }
}
