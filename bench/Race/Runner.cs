namespace Hpc.Bench.Race;

/// <summary>Runs sections, and prints and saves the tables of each.</summary>
internal static class Runner
{
    public static OrderedDictionary<string, Func<Context, Table[]>> Sections { get; } = new()
    {
        ["kernels"] = context => new KernelSection(context).Run(),
        ["products"] = context => new ProductSection(context).Run(),
        ["nnls"] = context => new NnlsSection(context).Run(),
        ["reuse"] = context => new ReuseSection(context).Run(),
        ["qp"] = context => [new QpSection(context).Run(), new FrontierSection(context).Run()],
        ["nmf"] = context => new NmfSection(context).Run(),
        ["scaling"] = context => new ScalingSection(context).Run(),
        ["scalar"] = context => [new ScalarSection(context).Run(), new FirstCallSection(context).Run()],
    };

    /// <returns>The exit code: 1 if any section failed. The others still run.</returns>
    public static int Run(IEnumerable<string> names, bool quick, DirectoryInfo output)
    {
        List<string> failed = [];
        foreach (string name in names)
        {
            try
            {
                Console.Error.WriteLine($"Running {name}...");
                Console.Error.WriteLine($"{name} took {Show.Time(Timing.Once(() => RunSection(name, quick, output)))}.");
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

    private static void RunSection(string name, bool quick, DirectoryInfo output)
    {
        // A section that fails must not leave the table of an earlier run in its place.
        string path = Path.Combine(output.FullName, $"{name}.md");
        output.Create();
        File.Delete(path);
        GC.Collect();

        using var context = new Context(quick);
        Table[] tables = Sections[name](context);
        string page = string.Join('\n', [
            $"# {name}",
            "",
            $"- Command: `dotnet run -c Release --project bench/Race -- {(quick ? "--quick " : "")}{name}`",
            Hardware.Description,
            .. context.PeerVersions.Select(version => $"- Peer: {version}"),
            "",
            .. tables.Select(table => table.ToString()),
        ]);
        Console.WriteLine(page);
        File.WriteAllText(path, page);
    }
}
