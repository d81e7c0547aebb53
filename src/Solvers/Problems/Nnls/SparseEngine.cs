using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.SparseBox;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The engine for a sparse A. It cannot estimate eigenvalues, so it proves a point by its backward error.
/// </summary>
internal sealed class SparseEngine<T> : INnlsEngine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly SparseMatrix<T> _a;
    private readonly SparseBoxSolver<T> _solver;
    private ProjectedCgls<T>? _refinement;

    public SparseEngine(Backend<T> kernels, SparseMatrix<T> a, NnlsOptions options, bool mayAllocate)
    {
        _kernels = kernels;
        _a = a;
        Problem = new BoxProblem<T>(kernels, a.Columns, options.SumToOne);
        _solver = new(kernels, Problem, new(a, IsGram: true), options, mayAllocate);
        _refinement = mayAllocate || !options.ExactFinish ? null : new(kernels, Problem, a);
    }

    public BoxProblem<T> Problem { get; }

    public bool HasFactor => _solver.HasFinished;

    /// <summary>It ignores the deadline, since there is no evaluated point to return yet.</summary>
    public void Reset()
    {
        using Deadline.Scope unwatched = Deadline.Watch(null);
        _solver.Reset(_a);
    }

    public void Resume() => Reset();

    public InnerStatus Improve(in InnerTolerances goal, Budget budget) => _solver.Improve(goal, budget);

    /// <summary>The finish refines against A itself, so it leaves nothing to correct.</summary>
    public double NewtonStepSize() => 0;

    public void TakeNewtonStep(in InnerTolerances goal, Budget budget) => _solver.Improve(goal, budget);

    public double? SmallestEigenvalue(double? margin, Budget? budget) => null;

    /// <summary>
    /// Makes the backward error of the point just evaluated small, and returns whether that succeeded. If the solve has
    /// needed no factor so far, it first tries the diagonal preconditioner.
    /// </summary>
    public bool Refine(ReadOnlySpan<T> residual, double size, Budget budget)
    {
        _refinement ??= new(_kernels, Problem, _a);
        _refinement.Start(residual, size);
        long iterations = DiagonalCglsIterations(_solver.Work, (long)_a.Values.Length + _a.Rows + _a.Columns);
        return (!HasFactor && _refinement.Run(system: null, iterations, budget))
            || _refinement.Run(_solver.BorrowSystem(), MaxCglsIterations, budget);
    }
}
