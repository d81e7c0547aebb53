namespace Hpc.Cli;

/// <summary>
/// What every solve does around its solver: choose the precision, time it, write the answer and report.
/// </summary>
internal abstract class SolveCommand(string name, string description, string[] examples)
    : ToolCommand(name, description, examples)
{
    // As many numbers as fit on a line.
    private const int LongestShown = 10;

    private readonly Option<OutputFormat> _format =
        Flag.Choice<OutputFormat>("--format", "The files of --out (default: npy)");
    private readonly CsvFlags _csv = new();
    private readonly Option<bool> _json = Report.JsonFlag();
    private readonly Option<Precision> _precision =
        Flag.Choice<Precision>("--precision", "The precision (default: f64)");
    private readonly Option<int?> _repeat = Flag.Whole("--repeat", "N", 1, "Solve N times, and report the median time");

    protected SolverFlags Common { get; } = new();

    protected Option<string> Out { get; } = Flag.Text("--out", "DIR", "Write the answer to files in this folder");

    /// <summary>Whether this process writes and reports the answer, and not another that it works with.</summary>
    protected virtual bool Reports => true;

    /// <summary>Adds the command's files and its own flags, and after them the flags of every solve.</summary>
    protected void Declare(Argument[] files, Option[] flags)
    {
        Array.ForEach(files, Add);
        Array.ForEach([.. flags, Out, _format, _json, .. Common.All, _precision, _repeat, .. _csv.All], Add);
    }

    /// <summary>Reads the problem.</summary>
    protected abstract Job<T> Load<T>(ParseResult line, InputFiles files)
        where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>The line that shows how a long solve is going.</summary>
    protected virtual string Describe(SolverProgress progress) => ProgressDisplay.Usual(progress);

    protected sealed override int Run(ParseResult line, TextWriter output) =>
        line.GetValue(_precision) == Precision.F32 ? Run<float>(line, output) : Run<double>(line, output);

    /// <summary>What a reader wants to see at once: short vectors, and the terms of each component.</summary>
    private static IEnumerable<(string, object)> Highlights<T>(Answer<T> answer, string[] notes)
        where T : unmanaged, IFloatingPointIeee754<T> =>
    [
        .. from array in answer.Arrays
           where array is { IsVector: true, Values.Rows: > 0 and <= LongestShown }
           select (array.Name, (object)string.Join("  ", array.Values.Column(0).ToArray().Select((entry, i) =>
               array.RowLabels is { } labels ? $"{Terminal.Printable(labels[i])}={entry:g6}" : $"{entry:g6}"))),
        ("recurrence", answer.Recurrence.Select((value, k) => $"{NameOf(answer, k, "=")}{value:f2}").ToArray()),
        .. (answer.TopTerms ?? []).Select(
            (terms, k) => (Labels.Component(k), (object)(NameOf(answer, k, ": ") + string.Join(", ", terms)))),
        .. notes.Select(note => ("note", (object)note)),
    ];

    /// <summary>The name that the caller gave a component and then a mark, or nothing if it has none.</summary>
    private static string NameOf<T>(Answer<T> answer, int component, string mark)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        answer.Components?[component] is [_, ..] name ? Terminal.Printable(name) + mark : "";

    /// <summary>The fields of the JSON object that only some runs have.</summary>
    private static IEnumerable<(string, object)> Extras<T>(Answer<T> answer, string[] notes)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new (string Name, object[]? Items)[]
        {
            ("components", answer.Components?.ToArray()),
            ("recurrence", [.. answer.Recurrence.Cast<object>()]),
            ("topTerms", answer.TopTerms),
            ("notes", notes),
        }.Where(field => field.Items is [_, ..]).Select(field => (field.Name, (object)field.Items!));

    /// <summary>The warnings come before a long solve, and before a refusal, which they may explain.</summary>
    private Job<T> LoadAndWarn<T>(ParseResult line, InputFiles files)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        try
        {
            return Load<T>(line, files);
        }
        finally
        {
            foreach (string warning in Reports ? files.Warnings : [])
            {
                line.InvocationConfiguration.Error.WriteLine($"hpc: warning: {warning}");
            }
        }
    }

    private int Run<T>(ParseResult line, TextWriter output)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        line.Require(_format, Out, "the folder for the files");
        ProgressDisplay? display = ProgressDisplay.On(line.InvocationConfiguration.Error, Describe);
        Common.Observer = display is null ? null : display.Observe;
        var files = new InputFiles(_csv.Options(line));
        Job<T> job = LoadAndWarn<T>(line, files);

        // Until here there is no point to save, so Ctrl-C simply ends the process.
        using var interruption = new Interruption();
        using OutputFolder? folder = Reports && line.GetValue(Out) is { } path ? new OutputFolder(path) : null;
        (Answer<T>, double) Solve() =>
            files.Explaining(() => Timing.Median(() => job.Solve(interruption.Token), line.GetValue(_repeat) ?? 1));
        (Answer<T> answer, double seconds) = display?.During(Solve) ?? Solve();
        if (!Reports)
        {
            return ExitCode.Success;
        }

        answer = job.Present(answer);
        answer = job.Diagnose?.Invoke(answer, seconds, interruption.Token) ?? answer;
        string[] written = folder?.Write(answer, line.GetValue(_format)) ?? [];
        job.Tidy?.Invoke();
        string[] notes = [.. files.Notes, .. files.Warnings, .. answer.Notes, .. folder?.NoteLeftovers(written) ?? []];

        bool asJson = line.GetValue(_json);
        if (!asJson && answer.Table is not null)
        {
            output.WriteLine(answer.Table);
        }

        new Report(
        [
            ("status", Spelling.Of(answer.Status)),
            .. answer.Facts,
            .. asJson ? answer.Details : [],
            .. new[] { answer.Method }.OfType<Enum>().Select(method => ("method", (object)Spelling.Of(method))),
            ("seconds", seconds),
            ("isa", Spelling.Of(Common.Isa(line))),
            ("precision", Spelling.Of(line.GetValue(_precision))),
            ("threads", Common.Threads(line)),
            .. asJson ? Extras(answer, notes) : Highlights(answer, notes),
            ("files", written),
        ]).Print(output, asJson);
        return answer.Status == SolverStatus.Converged ? ExitCode.Success : ExitCode.NotConverged;
    }
}
