namespace Hpc.Solvers;

/// <summary>How coordinate descent chooses the variable to update.</summary>
public enum CoordinateRule
{
    /// <summary>The one that lowers the objective most.</summary>
    Greedy,

    /// <summary>Each in turn.</summary>
    Cyclic,

    /// <summary>One drawn uniformly, from <see cref="SolverOptions.Seed"/>.</summary>
    Random,
}
