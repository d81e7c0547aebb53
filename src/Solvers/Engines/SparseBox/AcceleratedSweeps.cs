using Hpc.Kernels.Sparse;
using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Engines.Box.BoxThresholds;
using static Hpc.Solvers.Engines.SparseBox.SparseBoxThresholds;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>
/// Coordinate descent for a sparse Hessian, where choosing the greedy coordinate would cost more than the step. It
/// sweeps forward and back (projected symmetric Gauss-Seidel), and then minimises over the plane of that move and the
/// one before. Once the support is found, that is the conjugate gradient method with a symmetric Gauss-Seidel
/// preconditioner.
/// </summary>
/// <remarks>It works on the step from the problem's point, so rounding is relative to that step and not to x.</remarks>
internal sealed class AcceleratedSweeps<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly BoxProblem<T> _problem;
    private readonly PackedColumns<T> _columns;
    private readonly bool _isGram;

    /// <summary>
    /// The step so far, the best feasible one, the move of the last pair of sweeps, and the whole move before it.
    /// </summary>
    private readonly Displacement<T> _step, _best, _swept, _previous;

    private readonly int[] _moving;
    private int _movingCount;

    /// <summary>How much the best step changes the objective.</summary>
    private double _bestChange;

    public AcceleratedSweeps(
        Backend<T> kernels, BoxProblem<T> problem, SparseHessian<T> hessian, DescentOptions options)
    {
        _problem = problem;
        _columns = new(kernels, hessian.Matrix);
        _isGram = hessian.IsGram;
        T[] work = GC.AllocateUninitializedArray<T>(problem.Size);
        Displacement<T> Create() => new(kernels, problem, _columns.PaddedRows, _isGram, options, work);
        (_step, _best, _swept, _previous) = (Create(), Create(), Create(), Create());
        _moving = new int[problem.Size];
    }

    /// <summary>About how many nanoseconds this solve's sweeps have taken.</summary>
    public long Work { get; private set; }

    /// <summary>Starts a new solve, on a matrix with the same pattern.</summary>
    public void Reset(SparseMatrix<T> matrix)
    {
        _columns.Load(matrix);
        Work = 0;
    }

    /// <summary>Improves the problem's point. Reaching the limit on <see cref="Work"/> is no progress.</summary>
    [MethodImpl(Compile.Hot)]
    public InnerStatus Run(in InnerTolerances goal, double maxWork, double curvatureTolerance, Budget budget)
    {
        _step.Clear();
        _best.Clear();
        _bestChange = 0;
        try
        {
            return Descend(goal, maxWork, curvatureTolerance, budget);
        }
        finally
        {
            _problem.Move(double.IsFinite(_bestChange) ? _best.Change : default);
        }
    }

    [MethodImpl(Compile.Hot)]
    private InnerStatus Descend(in InnerTolerances goal, double maxWork, double curvatureTolerance, Budget budget)
    {
        InnerStatus? inner = null;
        double target = Math.Max(goal.Gradient, AbsoluteGradientTolerance(goal));
        for (int pair = 0, streak = 0, sinceFull = FullSweepInterval; inner is null; pair++)
        {
            bool isFull = sinceFull >= FullSweepInterval;
            double maxViolation = SweepBothWays(isFull, budget), curvature = _step.Curvature(_step);
            if (pair == 0)
            {
                target = Math.Max(target, MinViolationRatio<T>() * maxViolation);
                target = Math.Min(target, maxViolation / MinViolationReduction);
            }

            sinceFull = isFull ? 1 : maxViolation <= target ? FullSweepInterval : sinceFull + 1;

            // A subspace step may cross a bound. If the sweeps that restore feasibility end higher, it is undone.
            double objective = _step.Slope() + curvature / 2, gain = _bestChange - objective;
            if (streak > 0 && !(gain >= 0))
            {
                _best.CopyTo(_step);
                (streak, sinceFull) = (0, FullSweepInterval);
                continue;
            }

            _step.CopyTo(_best);
            _bestChange = objective;
            inner = isFull && maxViolation <= target ? InnerStatus.ToleranceMet
                : curvature < 0 && !_isGram && HasNegativeCurvature(curvatureTolerance) ? InnerStatus.NegativeCurvature
                : budget.LimitReached is not null ? InnerStatus.LimitReached
                : Work >= maxWork || (isFull && !(gain > -100 * Numbers.Epsilon<T>() * _bestChange))
                    ? InnerStatus.NoProgress
                : null;
            MinimizeOnSubspace(++streak);
        }

        return inner.Value;
    }

    /// <summary>
    /// Whether the step has negative curvature. Its product with P drifts, so that is recomputed first.
    /// </summary>
    private bool HasNegativeCurvature(double curvatureTolerance)
    {
        _step.Product.Clear();
        for (int j = 0; j < _moving.Length; j++)
        {
            _columns.Add(j, _step.Change[j], _step.Product);
        }

        return _step.RelativeCurvature() < -curvatureTolerance;
    }

    /// <summary>
    /// A scaled gradient that puts the projected gradient's norm within its limit, or 0 if it has none.
    /// </summary>
    private double AbsoluteGradientTolerance(in InnerTolerances goal) =>
        goal.Absolute is { } limit
            ? limit / Math.Sqrt(Numbers.DotInDouble<T>(_problem.Root, _problem.Root)) / InnerToleranceDivisor
            : 0;

    /// <summary>Sweeps forward and back, and returns the largest scaled step of any variable.</summary>
    [MethodImpl(Compile.Hot)]
    private double SweepBothWays(bool isFull, Budget budget)
    {
        _swept.SetToScaled(-1, _step);
        for (int j = 0; isFull && j < _moving.Length; j++)
        {
            (_moving[j], _movingCount) = (j, j + 1);
        }

        double maxViolation = Sweep(first: 0, stride: 1, budget);
        if (isFull)
        {
            ListMoving();
        }

        maxViolation = Math.Max(maxViolation, Sweep(first: _movingCount - 1, stride: -1, budget));
        _swept.Add(1, _step);
        return maxViolation;
    }

    [MethodImpl(Compile.Hot)]
    private double Sweep(int first, int stride, Budget budget)
    {
        Span<T> x = _problem.X, gradient = _problem.Gradient, lower = _problem.Lower, upper = _problem.Upper;
        Span<T> ridge = _problem.Ridge, root = _problem.Root, scale = _problem.Scale, step = _step.Change;
        Span<T> product = _step.Product;
        int count = (int)Math.Min(_movingCount, budget.StepsLeft);
        (T maxViolation, long stored) = (T.Zero, 0);
        for (int k = first, left = count; left > 0; left--, k += stride)
        {
            Deadline.Poll(left, 64);
            int j = _moving[k];
            _columns.Prefetch(_moving[left > PrefetchColumns ? k + PrefetchColumns * stride : k]);
            T slope = gradient[j] + ridge[j] * step[j] + (_isGram ? _columns.Dot(j, product) : product[j]);
            T next = Numbers.Clamp(step[j] - slope * (scale[j] * scale[j]), lower[j] - x[j], upper[j] - x[j]);
            T change = next - step[j];
            stored += _columns.Length(j);
            if (change != T.Zero)
            {
                (step[j], maxViolation) = (next, T.MaxNative(maxViolation, T.Abs(change) * root[j]));
                _columns.Add(j, change, product);
            }
        }

        budget.Steps += count;
        Work += SweepWork(count, stored, step.Length + product.Length);
        return maxViolation.ToDouble();
    }

    [MethodImpl(Compile.Hot)]
    private void ListMoving()
    {
        Span<T> x = _problem.X, lower = _problem.Lower, upper = _problem.Upper, step = _step.Change;
        int count = 0;
        for (int j = 0; j < x.Length; j++)
        {
            // One that has only just reached a bound stays listed, so that the subspace step drops it.
            bool staysAtBound = (step[j] == lower[j] - x[j] | step[j] == upper[j] - x[j])
                & step[j] == -_swept.Change[j];
            _moving[count] = j;
            count += staysAtBound ? 0 : 1;
        }

        _movingCount = count;
    }

    /// <summary>
    /// Minimises over the plane of the last two moves, without the variables that are now on a bound.
    /// </summary>
    /// <param name="streak">The pairs of sweeps since a subspace step was undone. It limits this one's length.</param>
    [MethodImpl(Compile.Hot)]
    private void MinimizeOnSubspace(int streak)
    {
        if (streak == 1)
        {
            _previous.Clear();
        }

        Span<T> x = _problem.X, lower = _problem.Lower, upper = _problem.Upper, step = _step.Change;
        foreach (int j in _moving.AsSpan(0, _movingCount))
        {
            if (step[j] == lower[j] - x[j] | step[j] == upper[j] - x[j])
            {
                _swept.Drop(j, _columns);
                _previous.Drop(j, _columns);
            }
        }

        (double own, double mixed, double other) =
            (_swept.Curvature(_swept), _swept.Curvature(_previous), _previous.Curvature(_previous));
        (double slope, double otherSlope) =
            (_swept.Slope() + _swept.Curvature(_step), _previous.Slope() + _previous.Curvature(_step));
        double determinant = own * other - mixed * mixed;
        (double along, double back) = determinant > MinRelativeDeterminant<T>() * own * other
            ? ((mixed * otherSlope - other * slope) / determinant, (mixed * slope - own * otherSlope) / determinant)
            : (-slope / own, 0);
        double share =
            own > 0 ? Math.Min(1, MaxSubspaceStep(streak) / Math.Max(Math.Abs(along), Math.Abs(back))) : 0;
        (along, back) = share > 0 ? (share * along, share * back) : (0, 0);
        _previous.SetToScaled(back, _previous);
        _previous.Add(along, _swept);
        _step.Add(1, _previous);
        _previous.Add(1, _swept);
    }
}
