using Hpc.Solvers.Engines.Batch;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>Chooses the inner solver for a factor's rows, and how many inner iterations it takes.</summary>
internal static class UpdatePlans
{
    /// <summary>For rows that each have their own Hessian, and so cannot be solved together in SIMD lanes.</summary>
    public static BatchPlan ForRowHessians(FactorizationOptions options) => options switch
    {
        { Rule: UpdateRule.Cyclic } => new(UpdateRule.Cyclic, BatchThresholds.MaxCyclicSweeps),
        _ => new(UpdateRule.Greedy, BatchThresholds.MaxCyclicSweeps, RowHessianTolerance)
        {
            Pivots = options.Rule == UpdateRule.Auto,
        },
    };

    /// <summary>For online NMF, where rows share their Hessian and a batch is visited only once.</summary>
    public static BatchPlan AllSweeps => new(UpdateRule.Cyclic, BatchThresholds.MaxCyclicSweeps);

    /// <summary>
    /// For rows that share their Hessian: accelerated HALS, which measured faster than greedy descent at every rank
    /// tried.
    /// </summary>
    public static BatchPlan ForSharedHessian(
        FactorizationOptions options, double entriesPerRow, int rank, long iteration, bool isConvex)
    {
        // Block principal pivoting solves a row exactly, where nearly parallel components make sweeps slow.
        bool pivots = isConvex ? iteration == 0
            : iteration > IterationsBeforePivoting && options.Rule == UpdateRule.Auto
                && (double)rank * rank <= Math.Max(MaxPivotingCostRatio * entriesPerRow, NegligiblePivotingCost);

        // The limit on cost binds only for short rows, whose products run far below the speed of a sweep.
        double sweeps = Math.Min(
            1 + SweepCostRatio * entriesPerRow / rank,
            isConvex ? BatchThresholds.MaxCyclicSweeps : 1 + SweepsAddedPerIteration * iteration);
        BatchPlan plan = options.Rule == UpdateRule.Greedy
            ? new(UpdateRule.Greedy, BatchThresholds.MaxCyclicSweeps, GreedyTolerance)
            : new(UpdateRule.Cyclic, (int)Math.Min(sweeps, BatchThresholds.MaxCyclicSweeps));
        return plan with { Pivots = pivots };
    }

    /// <summary>
    /// Wu and Xu's greedy coordinate descent, until their optimality measure δ is within the tolerance.
    /// </summary>
    public static BatchPlan ForFixedTolerance(double tolerance) =>
        new(UpdateRule.Greedy, MaxPaperSweeps, Absolute: tolerance);
}
