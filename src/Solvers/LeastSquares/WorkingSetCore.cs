using Hpc.Solvers.Core;

namespace Hpc.Solvers.LeastSquares;

/// <summary>
/// Solves on a working set. If it may allocate, it starts with a small one and moves to a large one at need.
/// </summary>
internal sealed class WorkingSetCore<T> : ILeastSquaresCore<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Func<bool, WorkingSet<T>> _create;
    private readonly WorkingSet<T> _first;
    private WorkingSet<T> _set;
    private WorkingSet<T>? _large;

    public WorkingSetCore(Backend<T> kernels, DenseDesign<T> design, NnlsOptions options, bool mayAllocate)
    {
        Problem = new BoxProblem<T>(design.Columns, options.SumToOne);
        _create = isSmall => new WorkingSet<T>(kernels, design, Problem, options, isSmall);
        _set = _first = _create(mayAllocate);
    }

    public BoxProblem<T> Problem { get; }

    public void Reset() => Use(_first);

    public Finding Improve(in Goal goal, Budget budget)
    {
        if (_set.IsOutgrown)
        {
            Use(_large ??= _create(false));
        }

        _set.Admit(goal);
        _set.Gather();
        return Run(goal, budget);
    }

    public double Correction()
    {
        _set.Gather();
        return _set.Core.Correction();
    }

    public void Correct(in Goal goal, Budget budget) => Run(goal, budget);

    private Finding Run(in Goal goal, Budget budget)
    {
        Finding finding = _set.Core.Improve(_set.Gram, goal, budget);
        _set.Scatter();
        return finding;
    }

    private void Use(WorkingSet<T> set)
    {
        (_set = set).Clear();
        set.Core.Reset();
    }
}
