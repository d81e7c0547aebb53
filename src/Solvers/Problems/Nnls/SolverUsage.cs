namespace Hpc.Solvers.Problems.Nnls;

/// <summary>How a solver will be used, which decides what it may put off making until it is needed.</summary>
internal enum SolverUsage
{
    OneSolve,

    OneBatch,

    /// <summary>Its solves must allocate nothing.</summary>
    Reused,
}
