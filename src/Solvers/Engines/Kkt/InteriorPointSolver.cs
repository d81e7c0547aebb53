using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Kkt.InteriorPointThresholds;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// A primal-dual interior-point method with solution polishing. <see cref="PredictorCorrector"/> follows the central
/// path, which finds the active set from any start. <see cref="ActiveSetPolisher"/> then solves on that set, which
/// gives the answer its exact zeros and its last digits. If that fails, the barrier goes on. Each iteration is about
/// one factorisation.
/// </summary>
/// <param name="system">The problem.</param>
/// <param name="tolerance">The relative error at which a point is worth proposing.</param>
internal sealed class InteriorPointSolver(KktSystem system, double tolerance)
{
    private readonly ActiveSetPolisher _polisher = new(system);
    private readonly double[] _start = new double[system.Order];

    /// <summary>
    /// Made on first use in a one-call solve, whose arrays are pooled. A reused solver must not allocate later.
    /// </summary>
    private PredictorCorrector? _barrier = system.Pool is not null ? null : new(system);
    private TypicalSizes _typical;
    private Stage _stage;
    private Proposal _proposal;
    private bool _hasCurvature, _isWarm, _isStartInterior, _isBarrierStarted, _wasScaledDown;
    private int _polishingSteps, _fewestViolations, _credit, _refinements;
    private int _polishAttempts, _exactPoints, _restarts;
    private StallCounter _stall;
    private double _polishBelow, _projectAbove, _ratioAtProgress, _lastObjective, _fallingAbove;

    /// <summary>What the next iteration does.</summary>
    private enum Stage
    {
        Barrier,
        Polish,

        /// <summary>Polishes again, from a point that is not so far out.</summary>
        ScaleDown,

        /// <summary>Polishes again, for the equations with small terms.</summary>
        Refine,

        /// <summary>
        /// Projects a point that has diverged onto the certificates of infeasibility or unboundedness.
        /// </summary>
        Project,

        /// <summary>Starts the barrier again, for an answer of another size.</summary>
        Restart,
    }

    /// <summary>Which point is the best so far.</summary>
    private enum Proposal
    {
        Start,
        Interior,
        Polished,
    }

    /// <summary>The variables and then the multipliers of the rows, after the last iteration.</summary>
    public ReadOnlySpan<double> Point => _proposal switch
    {
        Proposal.Start => _start,
        Proposal.Interior => Barrier.Point,
        _ => _polisher.Point,
    };

    /// <summary>The last step, which tends to a certificate if there is no answer.</summary>
    public ReadOnlySpan<double> Direction => _proposal == Proposal.Interior ? Barrier.Direction
        : _polisher.IsHomogeneous ? _polisher.Point : _polisher.Direction;

    /// <summary>The active limit of each variable and row: −1, 1, or 0 for none. Empty for an interior point.</summary>
    public ReadOnlySpan<sbyte> Active => _proposal == Proposal.Polished ? _polisher.Active : default;

    public (double Objective, double Error)? Estimate =>
        _proposal == Proposal.Interior ? (Barrier.Objective, Barrier.Error) : null;

    /// <summary>Whether the last exact solve met its equations and its limits.</summary>
    public bool IsSolved { get; private set; }

    /// <summary>Where to write the point to start from.</summary>
    public Span<double> StartPoint => _start;

    private PredictorCorrector Barrier => _barrier ??= new(system);

    /// <summary>
    /// Starts with exact solves if the point is warm, or if every bounded variable has curvature: they then often find
    /// the active set by themselves, in fewer and cheaper iterations than the barrier. A solve that was cut short goes
    /// on with the stage that it had reached.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Start(TypicalSizes typical, StartKind startKind)
    {
        Span<double> u = _polisher.Point, lower = system.Lower, upper = system.Upper;
        _start.CopyTo(u);
        _hasCurvature = true;
        for (int j = 0; j < system.Variables; j++)
        {
            _hasCurvature &= system.Diagonal[j] > 0 || (double.IsInfinity(lower[j]) && double.IsInfinity(upper[j]));
        }

        bool continues = startKind == StartKind.Continued;
        for (int i = 0; i < u.Length; i++)
        {
            int side = continues ? _polisher.Guess[i]
                : startKind == StartKind.Cold ? 0
                : WarmStart.SideOf(u[i], lower[i], upper[i], isRow: i >= system.Variables);
            _polisher.Guess[i] = (sbyte)(double.IsFinite(side < 0 ? lower[i] : upper[i]) ? side : 0);
        }

        _isStartInterior =
            continues && (_proposal == Proposal.Interior || (_proposal == Proposal.Start && _isStartInterior));
        bool skipsPolishing = continues ? _stage == Stage.Barrier : !_hasCurvature && startKind == StartKind.Cold;
        (int, int, int) progress = (_polishingSteps, _credit, _fewestViolations);
        Reset(typical);
        _isWarm = startKind != StartKind.Cold;
        _proposal = Proposal.Start;
        IsSolved = false;
        _restarts = 0;
        _polisher.IsFactorCurrent &= startKind == StartKind.Resumed;
        Array.Clear(_polisher.Direction);
        Array.Clear(_polisher.Active);
        StartPolishing(new(system.Rounding, typical.ScaleRatio), isHomogeneous: false);
        _stage = skipsPolishing ? Stage.Barrier : Stage.Polish;
        if (continues)
        {
            (_polishingSteps, _credit, _fewestViolations) = progress;
        }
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
        if (outcome != IterationOutcome.NoProgress || ++_restarts > MaxRestarts)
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
        _isBarrierStarted = false;
        _polishingSteps = _polishAttempts = _exactPoints = 0;
        _stall = new();
        _polishBelow = FirstPolishError;
        _projectAbove = SureGrowth;
        _fallingAbove = FallingObjectiveSize;
        _lastObjective = 0;
    }

    private void StartPolishing(ProximalRegularization regularization, bool isHomogeneous)
    {
        _polisher.Start(_typical, regularization, isHomogeneous);
        _stage = isHomogeneous ? Stage.Project : Stage.Polish;
        _wasScaledDown = false;
        _refinements = 0;
        ResetProgress();
    }

    private void ResetProgress()
    {
        _polishingSteps = _credit = 0;
        _fewestViolations = int.MaxValue;
    }

    /// <summary>
    /// One polishing step. Another follows while the equations are consistent and the violations become fewer.
    /// </summary>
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
            ResetProgress();
        }

        _proposal = Proposal.Polished;
        if (!_polisher.Step(budget))
        {
            return IterationOutcome.InProgress;
        }

        (int count, double worst) = _polisher.Violations;
        bool isFalling = count < ProgressShare * _fewestViolations;
        bool isNearlyRight = ++_polishingSteps < FewViolations && count < FewViolations;
        (_fewestViolations, _credit) = isFalling ? (count, _credit + 1) : (_fewestViolations, _credit - SetbackCost);
        bool isExact = count == 0 && _polisher.IsFactorCurrent;
        bool continues = !isExact && _polisher.Residual < ConsistentResidual && (_credit >= 0 || isNearlyRight);
        if (_stage == Stage.Project)
        {
            _stage = continues || (count > 0 && _polishingSteps < StalledRun) ? Stage.Project : Stage.Barrier;
            return IterationOutcome.Diverging;
        }

        _stage = continues ? Stage.Polish : Stage.Barrier;
        IsSolved = !continues && Math.Max(_polisher.Residual, worst) <= tolerance;
        bool mayBeOnRay = !_wasScaledDown && worst <= tolerance && _polisher.RoundingHidesCosts(_typical);
        if ((isExact || IsSolved) && !_wasScaledDown && (mayBeOnRay || _polisher.HasLargeRounding(_typical)))
        {
            _stage = Stage.ScaleDown;
            _wasScaledDown = true;
            return mayBeOnRay ? IterationOutcome.Diverging : IterationOutcome.StillMoving;
        }

        if (mayBeOnRay)
        {
            return IterationOutcome.Diverging;
        }

        if (isExact || (IsSolved && _refinements == 0))
        {
            _stage = ++_refinements <= MaxSmallTermRounds ? Stage.Refine : Stage.Barrier;
            return ++_exactPoints >= MaxRefusedPoints ? IterationOutcome.NoProgress : IterationOutcome.Candidate;
        }

        // Where Q is nearly flat, a point that is not exact may pass the check and still be far from the answer.
        if ((_wasScaledDown && !continues) || worst <= tolerance)
        {
            return _wasScaledDown && !continues ? IterationOutcome.Candidate : IterationOutcome.StillMoving;
        }

        // A wrong active set can throw the point far off. If a limit ends the solve here, an earlier one is better.
        _proposal = _isBarrierStarted && Barrier.Error < Math.Max(_polisher.Residual, worst) ? Proposal.Interior
            : _isStartInterior || (_isWarm && _polisher.Residual >= ConsistentResidual) ? Proposal.Start
            : Proposal.Polished;
        return IterationOutcome.InProgress;
    }

    /// <summary>False if interrupted.</summary>
    private bool StartBarrier(Budget budget)
    {
        if (_restarts == 0 && _isWarm && system.Kernels.MaxMagnitude(_start) > 0)
        {
            Barrier.StartWarm(_typical, _start, _isStartInterior);
            return true;
        }

        // A wrong active set still gives the barrier a start, if its equations were consistent.
        bool isNear = _hasCurvature && _polishingSteps > 0 && _polisher.Residual < ConsistentResidual;

        // The last restart differs from the others in this too: it starts at zero, and not by least squares.
        return Barrier.Start(_typical, isNear || _restarts == MaxRestarts ? _polisher.Point : default, budget);
    }

    private IterationOutcome TakeBarrierStep(Budget budget)
    {
        _polisher.IsFactorCurrent = false;
        _isBarrierStarted = _isBarrierStarted || StartBarrier(budget);
        if (!_isBarrierStarted || !Barrier.Step(budget))
        {
            return IterationOutcome.InProgress;
        }

        double error = Barrier.Error, growth = Barrier.DivergenceRatio;
        _proposal = Proposal.Interior;
        bool isFast = error < FastDecrease * _stall.Least;
        _stall.Record(error, ProgressShare);
        _ratioAtProgress = _stall.Count == 0 ? growth : _ratioAtProgress;
        growth /= _ratioAtProgress;
        if (_stall.Count > MaxStalledSteps || _polishAttempts > MaxPolishAttempts || !double.IsFinite(error))
        {
            return IterationOutcome.NoProgress;
        }

        // Polish once the active set is stable or the point is good, and also if the barrier stalls or diverges.
        bool isActiveSetStable = Barrier.ActiveSetChangeRate <= (isFast ? SmallChangeRate : 0);
        bool isStalled = _stall.Count > 0 && _stall.Count % StalledRun == 0;
        bool isDiverging = IsObjectiveDiverging() || IsPointDiverging(growth);
        if ((error < _polishBelow && (isActiveSetStable || error < NearTolerance * tolerance)) || isStalled
            || isDiverging)
        {
            Barrier.Point.CopyTo(_polisher.Point);
            Barrier.GuessActiveSet(_polisher.Guess);
            StartPolishing(
                isDiverging ? new(system.Rounding, _typical.ScaleRatio) : Barrier.Regularization, isDiverging);
            _polishAttempts++;
            _polishBelow = isDiverging ? _polishBelow : error / PolishErrorStep;
        }

        bool mayDiverge = (_stall.Count > 1 && growth > SuspectGrowth) || _stall.Count > StalledRun;
        return mayDiverge ? IterationOutcome.Diverging : IterationOutcome.InProgress;
    }

    /// <summary>
    /// Whether the point is far out and its objective is plunging. Its relative error may then fall only because its
    /// terms grow.
    /// </summary>
    private bool IsObjectiveDiverging()
    {
        bool isFalling =
            Barrier.DivergenceRatio > _fallingAbove && _lastObjective < 0
                && Barrier.Objective < FallingObjectiveFactor * _lastObjective;
        _lastObjective = Barrier.Objective;
        _fallingAbove = isFalling ? RetryFallingGrowth * Barrier.DivergenceRatio : _fallingAbove;
        return isFalling;
    }

    /// <summary>Whether the point has grown by much since its last progress.</summary>
    private bool IsPointDiverging(double growth)
    {
        bool isGrowing = _stall.Count > 1
            && (growth > _projectAbove || (_stall.Count % StalledRun == StalledRun / 2 && growth > LikelyGrowth));
        _projectAbove = isGrowing ? RetryGrowth * growth : _projectAbove;
        return isGrowing;
    }
}
