using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>Solves on the whole Gram matrix AᵀA.</summary>
internal sealed class GramEngine<T>(BoxSolver<T> solver, Matrix<T> gram) : INnlsEngine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public BoxProblem<T> Problem => solver.Problem;

    public bool HasFactor => solver.HasFactor;

    public void Reset() => solver.Reset();

    public void Resume()
    {
    }

    public InnerStatus Improve(in InnerTolerances goal, Budget budget) => solver.Improve(gram, goal, budget);

    public double NewtonStepSize() => solver.NewtonStepSize();

    public void TakeNewtonStep(in InnerTolerances goal, Budget budget) => solver.Improve(gram, goal, budget);

    public double? SmallestEigenvalue(double? margin, Budget? budget) =>
        solver.SmallestEigenvalue(gram, margin, budget);
}
