namespace Hpc.Solvers.Runtime;

/// <summary>What a method has to say after an iteration. Only the check turns it into a status.</summary>
internal enum IterationOutcome
{
    /// <summary>There is nothing worth the cost of checking yet.</summary>
    InProgress,

    /// <summary>The point may be the answer, or its steps a proof that there is none.</summary>
    Candidate,

    /// <summary>
    /// The same, but the point is still moving, so another iteration is worthwhile even if it passes.
    /// </summary>
    StillMoving,

    /// <summary>
    /// The point is no answer, even if it passes: it may be diverging. Its steps may be a proof that there is none.
    /// </summary>
    Diverging,

    /// <summary>The method can do no more.</summary>
    NoProgress,

    /// <summary>The method met a direction along which Q curves down by more than rounding explains.</summary>
    NegativeCurvature,
}
