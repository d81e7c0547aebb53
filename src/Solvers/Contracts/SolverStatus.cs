namespace Hpc.Solvers;

/// <summary>
/// How a solve ended. Whatever the status, the solver leaves its best point, which lies within the bounds.
/// </summary>
/// <remarks>No status is zero, so a result that was never assigned does not read as converged.</remarks>
public enum SolverStatus
{
    /// <summary>The residuals, recomputed from the caller's data, are within the tolerance.</summary>
    Converged = 1,

    /// <summary><see cref="SolverOptions.MaxIterations"/> was reached first.</summary>
    IterationLimit,

    /// <summary><see cref="SolverOptions.TimeLimit"/> was reached first.</summary>
    TimeLimit,

    /// <summary>The cancellation token was signalled.</summary>
    Cancelled,

    /// <summary>Progress ended short of the tolerance, usually at the limit of the precision.</summary>
    Stalled,

    /// <summary>No point meets the constraints.</summary>
    Infeasible,

    /// <summary>The objective falls without end along a feasible ray.</summary>
    Unbounded,

    /// <summary>The solver met a direction of negative curvature.</summary>
    NonConvex,
}
