namespace Hpc.Bench.Race;

/// <summary>How well, and how fast, NMF predicts the missing entries of a planted model.</summary>
internal sealed class RatingsSection(Context context)
{
    public Table Run()
    {
        var table = new Table(
            "Ratings", "Size", "Listed", "Rank", "Time", "Iterations", "Held-out error over noise", "Peak memory")
        {
            Note = $"A planted model plus noise of deviation {RatingsRun.Noise}, with the unlisted entries missing. "
                + "One call on default options and one thread, compiling included, in a process of its own. Fitting "
                + "the factors' own entries to the noise puts the best possible error somewhat above 1.",
        };
        (int, int, int, int)[] sizes = context.Pick<(int, int, int, int)[]>(
            [(3000, 2000, 100, 10), (100_000, 20_000, 500, 20)], [(300, 200, 50, 3)]);
        foreach ((int rows, int columns, int perColumn, int rank) in sizes)
        {
            RatingsRun run = Child.Run<RatingsRun>(nameof(RatingsRun.Predict), rows, columns, perColumn, rank);
            Verify.AtMost(run.Error, 1.3, "held-out error");
            table.Add(
                Show.Shape(rows, columns), Show.Count(columns * perColumn), $"{rank}", Show.Time(run.Seconds),
                $"{run.Iterations}", Show.Ratio(run.Error), Show.Bytes(run.PeakBytes));
        }

        return table;
    }
}
