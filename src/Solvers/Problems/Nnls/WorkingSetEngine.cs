using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Solves on a working set. If it may allocate, it starts with a small one, and makes a large one if it must.
/// </summary>
internal sealed class WorkingSetEngine<T> : INnlsEngine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Func<bool, WorkingSet<T>> _create;
    private readonly WorkingSet<T> _first;
    private WorkingSet<T> _set;
    private WorkingSet<T>? _large;
    private bool _isResumed;

    public WorkingSetEngine(Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options, bool mayAllocate)
    {
        Problem = new BoxProblem<T>(kernels, design.Columns, options.SumToOne);
        _create = isSmall => new WorkingSet<T>(kernels, design, Problem, options, isSmall);
        _set = _first = _create(mayAllocate);
    }

    public BoxProblem<T> Problem { get; }

    public bool HasFactor => _set.Engine.HasFactor;

    public void Reset() => Use(_first);

    public void Resume() => _isResumed = true;

    public InnerStatus Improve(in InnerTolerances goal, Budget budget)
    {
        if (_set.IsOutgrown)
        {
            Use(_large ??= _create(false));
        }

        _set.Admit(goal, _isResumed);
        _isResumed = false;
        _set.Gather();
        return Run(goal, budget);
    }

    public double NewtonStepSize()
    {
        _set.Gather();
        return _set.Engine.NewtonStepSize();
    }

    public void TakeNewtonStep(in InnerTolerances goal, Budget budget) => Run(goal, budget);

    public double? SmallestEigenvalue(double? margin, Budget? budget)
    {
        if (margin is not { } within)
        {
            return null;
        }

        if (!_set.Cover(within))
        {
            if (!_set.IsSmall)
            {
                return null;
            }

            Use(_large ??= _create(false));
            return SmallestEigenvalue(margin, budget);
        }

        _set.Gather();
        return _set.Engine.SmallestEigenvalue(_set.Gram, margin, budget);
    }

    private InnerStatus Run(in InnerTolerances goal, Budget budget)
    {
        try
        {
            return _set.Engine.Improve(_set.Gram, goal, budget);
        }
        finally
        {
            _set.Scatter();
        }
    }

    private void Use(WorkingSet<T> set)
    {
        (_set = set).Clear();
        set.Engine.Reset();
        _isResumed = false;
    }
}
