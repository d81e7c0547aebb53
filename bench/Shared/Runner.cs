using System.CommandLine;

namespace Hpc.Bench;

/// <summary>The command line of a benchmark: it runs sections, and prints and saves the tables of each.</summary>
internal sealed class Runner(
    string project, string description, OrderedDictionary<string, Func<Context, Table[]>> sections)
{
    /// <returns>The exit code: 1 if any section failed. The others still run.</returns>
    public int Run(string[] args)
    {
        var quick = new Option<bool>("--quick")
        {
            Description = "Use small sizes, to check the harness. The times mean little.",
        };
        var output = new Option<DirectoryInfo>("--out")
        {
            Description = "The folder for the results.",
            DefaultValueFactory = _ => new("artifacts/bench"),
        };
        var names = new Argument<string[]>("section")
        {
            Description = "The sections to run. The default is all of them.",
        };
        names.AcceptOnlyFromAmong([.. sections.Keys]);

        var command = new RootCommand(description) { quick, output, names };
        command.SetAction(parsed => RunSections(
            parsed.GetValue(names) is { Length: > 0 } chosen ? chosen : sections.Keys,
            parsed.GetValue(quick),
            parsed.GetRequiredValue(output)));
        return command.Parse(args).Invoke();
    }

    private int RunSections(IEnumerable<string> names, bool quick, DirectoryInfo output)
    {
        List<string> failed = [];
        foreach (string name in names)
        {
            try
            {
                Console.Error.WriteLine($"Running {name}...");
                double seconds = Timing.Once(() => RunSection(name, quick, output));
                Console.Error.WriteLine($"{name} took {Show.Time(seconds)}.");
            }
            catch (Exception error)
                when (error is RaceException or IOException or InvalidDataException or UnauthorizedAccessException)
            {
                Console.Error.WriteLine($"{name} failed: {error.Message}");
                failed.Add(name);
            }
        }

        if (failed.Count == 0)
        {
            return 0;
        }

        Console.Error.WriteLine($"Failed sections: {string.Join(", ", failed)}.");
        return 1;
    }

    private void RunSection(string name, bool quick, DirectoryInfo output)
    {
        // A section that fails must not leave the table of an earlier run in its place.
        string path = Path.Combine(output.FullName, $"{name}.md");
        output.Create();
        File.Delete(path);
        GC.Collect();

        using var context = new Context(quick, output);
        Table[] tables = sections[name](context);
        string page = string.Join('\n', [
            $"# {name}",
            "",
            $"- Command: `dotnet run -c Release --project {project} -- {(quick ? "--quick " : "")}{name}`",
            Hardware.Description,
            .. context.PeerVersions.Select(version => $"- Peer: {version}"),
            "",
            .. tables.Select(table => table.ToString()),
        ]);
        Console.WriteLine(page);
        File.WriteAllText(path, page);
    }
}
