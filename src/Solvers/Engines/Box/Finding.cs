namespace Hpc.Solvers.Engines.Box;

/// <summary>Why the core handed a point back. Only a judge turns that into a status.</summary>
internal enum Finding
{
    /// <summary>The goal is met on the maintained gradient, which may have drifted.</summary>
    GoalMet,

    NoProgress,

    /// <summary>The limit on steps or time was reached, or the solve was cancelled.</summary>
    OutOfBudget,

    /// <summary>The objective falls along a flat direction that no bound stops.</summary>
    Ray,

    /// <summary>As for a ray, but so gently that a curvature lost in rounding could stop it soon.</summary>
    FaintRay,

    /// <summary>The Hessian has negative curvature that rounding does not explain.</summary>
    CurvesDown,
}
