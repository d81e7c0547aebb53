using Hpc.Solvers.Engines.Batch;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>Chooses how hard to work on the rows of a factor before moving to the next.</summary>
internal static class UpdatePlans
{
    /// <summary>
    /// Greedy work on a row ends when it gains this fraction of what it first gained. The other factor is about to
    /// change anyway.
    /// </summary>
    private const double GreedyFraction = 1e-2;

    /// <summary>
    /// A row's own Hessian costs far more than its solve, so the solve may as well be thorough.
    /// </summary>
    private const double OwnFraction = 1e-4;

    /// <summary>
    /// The paper sets no limit on steps. This one only keeps an unreachable tolerance from running for ever.
    /// </summary>
    private const int PaperSweeps = 1000;

    /// <summary>
    /// Most factorisations end within this many iterations. The others tend to have similar components.
    /// </summary>
    private const int Quick = 80;

    /// <summary>For rows that each have a Hessian of their own, so that SIMD lanes would stand empty.</summary>
    public static BatchPlan ForOwnHessians(FactorizationOptions options) => options switch
    {
        { Rule: UpdateRule.Cyclic } => new(UpdateRule.Cyclic, BatchPlan.MostSweeps),
        _ => new(UpdateRule.Greedy, BatchPlan.MostSweeps, OwnFraction) { Pivots = options.Rule == UpdateRule.Auto },
    };

    /// <summary>For rows that share their Hessian, and get no second turn.</summary>
    public static BatchPlan Thorough => new(UpdateRule.Cyclic, BatchPlan.MostSweeps);

    /// <summary>
    /// For rows that share their Hessian. Sweeps measure faster than greedy steps at every rank tried.
    /// </summary>
    public static BatchPlan ForOneHessian(
        FactorizationOptions options, double entriesPerRow, int rank, long iteration, bool isConvex)
    {
        // Sweeps crawl where components are nearly parallel, and pivoting costs about rank² for each entry of the
        // factor.
        bool pivots = isConvex ? iteration == 0
            : iteration > Quick && options.Rule == UpdateRule.Auto
                && (double)rank * rank <= Math.Max(entriesPerRow / 4, 25);

        // After the first, the sweeps of a row may take 1.5 times the multiply-adds of its product with the data. That
        // binds only for short rows, whose products run far below the speed of a sweep. Early iterations take few,
        // since a close fit to a random factor leads to a poor minimum more often.
        double sweeps = Math.Min(1 + 1.5 * entriesPerRow / rank, isConvex ? BatchPlan.MostSweeps : 1 + 2 * iteration);
        BatchPlan plan = options.Rule == UpdateRule.Greedy
            ? new(UpdateRule.Greedy, BatchPlan.MostSweeps, GreedyFraction)
            : new(UpdateRule.Cyclic, (int)Math.Min(sweeps, BatchPlan.MostSweeps));
        return plan with { Pivots = pivots };
    }

    /// <summary>The paper's greedy steps, to a fixed δ.</summary>
    public static BatchPlan Paper(double tolerance) => new(UpdateRule.Greedy, PaperSweeps, Absolute: tolerance);
}
