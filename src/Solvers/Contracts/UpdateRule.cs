namespace Hpc.Solvers;

/// <summary>How a factorisation solves the non-negative subproblem of each row of a factor.</summary>
public enum UpdateRule
{
    /// <summary>
    /// Accelerated HALS, with exact solves where they are faster, as for a row that has its own Hessian.
    /// </summary>
    Auto,

    /// <summary>Wu and Xu's greedy coordinate descent, on several rows at a time.</summary>
    Greedy,

    /// <summary>
    /// Cyclic coordinate descent (HALS), with a different fixed order for each sweep, and a row in each SIMD lane.
    /// </summary>
    Cyclic,
}
