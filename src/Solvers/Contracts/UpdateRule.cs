namespace Hpc.Solvers;

/// <summary>How a factorisation solves the small problem of each row of a factor.</summary>
public enum UpdateRule
{
    /// <summary>Cyclic sweeps, which measure faster, or an exact solve for a row with a Hessian of its own.</summary>
    Auto,

    /// <summary>Greedy descent, as in the paper, with several problems in flight.</summary>
    Greedy,

    /// <summary>
    /// Sweeps over all the components, each in its own fixed order, with one problem in each SIMD lane.
    /// </summary>
    Cyclic,
}
