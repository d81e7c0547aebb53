namespace Hpc.Solvers;

/// <summary>How a QP is solved. All have the same termination rule and statuses.</summary>
public enum QpMethod
{
    /// <summary>Whichever an estimate of their costs favours. A result never says this.</summary>
    Auto,

    /// <summary>
    /// The paper's method: coordinate descent within an augmented Lagrangian. It is dense, and suits many variables
    /// with few inequality rows.
    /// </summary>
    AugmentedLagrangian,

    /// <summary>
    /// An active-set method on the dual. It is dense, and suits few variables with any number of rows.
    /// </summary>
    DualActiveSet,

    /// <summary>Interior-point steps on a sparse factor, and then an exact solve on the active set.</summary>
    InteriorPoint,
}
