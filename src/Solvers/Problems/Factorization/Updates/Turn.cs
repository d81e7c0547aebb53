using Hpc.Solvers.Engines.Batch;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>What a factor's turn is for.</summary>
internal enum Purpose
{
    Improve,

    /// <summary>Improve it, and find the misfit on the way.</summary>
    Assess,

    /// <summary>Leave it, and find the steps that its entries would take.</summary>
    Measure,
}

/// <summary>One factor's part in a pass over the data.</summary>
/// <param name="Mode">The factor.</param>
/// <param name="Purpose">What to do with it.</param>
/// <param name="Plan">How far to take the problem of each row.</param>
internal readonly record struct Turn(int Mode, Purpose Purpose, BatchPlan Plan = default)
{
    /// <summary>Whether to leave the L1 penalties out.</summary>
    public bool IgnoresL1 { get; init; }

    /// <summary>Whether each block holds all the entries of the rows that it touches.</summary>
    public bool HasWholeRows { get; init; }
}
