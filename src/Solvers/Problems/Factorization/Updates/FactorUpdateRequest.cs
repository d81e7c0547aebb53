using Hpc.Solvers.Engines.Batch;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>What a pass over the data does with a factor.</summary>
internal enum UpdatePurpose
{
    Update,

    /// <summary>Update it, and evaluate the loss from the same sums.</summary>
    UpdateAndEvaluate,

    /// <summary>Leave it unchanged, and find its terms of the optimality residual.</summary>
    MeasureOptimality,
}

/// <summary>What to do with one factor in a pass over the data.</summary>
/// <param name="Mode">The factor.</param>
/// <param name="Purpose">What to do with it.</param>
/// <param name="Plan">The inner solver, and how accurately it solves each row's subproblem.</param>
internal readonly record struct FactorUpdateRequest(int Mode, UpdatePurpose Purpose, BatchPlan Plan = default)
{
    /// <summary>Whether to leave out the penalties that make a zero component a local minimum.</summary>
    public bool IsWarmUp { get; init; }

    /// <summary>Whether all the data for any one row of the factor is in a single block.</summary>
    public bool HasWholeRows { get; init; }
}
