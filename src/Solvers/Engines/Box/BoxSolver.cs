using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The dense engine under NQP, NNLS and the ALM, for a convex quadratic within bounds. A small problem is first tried
/// by single principal pivoting. Otherwise coordinate descent runs for as long as factoring the support (the free
/// variables) would take, and an active-set method then finishes exactly. So it never spends much more than twice what
/// the better of those two would have.
/// </summary>
internal sealed class BoxSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CoordinateDescent<T> _descent;
    private readonly SupportCholesky<T>? _support;
    private readonly NewtonStep<T>? _newton;
    private readonly CoordinateRule _rule;
    private readonly int[] _moved;
    private readonly int _seed;
    private readonly Backend<T> _kernels;
    private bool _hasPivoted;

    /// <summary>Makes an engine for up to some number of variables.</summary>
    /// <param name="kernels">The kernels.</param>
    /// <param name="capacity">The most variables.</param>
    /// <param name="options">The options.</param>
    /// <param name="curvatureTolerance">The <see cref="CurvatureTolerance"/>, if not the usual one.</param>
    /// <param name="estimatesCondition">
    /// Whether <see cref="SmallestEigenvalue"/> must work even with no exact finish.
    /// </param>
    public BoxSolver(
        Backend<T> kernels, int capacity, DescentOptions options, double? curvatureTolerance = null,
        bool estimatesCondition = false)
    {
        _kernels = kernels;
        CurvatureTolerance = curvatureTolerance ?? DefaultCurvatureTolerance<T>();
        _rule = options.Rule;
        _seed = options.Seed;
        _moved = new int[capacity];
        Problem = new BoxProblem<T>(kernels, capacity, options.SumToOne);
        _descent = new CoordinateDescent<T>(kernels, Problem, capacity);
        if (options.ExactFinish || estimatesCondition)
        {
            _support = new(kernels, Problem, capacity, options.WorkerCount) { ShiftLimit = CurvatureTolerance };
            _newton = options.ExactFinish ? new NewtonStep<T>(kernels, Problem, _support, capacity) : null;
        }
    }

    public BoxProblem<T> Problem { get; }

    /// <summary>Negative curvature up to this, on a unit diagonal, is put down to rounding.</summary>
    public double CurvatureTolerance { get; }

    /// <inheritdoc cref="CoordinateDescent{T}.Relaxation"/>
    public double Relaxation
    {
        set => _descent.Relaxation = value;
    }

    /// <summary>Whether a factor exists, which makes further exact solves cheap.</summary>
    public bool HasFactor => _newton is not null && _support!.Count > 0;

    /// <summary>Whether the factor depends on a variable.</summary>
    public bool IsFactored(int variable) => _support?.Contains(variable) == true;

    /// <summary>Forgets the factor. Call it before a new solve, and when P changes.</summary>
    public void Reset()
    {
        _hasPivoted = false;
        _descent.Reset(_seed);
        _support?.Clear();
        _newton?.Reset();
    }

    /// <summary>
    /// The largest entry of the projected gradient, in scaled units and limited by the distance to a bound.
    /// </summary>
    public double MaxScaledGradient()
    {
        _descent.Refresh();
        return Math.Sqrt(2 * _descent.Best.Gain.ToDouble());
    }

    /// <summary>The descent steps that take about as long as factoring the current support.</summary>
    public long StepsPerFactorization() => FactorizationCostInSteps(Problem.CountFree(), Problem.Size);

    /// <summary>
    /// Improves the problem's point. <see cref="InnerStatus.ToleranceMet"/> refers to the gradient as the steps have
    /// updated it, so the caller must check it afresh.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public InnerStatus Improve(ReadOnlyMatrixView<T> p, in InnerTolerances goal, Budget budget)
    {
        if (TryPivoting(p, goal, budget))
        {
            return InnerStatus.ToleranceMet;
        }

        InnerStatus inner = HasFactor || Problem.KeepsSum ? InnerStatus.NoProgress
            : Descend(p, goal, _newton is null ? (long)DescentStepsPerVariable * Problem.Size : null, budget);
        inner = inner == InnerStatus.NoProgress && _newton is not null ? SolveActiveSet(p, goal, budget) : inner;
        bool isInconclusive =
            _newton is { HasInconclusiveRay: true } && inner is InnerStatus.ToleranceMet or InnerStatus.NoProgress;
        return isInconclusive ? InnerStatus.InconclusiveRay : inner;
    }

    /// <summary>
    /// Coordinate descent alone, for a number of steps or, if that is null, until a factorisation looks cheaper.
    /// Running out of steps is <see cref="InnerStatus.NoProgress"/>.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public InnerStatus Descend(ReadOnlyMatrixView<T> p, in InnerTolerances goal, long? steps, Budget budget)
    {
        _descent.Refresh();

        // The other rules are tested once for each pass.
        long batch = _rule == CoordinateRule.Greedy ? GreedyBatchSteps(Problem.Size) : Problem.Size;
        long first = budget.Steps;
        double firstGain = _descent.Best.Gain.ToDouble();
        InnerStatus? inner = _descent.Satisfies(goal) ? InnerStatus.ToleranceMet : null;
        while (inner is null && budget.LimitReached is null)
        {
            inner = _descent.Run(p, _rule, Math.Min(batch, budget.StepsLeft), goal, budget);
            long spent = budget.Steps - first;
            if (inner is null && (steps is null ? ShouldFactor(spent, firstGain, goal) : spent >= steps))
            {
                inner = InnerStatus.NoProgress;
            }
        }

        if (inner == InnerStatus.ToleranceMet)
        {
            _descent.SnapToBounds(p, goal);
        }

        return inner ?? InnerStatus.LimitReached;
    }

    /// <summary>
    /// A primal active-set method. Each round minimises over the support by Newton steps, which drop the variables that
    /// reach a bound. Greedy coordinate steps then choose the variables that enter.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public InnerStatus SolveActiveSet(ReadOnlyMatrixView<T> p, in InnerTolerances goal, Budget budget)
    {
        _descent.Refresh();
        _support!.AddFree();

        for (int round = 0, idle = 0; round < MaxActiveSetRounds(Problem.Size) && idle < MaxIdleRounds; round++)
        {
            if (!Problem.KeepsSum)
            {
                _support.RemoveActive(ignoresGradient: false);
            }

            int before = _support.Count;
            long steps = budget.Steps;
            _support.Variables.CopyTo(_moved);
            if (_newton!.Take(p, goal, budget) is { } ended)
            {
                return ended;
            }

            _descent.Refresh(_moved.AsSpan(0, before));
            if (_descent.Satisfies(goal))
            {
                _descent.SnapToBounds(p, goal);
                return InnerStatus.ToleranceMet;
            }

            int entering = _descent.Best.Index;
            idle = _support.Count == before && budget.Steps == steps + 1 && _support.Contains(entering) ? idle + 1 : 0;
            _support.Add(entering);
            if (!Problem.KeepsSum)
            {
                long share = Math.Min(GreedyStepsPerRound(_support.Count), budget.StepsLeft);
                _descent.Run(p, CoordinateRule.Greedy, share, goal, budget, _support);
            }
        }

        return InnerStatus.NoProgress;
    }

    /// <summary>The size, in scaled units, of the correction that the factor would make to the current point.</summary>
    public double NewtonStepSize() => HasFactor ? _newton!.StepSize() : 0;

    /// <summary>
    /// Estimates the smallest eigenvalue of the scaled Hessian, over the free and degenerate variables or over all of
    /// them. It is 0 if it cannot be found. Given a margin, a successful estimate leaves its factor for later steps.
    /// </summary>
    /// <param name="p">The matrix.</param>
    /// <param name="margin">As for <see cref="BoxProblem{T}.IsFreeOrDegenerate"/>, or null for every variable.</param>
    /// <param name="budget">Its clock and token can end the factorisation.</param>
    [MethodImpl(Compile.Hot)]
    public double SmallestEigenvalue(ReadOnlyMatrixView<T> p, double? margin, Budget? budget)
    {
        _support!.AddFree();
        for (int i = 0; i < Problem.Size; i++)
        {
            if (margin is { } within ? Problem.IsFreeOrDegenerate(i, within) : Problem.Scale[i] > T.Zero)
            {
                _support.Add(i);
            }
        }

        double eigenvalue = _support.Factor(p, budget) is null ? _support.SmallestEigenvalue() : 0;
        if (!(eigenvalue > 0) || margin is null)
        {
            _support.Clear();
        }

        return eigenvalue;
    }

    /// <summary>
    /// Tries once to solve a small, well-conditioned problem by single principal pivoting, all in one kernel.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private bool TryPivoting(ReadOnlyMatrixView<T> p, in InnerTolerances goal, Budget budget)
    {
        if (_hasPivoted || Problem.Size > SinglePivotPlan<T>.MaxVariables || Problem.KeepsSum || _newton is null
            || _rule != CoordinateRule.Greedy)
        {
            return false;
        }

        int maxSteps =
            (int)Math.Min(Math.Min(MaxPivotSteps(Problem.Size), SinglePivotPlan<T>.MaxSteps), budget.StepsLeft);
        int steps = _kernels.SinglePivot(
            p, Problem.Box, new(Numbers.From<T>(goal.Gradient), Numbers.From<T>(MinPivot<T>()), maxSteps));
        _hasPivoted = true;
        budget.Steps = budget.Steps + Math.Max(steps, 0);
        return steps > 0;
    }

    /// <summary>
    /// Whether descent has cost as much as a factorisation, or has found the support and at its linear rate so far
    /// would cost more than one to finish.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool ShouldFactor(long spent, double firstGain, in InnerTolerances goal)
    {
        long share = StepsPerFactorization();
        double gain = _descent.Best.Gain.ToDouble();
        return spent >= share
            || (!_descent.ChangedSupport
                && spent * Math.Log(gain / goal.Decrease) > share * Math.Log(firstGain / gain));
    }
}
