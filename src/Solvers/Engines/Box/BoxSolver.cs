namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The core under NQP, NNLS and the ALM. It descends for as long as a factorisation of the support would take, and then
/// finishes exactly, so it never spends much more than twice what the better of the two would have.
/// </summary>
internal sealed class BoxSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Plain descent returns after this many steps for each variable, to have its drifting gradient recomputed.
    /// </summary>
    private const int StepsPerRound = 64;

    private readonly CoordinateDescent<T> _descent;
    private readonly Support<T>? _support;
    private readonly NewtonStep<T>? _newton;
    private readonly CoordinateRule _rule;
    private readonly int[] _moved;
    private readonly int _seed;
    private readonly Backend<T> _kernels;
    private bool _hasExchanged;

    /// <summary>Makes a core for up to some number of variables.</summary>
    /// <param name="kernels">The kernels.</param>
    /// <param name="capacity">The most variables.</param>
    /// <param name="options">The options.</param>
    /// <param name="curvatureLimit">The <see cref="CurvatureLimit"/>, if not the usual one.</param>
    /// <param name="measures">Whether <see cref="LeastCurvature"/> must work even with no exact finish.</param>
    public BoxSolver(
        Backend<T> kernels, int capacity, DescentOptions options, double? curvatureLimit = null, bool measures = false)
    {
        (_kernels, CurvatureLimit) = (kernels, curvatureLimit ?? UsualCurvatureLimit);
        (_rule, _seed, _moved) = (options.Rule, options.Seed, new int[capacity]);
        Problem = new BoxProblem<T>(kernels, capacity, options.SumToOne);
        _descent = new CoordinateDescent<T>(kernels, Problem, capacity);
        if (options.ExactFinish || measures)
        {
            _support = new Support<T>(kernels, Problem, capacity, options.WorkerCount) { ShiftLimit = CurvatureLimit };
            _newton = options.ExactFinish ? new NewtonStep<T>(kernels, Problem, _support, capacity) : null;
        }
    }

    public BoxProblem<T> Problem { get; }

    /// <summary>In double, this admits a semidefinite matrix that was once stored as floats.</summary>
    public static double UsualCurvatureLimit => Numbers.Pick<T>(1e-6, 1e-2);

    /// <summary>Negative curvature up to this, on a unit diagonal, is put down to rounding.</summary>
    public double CurvatureLimit { get; }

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
        _hasExchanged = false;
        _descent.Reset(_seed);
        _support?.Clear();
        _newton?.Reset();
    }

    /// <summary>The steepest scaled gradient that a variable can use.</summary>
    public double SteepestSlope()
    {
        _descent.Look();
        return Math.Sqrt(2 * _descent.Best.Gain.Wide());
    }

    /// <summary>The descent steps that take about as long as factoring the current support.</summary>
    public long StepsPerFactorisation()
    {
        // A step takes about as long as 16 flops of a factorisation for each entry, plus a fixed 80 entries' worth.
        double free = Problem.CountFree();
        return (long)(free * free * (free / 3 + 40) / (16 * (Problem.Size + 80.0)) + 2 * free);
    }

    /// <summary>
    /// Improves the problem's point. <see cref="Finding.GoalMet"/> means that the goal is met on the maintained
    /// gradient.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public Finding Improve(ReadOnlyMatrixView<T> p, in Goal goal, Budget budget)
    {
        if (TryExchanges(p, goal, budget))
        {
            return Finding.GoalMet;
        }

        Finding finding = HasFactor || Problem.KeepsSum ? Finding.NoProgress
            : Descend(p, goal, _newton is null ? (long)StepsPerRound * Problem.Size : null, budget);
        finding = finding == Finding.NoProgress && _newton is not null ? Finish(p, goal, budget) : finding;
        bool isFaint = _newton is { HasMetFaintRay: true } && finding is Finding.GoalMet or Finding.NoProgress;
        return isFaint ? Finding.FaintRay : finding;
    }

    /// <summary>
    /// Descent alone, for a number of steps or else for one factorisation's worth. Running out of them is no progress.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public Finding Descend(ReadOnlyMatrixView<T> p, in Goal goal, long? steps, Budget budget)
    {
        _descent.Look();

        // The other rules are tested once for each pass. Greedy batches are long enough to hide the checks.
        long batch = _rule == CoordinateRule.Greedy ? Math.Clamp(Problem.Size / 4, 8, 256) : Problem.Size;
        long first = budget.Steps;
        double firstGain = _descent.Best.Gain.Wide();
        Finding? finding = _descent.Meets(goal) ? Finding.GoalMet : null;
        while (finding is null && budget.Exhausted is null)
        {
            finding = _descent.Run(p, _rule, Math.Min(batch, budget.StepsLeft), goal, budget);
            long spent = budget.Steps - first;
            if (finding is null && (steps is null ? IsTimeToFinish(spent, firstGain, goal) : spent >= steps))
            {
                finding = Finding.NoProgress;
            }
        }

        if (finding == Finding.GoalMet)
        {
            _descent.Settle(p, goal);
        }

        return finding ?? Finding.OutOfBudget;
    }

    /// <summary>
    /// An active-set method: Newton steps minimise over the support, and greedy steps choose who joins it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public Finding Finish(ReadOnlyMatrixView<T> p, in Goal goal, Budget budget)
    {
        _descent.Look();
        _support!.AddFree();

        // In exact arithmetic no support comes twice. The counts only end a cycle that rounding sustains.
        for (int round = 0, idle = 0; round < 20 + 4 * Problem.Size && idle < 8; round++)
        {
            if (!Problem.KeepsSum)
            {
                _support.RemoveHeld(evenIfPulled: false);
            }

            int before = _support.Count;
            long steps = budget.Steps;
            _support.Members.CopyTo(_moved);
            if (_newton!.Take(p, goal, budget) is { } ended)
            {
                return ended;
            }

            _descent.Look(_moved.AsSpan(0, before));
            if (_descent.Meets(goal))
            {
                _descent.Settle(p, goal);
                return Finding.GoalMet;
            }

            int entering = _descent.Best.Index;
            idle = _support.Count == before && budget.Steps == steps + 1 && _support.Contains(entering) ? idle + 1 : 0;
            _support.Add(entering);
            if (!Problem.KeepsSum)
            {
                // These steps cost about as much as the Newton step's product with P.
                long share = Math.Min(_support.Count / 2, budget.StepsLeft);
                _descent.Run(p, CoordinateRule.Greedy, share, goal, budget, _support);
            }
        }

        return Finding.NoProgress;
    }

    /// <summary>The size, in scaled units, of the correction that the factor would make to the current point.</summary>
    public double Correction() => HasFactor ? _newton!.Preview() : 0;

    /// <summary>
    /// The least curvature among the variables that might move, or among all of them, on a unit diagonal. It is 0 if it
    /// cannot be found. It leaves a factor of the free variables.
    /// </summary>
    /// <param name="p">The matrix.</param>
    /// <param name="margin">As for <see cref="BoxProblem{T}.MightMove"/>, or null for every variable.</param>
    /// <param name="budget">Its clock and token can end the factorisation.</param>
    [MethodImpl(Compile.Hot)]
    public double LeastCurvature(ReadOnlyMatrixView<T> p, double? margin, Budget? budget)
    {
        _support!.AddFree();
        for (int i = 0; i < Problem.Size; i++)
        {
            if (margin is { } within ? Problem.MightMove(i, within) : Problem.Scale[i] > T.Zero)
            {
                _support.Add(i);
            }
        }

        double least = _support.Factor(p, budget) is null ? _support.LeastCurvature() : 0;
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
    private bool TryExchanges(ReadOnlyMatrixView<T> p, in Goal goal, Budget budget)
    {
        if (_hasExchanged || Problem.Size > ExchangePlan<T>.MaxVariables || Problem.KeepsSum || _newton is null
            || _rule != CoordinateRule.Greedy)
        {
            return false;
        }

        int most = (int)Math.Min(Math.Min(2 * Problem.Size + 4, ExchangePlan<T>.MaxSteps), budget.StepsLeft);
        int steps = _kernels.Exchange(
            p, Problem.Box, new(Numbers.From<T>(goal.Slope), Numbers.From<T>(Numbers.Pick<T>(1e-4, 1e-2)), most));
        (_hasExchanged, budget.Steps) = (true, budget.Steps + Math.Max(steps, 0));
        return steps > 0;
    }

    /// <summary>
    /// Whether descent has had its share, or has found the support and at its rate so far would overrun that share.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool IsTimeToFinish(long spent, double firstGain, in Goal goal)
    {
        long share = StepsPerFactorisation();
        double gain = _descent.Best.Gain.Wide();
        return spent >= share
            || (!_descent.ChangedSupport && spent * Math.Log(gain / goal.Gain) > share * Math.Log(firstGain / gain));
    }
}
