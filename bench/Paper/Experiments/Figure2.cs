namespace Hpc.Bench.Paper;

/// <summary>
/// The paper's Figure 2: NMF by greedy descent, with and without rescaling, against two other methods.
/// </summary>
internal sealed class Figure2(Context context)
{
    /// <summary>The paper's εₖ for each kind of data.</summary>
    private const double SyntheticTolerance = 1e-3, FaceTolerance = 0.1;

    /// <summary>
    /// Medium accuracy: three digits of an exact fit, and within about 4% of the best fit to the faces.
    /// </summary>
    private const double SyntheticTarget = 1e-3, FaceTarget = 0.11;

    public Table[] Run()
    {
        var tiny = new NmfHeat(Problems<double>.SyntheticNmf(100, 100, 20), 20, budget: 0.01);
        Timing.WarmUp(() => Race(tiny, SyntheticTolerance));
        return
        [
            Synthetic("small", context.Pick(1000, 200), context.Pick(50, 10), budget: context.Pick(3, 0.1)),
            Synthetic("large", context.Pick(5000, 500), context.Pick(100, 20), budget: context.Pick(25, 0.3)),
            Faces(context.Pick(2000, 500), rank: 30, budget: context.Pick(3, 0.3)),
        ];
    }

    private static NmfOptions AsWritten(double tolerance) => new() { Extrapolate = false, InnerTolerance = tolerance };

    private static Curve[] Race(NmfHeat heat, double tolerance) =>
    [
        heat.Trace("Hpc defaults", new NmfOptions()),
        heat.Trace("Algorithm 3", AsWritten(tolerance)),
        heat.Trace("Algorithm 3, no rescaling", AsWritten(tolerance) with { Rescale = false }),
        heat.Trace("Block pivoting", (m, w, h) => new BlockPivotNmf(m, w, h)),
        heat.Trace("Accelerated proximal gradient", (m, w, h) => new ProximalGradientNmf(m, w, h)),
    ];

    private Table Synthetic(string file, int size, int rank, double budget)
    {
        string title = $"Synthetic, {Show.Shape(size, size)}, rank {rank}";
        Context.Announce(title);
        var heat = new NmfHeat(Problems<double>.SyntheticNmf(size, size, rank), rank, budget);
        return Report(file, title, Race(heat, SyntheticTolerance), budget, SyntheticTarget,
            "M = LRᵀ, where L and R are the positive parts of standard normals. "
            + $"Algorithm 3 has ε = {SyntheticTolerance}.");
    }

    private Table Faces(int count, int rank, double budget)
    {
        string title = $"The first {Show.Count(count)} CBCL faces, rank {rank}";
        if (!DataSets.Available)
        {
            return new(title, "Method") { Note = DataSets.Skipped };
        }

        Context.Announce(title);
        Curve[] curves =
        [
            .. Race(new(DataSets.Faces<double>(count), rank, budget), FaceTolerance),
            new NmfHeat(DataSets.GreyFaces(count), rank, budget)
                .Trace("Algorithm 3, pixels 0 to 255", AsWritten(FaceTolerance)),
        ];
        return Report("faces", title, curves, budget, FaceTarget,
            $"Pixels are scaled to [0, 1], and Algorithm 3 has ε = {FaceTolerance}. The paper gives no scale, "
            + "and ε is absolute: on grey levels from 0 to 255, as in the last row, it is about 4,000 times as tight.");
    }

    private Table Report(string file, string title, Curve[] curves, double budget, double target, string about)
    {
        // The early error shows who is faster at first, which is one of the paper's claims.
        double early = budget / 10;
        var table = new Table(
            title, "Method", $"Time to {target}", $"Iterations to {target}", $"Error at {Show.Time(early)}",
            "Last error", "Iterations", "Time")
        {
            Note = $"{about} Double precision, one thread, one run each from the same random start. The error is the "
                + $"least ‖M − WH‖/‖M‖ so far. A run ends at an error of {Show.Error(Curve.Floor)}, or with the "
                + $"iteration that passes {Show.Time(budget)}.\n\n"
                + new Chart(title, "Relative error ‖M − WH‖ / ‖M‖", curves)
                    .Save(context.OutputPath($"figure2-{file}.png"), "Seconds", sample => sample.Seconds),
        };
        foreach (Curve curve in curves)
        {
            Sample? reached = curve.Reaching(target);
            table.Add(
                curve.Name,
                reached is { Seconds: var seconds } ? Show.Time(seconds) : "not reached",
                Show.Count(reached?.Work ?? double.NaN),
                Show.RelativeError(curve.ErrorWithin(early)),
                Show.RelativeError(curve.Last.Error),
                Show.Count(curve.Last.Work),
                Show.Time(curve.Last.Seconds));
        }

        return table;
    }
}
