namespace Hpc.Solvers.Engines.Box;

/// <summary>Why the core handed a point back. Only a judge turns that into a status.</summary>
internal enum InnerStatus
{
    /// <summary>The goal is met on the maintained gradient, which may have drifted.</summary>
    ToleranceMet,

    NoProgress,

    /// <summary>The limit on steps or time was reached, or the solve was cancelled.</summary>
    LimitReached,

    /// <summary>The objective falls along a flat direction that no bound stops.</summary>
    UnboundedRay,

    /// <summary>As for a ray, but so gently that a curvature lost in rounding could stop it soon.</summary>
    InconclusiveRay,

    /// <summary>The Hessian has negative curvature that rounding does not explain.</summary>
    NegativeCurvature,
}
