namespace Hpc.Cli;

/// <summary>What every solve does around its solver: choose the precision, time it, write the answer and report.</summary>
internal abstract class SolveCommand(string name, string description, string[] examples)
    : ToolCommand(name, description, examples)
{
    // As many numbers as fit on a line.
    private const int LongestShown = 10;

    private readonly Option<string> _out = Flag.Text("--out", "DIR", "Write the answer to .npy files in this folder");
    private readonly Option<bool> _json = Report.JsonFlag();
    private readonly Option<Precision> _precision = Flag.Choice<Precision>("--precision", "The precision (default: f64)");
    private readonly Option<int?> _repeat = Flag.Whole("--repeat", "N", 1, "Solve N times, and report the median time");

    protected SolverFlags Common { get; } = new();

    /// <summary>Adds the command's files and its own flags, and after them the flags of every solve.</summary>
    protected void Declare(Argument[] files, Option[] flags)
    {
        Array.ForEach(files, Add);
        Array.ForEach([.. flags, _out, _json, .. Common.All, _precision, _repeat], Add);
    }

    /// <summary>Reads the problem, and returns a function that solves it, from the same start on every call.</summary>
    protected abstract Func<CancellationToken, Answer<T>> Load<T>(ParseResult line, InputFiles files)
        where T : unmanaged, IFloatingPointIeee754<T>;

    protected sealed override int Run(ParseResult line, TextWriter output) =>
        line.GetValue(_precision) == Precision.F32 ? Run<float>(line, output) : Run<double>(line, output);

    private static IEnumerable<(string, object)> ShortVectors<T>(Answer<T> answer)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        from array in answer.Arrays
        where array is { IsVector: true, Values.Rows: > 0 and <= LongestShown }
        select (array.Name, (object)string.Join("  ", array.Values.Column(0).ToArray().Select(entry => $"{entry:g6}")));

    private int Run<T>(ParseResult line, TextWriter output)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var files = new InputFiles();
        Func<CancellationToken, Answer<T>> solve = Load<T>(line, files);

        // Until here there is no point to save, so Ctrl-C simply ends the process.
        using var interruption = new Interruption();
        using OutputFolder? folder = line.GetValue(_out) is { } path ? new OutputFolder(path) : null;
        (Answer<T> answer, double seconds) =
            files.Explaining(() => Timing.Median(() => solve(interruption.Token), line.GetValue(_repeat) ?? 1));
        string[] written = folder is null ? [] : [.. answer.Arrays.Select(folder.Write)];

        bool asJson = line.GetValue(_json);
        new Report(
        [
            ("status", Spelling.Of(answer.Status)),
            ("objective", answer.Objective),
            .. answer.Residuals.Select(residual => (residual.Name, (object)residual.Value)),
            ("iterations", answer.Iterations),
            ("seconds", seconds),
            ("isa", Spelling.Of(Common.Isa(line))),
            ("precision", Spelling.Of(line.GetValue(_precision))),
            ("threads", Common.Threads(line)),
            .. asJson ? [] : ShortVectors(answer),
            ("files", written),
        ]).Print(output, asJson);
        return answer.Status == SolverStatus.Converged ? ExitCode.Success : ExitCode.NotConverged;
    }
}
