using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>What a method has to say after an iteration. Only the check turns it into a status.</summary>
internal enum Outcome
{
    /// <summary>There is nothing worth the cost of checking yet.</summary>
    Underway,

    /// <summary>The point may be the answer, or its steps a proof that there is none.</summary>
    Candidate,

    /// <summary>
    /// The same, but the point is still moving, so another iteration is worthwhile even if it passes.
    /// </summary>
    Unsettled,

    /// <summary>
    /// The point is no answer, even if it passes: it may be diverging. Its steps may be a proof that there is none.
    /// </summary>
    Diverging,

    /// <summary>The method can do no more.</summary>
    Exhausted,

    /// <summary>The method met a direction along which Q curves down by more than rounding explains.</summary>
    CurvesDown,
}

/// <summary>What a solve has to start from.</summary>
internal enum Warmth
{
    /// <summary>Zeros. The solve must not depend on earlier ones.</summary>
    Cold,

    /// <summary>A point from the caller.</summary>
    Warm,

    /// <summary>A point, and whatever the method kept from its last solve, which converged.</summary>
    Resumed,
}

/// <summary>A way to solve a QP. It proposes points, and never decides that one is good enough.</summary>
internal interface IMethod<TMatrix>
    where TMatrix : IOperator<TMatrix, double>, allows ref struct
{
    QpMethod Name { get; }

    /// <summary>The method's own view of its objective and error while it is underway, if it has one.</summary>
    (double Objective, double Error)? Estimate { get; }

    /// <summary>Does the work that depends on the matrices alone. They are finite, and Q is symmetric.</summary>
    void SetMatrices(TMatrix q, TMatrix a);

    /// <summary>Starts a solve from the point.</summary>
    Outcome Start(in QpData<TMatrix> data, Iterate point, Warmth warmth);

    /// <summary>Takes one iteration. If the last outcome was not Underway, the point has been measured.</summary>
    Outcome Advance(in QpData<TMatrix> data, Iterate point, Budget budget);

    /// <summary>Brings the point up to date with the last iteration.</summary>
    void Propose(QpVectors vectors, Iterate point);
}
