using Hpc.Solvers.Engines.Batch;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>Chooses how hard to work on the rows of a factor before moving to the next.</summary>
internal static class UpdatePlans
{
    /// <summary>For rows that each have a Hessian of their own, so that SIMD lanes would stand empty.</summary>
    public static BatchPlan ForOwnHessians(FactorizationOptions options) => options switch
    {
        { Rule: UpdateRule.Cyclic } => new(UpdateRule.Cyclic, BatchPlan.MostSweeps),
        _ => new(UpdateRule.Greedy, BatchPlan.MostSweeps, RowHessianTolerance)
        {
            Pivots = options.Rule == UpdateRule.Auto,
        },
    };

    /// <summary>For rows that share their Hessian, and get no second turn.</summary>
    public static BatchPlan Thorough => new(UpdateRule.Cyclic, BatchPlan.MostSweeps);

    /// <summary>
    /// For rows that share their Hessian. Sweeps measure faster than greedy steps at every rank tried.
    /// </summary>
    public static BatchPlan ForOneHessian(
        FactorizationOptions options, double entriesPerRow, int rank, long iteration, bool isConvex)
    {
        // Block principal pivoting solves a row exactly, where nearly parallel components make sweeps slow.
        bool pivots = isConvex ? iteration == 0
            : iteration > IterationsBeforePivoting && options.Rule == UpdateRule.Auto
                && (double)rank * rank <= Math.Max(MaxPivotingCostRatio * entriesPerRow, NegligiblePivotingCost);

        // The limit on cost binds only for short rows, whose products run far below the speed of a sweep.
        double sweeps = Math.Min(
            1 + SweepCostRatio * entriesPerRow / rank,
            isConvex ? BatchPlan.MostSweeps : 1 + SweepsAddedPerIteration * iteration);
        BatchPlan plan = options.Rule == UpdateRule.Greedy
            ? new(UpdateRule.Greedy, BatchPlan.MostSweeps, GreedyTolerance)
            : new(UpdateRule.Cyclic, (int)Math.Min(sweeps, BatchPlan.MostSweeps));
        return plan with { Pivots = pivots };
    }

    /// <summary>The paper's greedy steps, to a fixed δ.</summary>
    public static BatchPlan Paper(double tolerance) => new(UpdateRule.Greedy, MaxPaperSweeps, Absolute: tolerance);
}
