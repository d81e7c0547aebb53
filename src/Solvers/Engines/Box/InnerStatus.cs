namespace Hpc.Solvers.Engines.Box;

/// <summary>Why an engine returned. Only the caller's termination check turns that into a solver's status.</summary>
internal enum InnerStatus
{
    /// <summary>The tolerances are met on the updated gradient, which may have drifted.</summary>
    ToleranceMet,

    NoProgress,

    /// <summary>The limit on steps or time was reached, or the solve was cancelled.</summary>
    LimitReached,

    /// <summary>The objective falls along a direction of zero curvature that no bound stops.</summary>
    UnboundedRay,

    /// <summary>As for a ray, but the slope is so small that curvature too small to measure could bound it.</summary>
    InconclusiveRay,

    /// <summary>The Hessian has negative curvature that rounding does not explain.</summary>
    NegativeCurvature,
}
