using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Improves a least-squares point between two termination checks. There is one for each way of storing AᵀA.
/// </summary>
internal interface INnlsEngine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The point, over all the variables.</summary>
    BoxProblem<T> Problem { get; }

    /// <summary>Whether it has a factor of the Hessian over the free variables.</summary>
    bool HasFactor { get; }

    /// <summary>Forgets the last solve.</summary>
    void Reset();

    /// <summary>Starts a solve near the last one's answer, and keeps any factor that serves.</summary>
    void Resume();

    /// <summary>Improves the point from its fresh gradient.</summary>
    InnerStatus Improve(in InnerTolerances goal, Budget budget);

    /// <summary>The size of the Newton correction to the point, or 0 if there is no factor.</summary>
    double NewtonStepSize();

    /// <summary>Makes that correction.</summary>
    void TakeNewtonStep(in InnerTolerances goal, Budget budget);

    /// <summary>As <see cref="BoxSolver{T}.SmallestEigenvalue"/>, or null if this engine cannot estimate it.</summary>
    double? SmallestEigenvalue(double? margin, Budget? budget);
}
