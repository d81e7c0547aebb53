namespace Hpc.Bench.Race;

/// <summary>One large file, streamed under a small heap and held in memory.</summary>
internal sealed class StreamSection(Context context)
{
    private const int Iterations = 20;

    /// <summary>512 MiB: the runtime reads the value as hexadecimal.</summary>
    private static readonly (string, string) HeapLimit = ("DOTNET_GCHeapHardLimit", "20000000");

    public Table Run()
    {
        (int rows, int columns) = context.Pick((10_000, 50_000), (300, 5000));
        var table = new Table(
            $"A stream of {Show.Bytes(8.0 * rows * columns)} under a heap of 512 MiB",
            "Order", "Rank", "Threads", "In memory", "Streamed", "Ratio", "Ratio, without loading")
        {
            Note = $"{Iterations} iterations of the tool on one cached .npy file of {Show.Shape(rows, columns)} "
                + "doubles, from launch to exit. The last column leaves out the time to load the file into memory. A "
                + "stream reads ahead on a thread of its own, beside those given. Both must reach the same error.",
        };
        foreach (bool isRowMajor in new[] { false, true })
        {
            string path = PlantedFile.Write(context.Folder, "m", rows, columns, isRowMajor, seed: 2);
            foreach ((int rank, int threads) in context.Pick<(int, int)[]>([(10, 1), (10, 2), (50, 2)], [(5, 2)]))
            {
                string order = isRowMajor ? "Row-major" : "Column-major";
                Context.Announce($"{order}, rank {rank}, threads: {threads}");
                string[] args = [path, "--rank", $"{rank}", "--threads", $"{threads}"];
                ToolRun[] runs = ToolRun.Medians(
                    rounds: 1,
                    () => ToolRun.Of([], args, Iterations),
                    () => ToolRun.Of([], [.. args, "--stream"], Iterations, HeapLimit));
                table.Add(
                    order, $"{rank}", $"{threads}", Show.Time(runs[0].Whole), Show.Time(runs[1].Whole),
                    Show.Ratio(runs[1].Whole / runs[0].Whole), Show.Ratio(runs[1].Solve / runs[0].Solve));
            }
        }

        context.Folder.Clear();
        return table;
    }
}
