namespace Hpc.Solvers;

/// <summary>The route by which a QP is solved. Every route is judged alike, and gives the same statuses.</summary>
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
