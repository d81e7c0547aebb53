using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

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
        Problem = new BoxProblem<T>(kernels, design.Columns, options.SumToOne);
        _create = isSmall => new WorkingSet<T>(kernels, design, Problem, options, isSmall);
        _set = _first = _create(mayAllocate);
    }

    public BoxProblem<T> Problem { get; }

    public bool HasFactor => _set.Core.HasFactor;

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

    public double? LeastCurvature(double? margin, Budget? budget)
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
            return LeastCurvature(margin, budget);
        }

        _set.Gather();
        return _set.Core.LeastCurvature(_set.Gram, margin, budget);
    }

    private Finding Run(in Goal goal, Budget budget)
    {
        try
        {
            return _set.Core.Improve(_set.Gram, goal, budget);
        }
        finally
        {
            _set.Scatter();
        }
    }

    private void Use(WorkingSet<T> set)
    {
        (_set = set).Clear();
        set.Core.Reset();
    }
}
