namespace Hpc.Bench.Race;

/// <summary>Two processes against one, on shared memory and the loopback address.</summary>
internal sealed class ProcessSection(Context context)
{
    public Table Run()
    {
        (int rows, int columns, int rank, int iterations) = context.Pick((5000, 20_000, 50, 50), (100, 400, 5, 10));
        string Part(int seed) =>
            PlantedFile.Write(context.Folder, $"part{seed}", rows, columns / 2, isRowMajor: false, seed);
        string[] args = [Part(seed: 2), Part(seed: 3), "--rank", $"{rank}", "--threads", "1"];
        (string Name, string Launcher)[] families =
        [
            ("MPICH", "mpiexec.mpich -launcher fork -iface lo -hosts 127.0.0.1 -n 2"),
            ("Open MPI", "mpiexec.openmpi --oversubscribe --bind-to none --mca plm isolated --mca pml ob1 "
                + "--mca btl self,vader --mca oob_tcp_if_include lo -n 2"
                + (Environment.IsPrivilegedProcess ? " --allow-run-as-root" : "")),
        ];
        Context.Announce("One process and two");
        Func<ToolRun> Under(string launcher) =>
            () => ToolRun.Of(launcher.Split(' '), [.. args, "--mpi"], iterations, ("UCX_TLS", "self,sm"));
        ToolRun[] runs = ToolRun.Medians(
            rounds: context.Pick(3, 1),
            [() => ToolRun.Of([], args, iterations), .. families.Select(family => Under(family.Launcher))]);
        var table = new Table(
            $"Two processes on {Show.Shape(rows, columns)} at rank {rank}",
            "Processes", "Solve", "Speed-up", "Launch to exit", "Speed-up")
        {
            Note = $"{iterations} iterations of the tool on two files, with one thread in each process. The solve "
                + "includes compiling. Medians of 3 interleaved runs, which must all reach the same error.",
        };
        foreach ((string name, ToolRun run) in families.Select(each => $"2, {each.Name}").Prepend("1").Zip(runs))
        {
            table.Add(
                name, Show.Time(run.Solve), Show.Ratio(runs[0].Solve / run.Solve),
                Show.Time(run.Whole), Show.Ratio(runs[0].Whole / run.Whole));
        }

        context.Folder.Clear();
        return table;
    }
}
