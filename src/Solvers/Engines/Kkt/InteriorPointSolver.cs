using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// Takes turns between the barrier, which finds the active set from any start, and exact solves on a guess at that set,
/// which give the answer its zeros and its last digits. Each iteration is about one factorisation.
/// </summary>
/// <param name="system">The problem.</param>
/// <param name="tolerance">The relative error at which a point is worth proposing.</param>
internal sealed class InteriorPointSolver(KktSystem system, double tolerance)
{
    /// <summary>The barrier gives up after this many steps without a better point.</summary>
    private const int Patience = 50;

    /// <summary>A barrier that is getting nowhere tries its guess after each run of this many steps.</summary>
    private const int IdleRun = 8;

    /// <summary>Fewer misplaced nodes than this get this many exact solves, even if they become no fewer.</summary>
    private const int Few = 4;

    /// <summary>An exact point that is refused is refined this many times, before the barrier goes on.</summary>
    private const int MostRefinements = 3;

    /// <summary>Once this many exact points are refused, the precision is at its limit.</summary>
    private const int MostExactPoints = 16;

    /// <summary>One exact solve that does not improve the guess is allowed for each this many that do.</summary>
    private const int SetbackCost = 3;

    /// <summary>The guess is tried no more than this many times.</summary>
    private const int MostGuesses = 30;

    /// <summary>A guess's equations can be met if one solve leaves no more than this of them.</summary>
    private const double Met = 1e-4;

    /// <summary>
    /// A barrier that fails has often misjudged the size of the answer. It starts again for an x this many times
    /// larger, and then for multipliers that are larger too.
    /// </summary>
    private const double RestartFactor = 1000;

    private const int MostRestarts = 2;

    /// <summary>
    /// How many times the point has grown since its error last fell. Past the first it is checked for a certificate,
    /// past the second it is projected onto the certificates now and then, and past the third at once.
    /// </summary>
    private const double SuspectGrowth = 10, LikelyGrowth = 1e3, SureGrowth = 1e7;

    /// <summary>A point this many times the typical size is projected if its objective is plunging.</summary>
    private const double FallingGrowth = 1e5;

    /// <summary>
    /// After a step that leaves this share of the error, a guess that is nearly at rest is usually right.
    /// </summary>
    private const double FastFall = 0.03, NearlyAtRest = 0.02;

    private readonly ActiveSetPolisher _polisher = new(system);

    /// <summary>Within one call, the barrier can wait until it is needed.</summary>
    private PredictorCorrector? _barrier = system.Pool is not null ? null : new(system);
    private TypicalSizes _typical;
    private Stage _stage;
    private bool _isCurved, _proposesPolished, _hasBarrier, _hasShrunk;
    private int _polishingSteps, _fewestViolations, _credit, _refinements;
    private int _guesses, _exactPoints, _restarts;
    private StallCounter _stall;
    private double _tryBelow, _projectAbove, _sizeAtBest, _objective, _fallingAbove;

    /// <summary>What the next iteration does.</summary>
    private enum Stage
    {
        Barrier,
        Polish,

        /// <summary>Polishes again, from a point that is not so far out.</summary>
        ScaleDown,

        /// <summary>Polishes again, for the equations with small terms.</summary>
        Refine,

        /// <summary>Projects a point that has diverged onto the certificates that there is no answer.</summary>
        Project,

        /// <summary>Starts the barrier again, for an answer of another size.</summary>
        Restart,
    }

    /// <summary>The variables and then the multipliers of the rows, after the last iteration.</summary>
    public ReadOnlySpan<double> Point => _proposesPolished ? _polisher.Point : Barrier.Point;

    /// <summary>Where the point is heading.</summary>
    public ReadOnlySpan<double> Direction => !_proposesPolished ? Barrier.Direction
        : _polisher.IsHomogeneous ? _polisher.Point : _polisher.Direction;

    /// <summary>
    /// Which limit, if any, each variable and row of the point is held on. Empty for an interior point.
    /// </summary>
    public ReadOnlySpan<sbyte> Active => _proposesPolished ? _polisher.Active : default;

    public (double Objective, double Error)? Estimate => _proposesPolished ? null : (Barrier.Objective, Barrier.Error);

    /// <summary>Whether the last exact solve met its equations and its limits.</summary>
    public bool IsSolved { get; private set; }

    /// <summary>Where to write the point to start from.</summary>
    public Span<double> StartPoint => _polisher.Point;

    private PredictorCorrector Barrier => _barrier ??= new(system);

    /// <summary>
    /// Starts with exact solves if the point is warm, or if every bounded variable has curvature: they then often find
    /// the active set by themselves, in fewer and cheaper iterations than the barrier.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Start(TypicalSizes typical, StartKind startKind)
    {
        Span<double> u = _polisher.Point, lower = system.Lower, upper = system.Upper;
        _isCurved = true;
        for (int j = 0; j < system.Variables; j++)
        {
            _isCurved &= system.Diagonal[j] > 0 || (double.IsInfinity(lower[j]) && double.IsInfinity(upper[j]));
        }

        for (int i = 0; i < u.Length; i++)
        {
            int side = WarmStart.SideOf(u[i], lower[i], upper[i], isRow: i >= system.Variables);
            _polisher.Guess[i] = (sbyte)(startKind == StartKind.Cold ? 0 : side);
        }

        Reset(typical);
        _proposesPolished = true;
        IsSolved = false;
        _restarts = 0;
        _polisher.IsFactorCurrent &= startKind == StartKind.Resumed;
        Array.Clear(_polisher.Direction);
        Array.Clear(_polisher.Active);
        StartPolishing(new(system.Rounding, typical.ScaleRatio), isHomogeneous: false);
        _stage = _isCurved || startKind != StartKind.Cold ? Stage.Polish : Stage.Barrier;
    }

    public IterationOutcome Advance(Budget budget)
    {
        IsSolved = false;
        if (_stage == Stage.Restart)
        {
            Array.Clear(_polisher.Point);
            Reset(_restarts == 1
                ? _typical with { Point = RestartFactor * _typical.Point }
                : _typical with { Gradient = RestartFactor * _typical.Gradient });
        }

        IterationOutcome outcome = _stage == Stage.Barrier ? TakeBarrierStep(budget) : Polish(budget);
        if (outcome != IterationOutcome.NoProgress || ++_restarts > MostRestarts)
        {
            return outcome;
        }

        _stage = Stage.Restart;
        return IterationOutcome.Candidate;
    }

    private void Reset(TypicalSizes typical)
    {
        _typical = typical;
        _stage = Stage.Barrier;
        _hasBarrier = false;
        _polishingSteps = _guesses = _exactPoints = 0;
        _stall = new();
        _tryBelow = 1e-2;
        _projectAbove = SureGrowth;
        _fallingAbove = FallingGrowth;
        _objective = 0;
    }

    private void StartPolishing(ProximalRegularization regularization, bool isHomogeneous)
    {
        _polisher.Start(_typical, regularization, isHomogeneous);
        _stage = isHomogeneous ? Stage.Project : Stage.Polish;
        _hasShrunk = false;
        _refinements = 0;
        RenewCredit();
    }

    private void RenewCredit() => (_polishingSteps, _fewestViolations, _credit) = (0, int.MaxValue, 0);

    /// <summary>Exact solves go on while their equations can be met and fewer and fewer nodes are misplaced.</summary>
    private IterationOutcome Polish(Budget budget)
    {
        if (_stage is Stage.ScaleDown or Stage.Refine)
        {
            if (_stage == Stage.ScaleDown)
            {
                _polisher.ScaleDown(_typical);
            }
            else
            {
                _polisher.ResolveSmallTerms(isProportional: _refinements % 2 == 1);
            }

            _stage = Stage.Polish;
            RenewCredit();
        }

        _proposesPolished = true;
        if (!_polisher.Step(budget))
        {
            return IterationOutcome.InProgress;
        }

        (int count, double worst) = _polisher.Violations;
        bool isFalling = count < 0.9 * _fewestViolations;
        bool isNearly = ++_polishingSteps < Few && count < Few;
        (_fewestViolations, _credit) = isFalling ? (count, _credit + 1) : (_fewestViolations, _credit - SetbackCost);
        bool isExact = count == 0 && _polisher.IsFactorCurrent;
        bool goesOn = !isExact && _polisher.Residual < Met && (_credit >= 0 || isNearly);
        if (_stage == Stage.Project)
        {
            _stage = goesOn || (count > 0 && _polishingSteps < IdleRun) ? Stage.Project : Stage.Barrier;
            return IterationOutcome.Diverging;
        }

        _stage = goesOn ? Stage.Polish : Stage.Barrier;
        IsSolved = !goesOn && Math.Max(_polisher.Residual, worst) <= tolerance;
        bool isFar = !_hasShrunk && worst <= tolerance && _polisher.RoundingHidesCosts(_typical);
        if ((isExact || IsSolved) && !_hasShrunk && (isFar || _polisher.HasLargeRounding(_typical)))
        {
            _stage = Stage.ScaleDown;
            _hasShrunk = true;
            return isFar ? IterationOutcome.Diverging : IterationOutcome.StillMoving;
        }

        if (isFar)
        {
            return IterationOutcome.Diverging;
        }

        if (isExact || (IsSolved && _refinements == 0))
        {
            _stage = ++_refinements <= MostRefinements ? Stage.Refine : Stage.Barrier;
            return ++_exactPoints >= MostExactPoints ? IterationOutcome.NoProgress : IterationOutcome.Candidate;
        }

        // Where Q is nearly flat, a point that is not exact may pass the check and still be far from the answer.
        return _hasShrunk && !goesOn ? IterationOutcome.Candidate
            : worst <= tolerance ? IterationOutcome.StillMoving
            : IterationOutcome.InProgress;
    }

    private IterationOutcome TakeBarrierStep(Budget budget)
    {
        _polisher.IsFactorCurrent = false;

        // A wrong guess still gives the barrier a start, if its equations could be met.
        bool isNear = _isCurved && _polishingSteps > 0 && _polisher.Residual < Met;

        // The last restart differs from the others in this too: it starts at zero, and not by least squares.
        ReadOnlySpan<double> near = isNear || _restarts == MostRestarts ? _polisher.Point : default;
        _hasBarrier = _hasBarrier || Barrier.Start(_typical, near, budget);
        if (!_hasBarrier || !Barrier.Step(budget))
        {
            return IterationOutcome.InProgress;
        }

        double error = Barrier.Error, divergence = Barrier.DivergenceRatio;
        _proposesPolished = false;
        bool isFast = error < FastFall * _stall.Least;
        _stall.Record(error, share: 0.9);
        _sizeAtBest = _stall.Count == 0 ? divergence : _sizeAtBest;
        divergence /= _sizeAtBest;
        if (_stall.Count > Patience || _guesses > MostGuesses || !double.IsFinite(error))
        {
            return IterationOutcome.NoProgress;
        }

        // The guess is tried once it is at rest or the point is good, and again at each tenfold fall of the error.
        bool isAtRest = Barrier.ActiveSetChangeRate <= (isFast ? NearlyAtRest : 0);
        bool isIdle = _stall.Count > 0 && _stall.Count % IdleRun == 0;
        bool isDiverging = IsObjectiveDiverging() || IsPointDiverging(divergence);
        if ((error < _tryBelow && (isAtRest || error < 10 * tolerance)) || isIdle || isDiverging)
        {
            Barrier.Point.CopyTo(_polisher.Point);
            Barrier.GuessActiveSet(_polisher.Guess);
            StartPolishing(
                isDiverging ? new(system.Rounding, _typical.ScaleRatio) : Barrier.Regularization, isDiverging);
            _guesses++;
            _tryBelow = isDiverging ? _tryBelow : error / 10;
        }

        bool mayDiverge = (_stall.Count > 1 && divergence > SuspectGrowth) || _stall.Count > IdleRun;
        return mayDiverge ? IterationOutcome.Diverging : IterationOutcome.InProgress;
    }

    /// <summary>
    /// Whether the point is far out, and the last step multiplied a negative objective by ten. Its relative error may
    /// then fall only because its terms grow. The next time takes a point that is a hundred times further out.
    /// </summary>
    private bool IsObjectiveDiverging()
    {
        bool isFalling =
            Barrier.DivergenceRatio > _fallingAbove && _objective < 0 && Barrier.Objective < 10 * _objective;
        _objective = Barrier.Objective;
        _fallingAbove = isFalling ? 100 * Barrier.DivergenceRatio : _fallingAbove;
        return isFalling;
    }

    /// <summary>Whether the point has grown by much since its error last fell.</summary>
    private bool IsPointDiverging(double divergence)
    {
        bool isGrowing = _stall.Count > 1
            && (divergence > _projectAbove || (_stall.Count % IdleRun == IdleRun / 2 && divergence > LikelyGrowth));
        _projectAbove = isGrowing ? 1000 * divergence : _projectAbove;
        return isGrowing;
    }
}
