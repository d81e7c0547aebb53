using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>What the best point of a run has come to. A run that stagnates may still be restarted.</summary>
internal enum Convergence
{
    InProgress,
    Converged,
    Stagnated,
}

/// <summary>Follows a factorisation's objective, and decides when to measure its optimality and when to stop.</summary>
internal struct ConvergenceMonitor<T>(
    FactorizationOptions options, DataNorms norms, FactorScaling<T> scaling, bool isConvex)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double _tolerance = options.Tolerance
        ?? (isConvex ? DefaultConvexTolerance<T>() : options is CpOptions ? DefaultCpTolerance<T>() : DefaultTolerance);

    private double _last = double.PositiveInfinity, _least = double.PositiveInfinity;
    private double _leastSteps = double.PositiveInfinity, _windowStart = double.PositiveInfinity;
    private double _squaredSteps = double.NaN;
    private long _iteration, _improved, _measured = -2, _restarted = -1;

    /// <summary>
    /// Where the objective last came to be lower by more than rounding. Gains too small to tell add up against it, and
    /// while they do the solve has not stalled.
    /// </summary>
    private (double Objective, long Iteration) _level = (double.PositiveInfinity, 0);

    /// <summary>
    /// Whether the iterations have been adrift, perhaps because the estimates were too rough to steer by.
    /// </summary>
    private bool _needsPreciseFits;

    public readonly DataNorms Norms => norms;

    public readonly bool HasTarget => options.HasTarget;

    /// <summary>The fit of the best point.</summary>
    public Fit Best { get; private set; }

    /// <summary>Whether any point recorded had a finite objective, so that <see cref="Best"/> describes one.</summary>
    public readonly bool HasBest => _least < double.PositiveInfinity;

    /// <summary>Whether the point last recorded is the best, as far as rounding can tell.</summary>
    public bool IsAtBest { get; private set; }

    /// <summary>Whether the objective has all but stopped falling, and it is time for another look.</summary>
    public bool IsOnPlateau { get; private set; }

    /// <summary>The fraction by which the objective fell in the last whole <see cref="DecreaseWindow"/>.</summary>
    public double RecentDecrease { get; private set; } = 1;

    /// <summary>Whether the best point may pass the test, whose cost is that of an iteration.</summary>
    public readonly bool IsWorthMeasuring =>
        !HasTarget && double.IsNaN(_squaredSteps) && (IsOnPlateau || State != Convergence.InProgress);

    /// <summary>
    /// Whether the iterations have wandered off from a best point that they have not yet restarted from.
    /// </summary>
    public readonly bool HasLeftBest => _improved > _restarted && _iteration - _improved > MaxIterationsSinceBest;

    /// <summary>Whether a rough estimate may have flattered the best point, so that no other can beat it.</summary>
    public readonly bool IsBestUncertain => HasLeftBest && !_needsPreciseFits && HasBest;

    /// <summary>Whether the best point fits so well that no other could be told to be better.</summary>
    public readonly bool IsExact => 2 * Best.Objective <= ExactFitRatio<T>() * norms.Scale;

    /// <summary>What follows without measuring.</summary>
    public readonly Convergence State =>
        HasTarget ? (HasBest && MeetsTarget(Best) ? Convergence.Converged : Convergence.InProgress)
        : HasPassed && IsOnPlateau ? Convergence.Converged
        : _iteration - Math.Max(_improved, _restarted) <= MaxStalledIterations ? Convergence.InProgress
        : HasPassed || IsAtPrecisionLimit ? Convergence.Converged
        : _iteration - _level.Iteration <= MaxStalledIterations ? Convergence.InProgress
        : Convergence.Stagnated;

    /// <summary>Whether the best point has been measured, and passed.</summary>
    private readonly bool HasPassed => HasBest && Residual(Best) <= _tolerance;

    /// <summary>
    /// Whether what the best point could gain is within the rounding of its error, and no tolerance was asked for.
    /// </summary>
    private readonly bool IsAtPrecisionLimit => options.Tolerance is null && HasBest && _squaredSteps <= 4 * Best.Noise;

    public readonly bool MeetsTarget(in Fit fit) =>
        RelativeError(fit) <= options.TargetError || scaling.Objective(fit.Objective) <= options.TargetObjective;

    public readonly double RelativeError(in Fit fit) => Math.Sqrt(Numbers.Ratio(fit.SquaredError, norms.SquaredNorm));

    /// <summary>Whether an estimated fit is good enough to steer by and, if it meets the target, to say so.</summary>
    public readonly bool IsPreciseEnough(in Fit fit) =>
        fit.Deviance > (_needsPreciseFits ? StrictMinSignalToNoise : MinSignalToNoise<T>()) * fit.Noise
        && (fit.IsPrecise || !MeetsTarget(fit));

    /// <summary>
    /// The measured residual. Near an exact fit it is set against a floor, since the error itself vanishes.
    /// </summary>
    public readonly double Residual(in Fit fit) => Math.Sqrt(Numbers.Ratio(_squaredSteps, Reference(fit)));

    /// <summary>Records an iteration. True if the objective rose.</summary>
    public bool Record(in Fit fit, long iteration)
    {
        double objective = fit.Objective, gain = _last - objective;
        bool meetsTarget = MeetsTarget(fit);
        (_iteration, _last, IsAtBest) = (iteration, objective, objective <= _least + fit.Noise || meetsTarget);
        if (IsAtBest)
        {
            _improved = objective < _least - fit.Noise ? iteration : _improved;
            _level = objective < _level.Objective - fit.Noise ? (objective, iteration) : _level;
            (Best, _least, _squaredSteps) = (fit, Math.Min(_least, objective), double.NaN);
        }

        if (iteration % DecreaseWindow == 0)
        {
            (RecentDecrease, _windowStart) = (1 - _least / _windowStart, _least);
        }

        // Measurements are spaced further apart as the solve goes on, which holds their share of the time down.
        IsOnPlateau = iteration - _measured >= MinMeasurementInterval + iteration / MeasurementIntervalDivisor
            && gain <= MaxExtrapolationSpeedup * _tolerance * _tolerance * Reference(fit) + fit.Noise;
        return !(gain >= -fit.Noise);
    }

    /// <summary>Takes in a measurement of the best point.</summary>
    public Convergence RecordMeasurement(double squaredSteps)
    {
        _improved = squaredSteps < ResidualProgressRatio * _leastSteps ? _iteration : _improved;
        (_squaredSteps, _leastSteps, _measured) = (squaredSteps, Math.Min(_leastSteps, squaredSteps), _iteration);
        return HasPassed ? Convergence.Converged : State;
    }

    /// <summary>Notes a look at the best point that measured nothing.</summary>
    public void SkipMeasurement() => _measured = _iteration;

    /// <summary>Replaces the estimate of the best point's fit.</summary>
    public void Correct(in Fit fit) => (Best, _least) = (fit, fit.Objective);

    /// <summary>Notes that the iterations go on from another point. The best one stays.</summary>
    public void Restart(long iteration)
    {
        if (IsBestUncertain)
        {
            _least += 4 * Best.Noise;
            (_level.Objective, _needsPreciseFits) = (_least, true);
        }

        (_restarted, _measured, _last) = (iteration, iteration, double.PositiveInfinity);
    }

    private readonly double Reference(in Fit fit) =>
        Math.Max(2 * fit.Objective, MinResidualScale<T>(isConvex) * norms.Scale);
}
