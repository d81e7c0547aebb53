using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// What improves a least-squares point once it has been judged. There is one for each way of holding AᵀA.
/// </summary>
internal interface INnlsEngine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The point, over all the variables.</summary>
    BoxProblem<T> Problem { get; }

    /// <summary>Whether a factor of the support is in hand.</summary>
    bool HasFactor { get; }

    /// <summary>Forgets the last solve.</summary>
    void Reset();

    /// <summary>Improves the point from its fresh gradient.</summary>
    InnerStatus Improve(in InnerTolerances goal, Budget budget);

    /// <summary>The size of the correction that a factor in hand would make to the point, or 0 without one.</summary>
    double NewtonStepSize();

    /// <summary>Makes that correction.</summary>
    void TakeNewtonStep(in InnerTolerances goal, Budget budget);

    /// <summary>As <see cref="BoxSolver{T}.SmallestEigenvalue"/>, or null if this core cannot measure it.</summary>
    double? SmallestEigenvalue(double? margin, Budget? budget);
}
