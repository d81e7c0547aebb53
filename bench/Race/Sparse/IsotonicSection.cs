namespace Hpc.Bench.Race;

/// <summary>How the time and the memory of a sparse QP grow with its size.</summary>
internal sealed class IsotonicSection(Context context)
{
    public Table Run()
    {
        var table = new Table(
            "Isotonic regression at large sizes",
            "n", "Iterations", "Time", "Per variable", "Peak memory", "Per variable")
        {
            Note = "One call in a process of its own, on one thread. The peak is that process's working set, "
                + "with the problem and the runtime in it.",
        };
        foreach (int n in context.Pick<int[]>([10_000, 100_000, 1_000_000], [10_000]))
        {
            LargeSolve solve = Child.Run<LargeSolve>(nameof(LargeSolve.Isotonic), n);
            table.Add(
                Show.Count(n), $"{solve.Iterations}", Show.Time(solve.Seconds), Show.Time(solve.Seconds / n),
                Show.Bytes(solve.PeakBytes), Show.Bytes(solve.PeakBytes / n));
        }

        return table;
    }
}
