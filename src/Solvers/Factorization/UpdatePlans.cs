namespace Hpc.Solvers;

/// <summary>Chooses how hard to work on the rows of a factor before moving to the next.</summary>
internal static class UpdatePlans
{
    /// <summary>
    /// Work on a row ends when it gains this fraction of what it first gained. The other factor is about to change
    /// anyway.
    /// </summary>
    private const double SweepFraction = 3e-3, GreedyFraction = 1e-2;

    /// <summary>
    /// With gaps, a row's Gram matrix costs far more than its solve, so the solve may as well be thorough.
    /// </summary>
    private const double GapFraction = 1e-4;

    /// <summary>
    /// The paper sets no limit on steps. This one only keeps an unreachable tolerance from running for ever.
    /// </summary>
    private const int PaperSweeps = 1000;

    /// <summary>
    /// Most factorisations end within this many iterations. The others tend to have similar components.
    /// </summary>
    private const int Quick = 80;

    /// <summary>
    /// Whether to solve each row exactly first. Sweeps crawl where components are nearly parallel, and pivoting costs
    /// about rank² for each entry of the factor.
    /// </summary>
    public static bool Pivots(FactorizationOptions options, double entriesPerRow, int rank, long iterations) =>
        iterations > Quick && options is { Rule: UpdateRule.Auto, InnerTolerance: null }
        && (double)rank * rank <= Math.Max(entriesPerRow / 4, 25);

    public static BatchPlan For(FactorizationOptions options, double entriesPerRow, int rank, bool hasGaps)
    {
        if (options.InnerTolerance is { } absolute)
        {
            return new BatchPlan(UpdateRule.Greedy, PaperSweeps, 0, absolute);
        }

        // Sweeps measure faster at every rank tried. With gaps no two rows share a Gram matrix, so the lanes would
        // stand empty.
        if (options.Rule == UpdateRule.Greedy || (options.Rule == UpdateRule.Auto && hasGaps))
        {
            return new BatchPlan(UpdateRule.Greedy, BatchPlan.MostSweeps, hasGaps ? GapFraction : GreedyFraction);
        }

        // After the first, the sweeps of a row may cost half as much as its product with the data.
        return new BatchPlan(
            UpdateRule.Cyclic, (int)Math.Min(1 + 0.5 * entriesPerRow / rank, BatchPlan.MostSweeps), SweepFraction);
    }
}
