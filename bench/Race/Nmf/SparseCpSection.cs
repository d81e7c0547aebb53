namespace Hpc.Bench.Race;

/// <summary>The time and memory of CP on a tensor that could never be held densely.</summary>
internal sealed class SparseCpSection(Context context)
{
    public Table Run()
    {
        var table = new Table("Sparse CP", "Loss", "Size", "Entries", "Reading", "An iteration", "Peak memory")
        {
            Note = $"Counts drawn from a planted model, in random order in a .tns file. It is read and fitted for "
                + $"{SparseCpRun.Iterations} iterations on one thread, in a process of its own. The time of an "
                + "iteration includes its share of the set-up.",
        };
        (int size, int draws, int rank) = context.Pick((10_000, 10_400_000, 20), (300, 20_000, 3));
        string path = Path.Combine(context.Folder.Path, "counts.tns");
        Write(path, [size, size, size / 10], draws, rank);
        foreach (Loss loss in new[] { Loss.Frobenius, Loss.KullbackLeibler })
        {
            SparseCpRun run = Child.Run<SparseCpRun>(nameof(SparseCpRun.Fit), path, rank, (int)loss);
            Verify.AtMost(run.PeakBytes, 1 << 30, "peak memory");

            // The counts are mostly Poisson noise, so the planted model itself has an error of about 0.98.
            Verify.AtMost(run.Error, 0.995, "relative error");
            table.Add(
                loss == Loss.Frobenius ? "Least squares" : "Kullback-Leibler", $"{run.Shape} rank {rank}",
                Show.Count(run.Entries), Show.Time(run.ReadSeconds), Show.Time(run.IterationSeconds),
                Show.Bytes(run.PeakBytes));
        }

        return table;
    }

    /// <summary>In each mode, a component favours the indices that follow an offset of its own.</summary>
    private static void Write(string path, int[] shape, int draws, int rank)
    {
        var random = new Random(1);
        using var file = new StreamWriter(path);
        for (int draw = 0; draw < draws; draw++)
        {
            int component = random.Next(rank);
            foreach (int size in shape)
            {
                file.Write((component * size / rank + (int)(size * Math.Pow(random.NextDouble(), 3))) % size + 1);
                file.Write(' ');
            }

            file.WriteLine(1);
        }
    }
}
