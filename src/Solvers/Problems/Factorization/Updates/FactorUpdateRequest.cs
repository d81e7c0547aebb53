using Hpc.Solvers.Engines.Batch;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>What a factor's turn is for.</summary>
internal enum UpdatePurpose
{
    Update,

    /// <summary>Improve it, and find the misfit on the way.</summary>
    UpdateAndEvaluate,

    /// <summary>Leave it, and find the steps that its entries would take.</summary>
    MeasureOptimality,
}

/// <summary>One factor's part in a pass over the data.</summary>
/// <param name="Mode">The factor.</param>
/// <param name="Purpose">What to do with it.</param>
/// <param name="Plan">How far to take the problem of each row.</param>
internal readonly record struct FactorUpdateRequest(int Mode, UpdatePurpose Purpose, BatchPlan Plan = default)
{
    /// <summary>Whether to leave the L1 penalties out.</summary>
    public bool IgnoresL1 { get; init; }

    /// <summary>Whether each block holds all the entries of the rows that it touches.</summary>
    public bool HasWholeRows { get; init; }
}
