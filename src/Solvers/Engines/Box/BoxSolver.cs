using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The core under NQP, NNLS and the ALM. It descends for as long as a factorisation of the support would take, and then
/// finishes exactly, so it never spends much more than twice what the better of the two would have.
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

    /// <summary>Makes a core for up to some number of variables.</summary>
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
        (_kernels, CurvatureTolerance) = (kernels, curvatureTolerance ?? DefaultCurvatureTolerance<T>());
        (_rule, _seed, _moved) = (options.Rule, options.Seed, new int[capacity]);
        Problem = new BoxProblem<T>(kernels, capacity, options.SumToOne);
        _descent = new CoordinateDescent<T>(kernels, Problem, capacity);
        if (options.ExactFinish || estimatesCondition)
        {
            _support = new SupportCholesky<T>(
                kernels, Problem, capacity, options.WorkerCount) { ShiftLimit = CurvatureTolerance };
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

    /// <summary>The steepest scaled gradient that a variable can use.</summary>
    public double MaxScaledGradient()
    {
        _descent.Refresh();
        return Math.Sqrt(2 * _descent.Best.Gain.ToDouble());
    }

    /// <summary>The descent steps that take about as long as factoring the current support.</summary>
    public long StepsPerFactorisation() => FactorizationCostInSteps(Problem.CountFree(), Problem.Size);

    /// <summary>
    /// Improves the problem's point. <see cref="InnerStatus.ToleranceMet"/> means that the goal is met on the
    /// maintained gradient.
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
        bool isFaint =
            _newton is { HasInconclusiveRay: true } && inner is InnerStatus.ToleranceMet or InnerStatus.NoProgress;
        return isFaint ? InnerStatus.InconclusiveRay : inner;
    }

    /// <summary>
    /// Descent alone, for a number of steps or else for one factorisation's worth. Running out of them is no progress.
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
    /// An active-set method: Newton steps minimise over the support, and greedy steps choose who joins it.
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
    /// The least curvature among the variables that might move, or among all of them, on a unit diagonal. It is 0 if it
    /// cannot be found. It leaves a factor of the free variables.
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

        double least = _support.Factor(p, budget) is null ? _support.SmallestEigenvalue() : 0;
        if (!(least > 0) || margin is null)
        {
            _support.Clear();
        }

        return least;
    }

    /// <summary>
    /// A small, well-conditioned problem is solved in one kernel, with about one step for each free variable. That gets
    /// one try. It has no factor to refine with, so it gives up at a pivot that would lose many digits.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private bool TryPivoting(ReadOnlyMatrixView<T> p, in InnerTolerances goal, Budget budget)
    {
        if (_hasPivoted || Problem.Size > SinglePivotPlan<T>.MaxVariables || Problem.KeepsSum || _newton is null
            || _rule != CoordinateRule.Greedy)
        {
            return false;
        }

        int most = (int)Math.Min(Math.Min(MaxPivotSteps(Problem.Size), SinglePivotPlan<T>.MaxSteps), budget.StepsLeft);
        int steps = _kernels.SinglePivot(
            p, Problem.Box, new(Numbers.From<T>(goal.Gradient), Numbers.From<T>(MinPivot<T>()), most));
        (_hasPivoted, budget.Steps) = (true, budget.Steps + Math.Max(steps, 0));
        return steps > 0;
    }

    /// <summary>
    /// Whether descent has had its share, or has found the support and at its rate so far would overrun that share.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool ShouldFactor(long spent, double firstGain, in InnerTolerances goal)
    {
        long share = StepsPerFactorisation();
        double gain = _descent.Best.Gain.ToDouble();
        return spent >= share
            || (!_descent.ChangedSupport
                && spent * Math.Log(gain / goal.Decrease) > share * Math.Log(firstGain / gain));
    }
}
