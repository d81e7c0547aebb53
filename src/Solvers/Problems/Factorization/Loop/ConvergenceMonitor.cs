using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>The outcome of the stopping test at the best point. A restart may still follow stagnation.</summary>
internal enum Convergence
{
    InProgress,
    Converged,
    Stagnated,
}

/// <summary>
/// The stopping test. It tracks the best point, and decides when to measure its optimality residual, √(Σ Δₖ / f), where
/// f is the objective and Δₖ the decrease from minimising over entry k of the factors alone.
/// </summary>
internal struct ConvergenceMonitor<T>(
    FactorizationOptions options, DataNorms norms, FactorScaling<T> scaling, bool isConvex, bool isFirstPhase)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double _tolerance = options.Tolerance
        ?? (isConvex ? DefaultConvexTolerance<T>()
            : options is not CpOptions ? DefaultTolerance
            : isFirstPhase ? DefaultCpTolerance<double>()
            : DefaultCpTolerance<T>());

    private DecreaseTrend _trend = new(double.PositiveInfinity);
    private double _minObjective = double.PositiveInfinity;
    private double _objectiveAtWindowStart = double.PositiveInfinity;

    /// <summary>2·Σ Δₖ at the best point, or NaN until it is measured; and its lowest value so far.</summary>
    private double _squaredSteps = double.NaN, _minSquaredSteps = double.PositiveInfinity;

    private long _iteration;

    /// <summary>The iterations of the last fall in objective or residual, measurement, and restart.</summary>
    private long _improvedAt, _measuredAt = -2, _restartedAt = -1;

    /// <summary>
    /// The objective when it had last fallen by more than rounding error. Decreases that are each too small to detect
    /// accumulate against it, so slow progress is not taken for a stall.
    /// </summary>
    private (double Objective, long Iteration) _lastClearDecrease = (double.PositiveInfinity, 0);

    /// <summary>
    /// Set once the iterates have failed to regain a best point, perhaps because its objective was underestimated.
    /// </summary>
    private bool _needsPreciseFits;

    /// <summary>Whether the fits are those of a sketch.</summary>
    public bool IsOnSketch { get; set; }

    public readonly DecreaseTrend Trend => _trend;

    public readonly DataNorms Norms => norms;

    public readonly bool HasTarget => options.HasTarget;

    /// <summary>The fit of the best point.</summary>
    public Fit Best { get; private set; }

    /// <summary>Whether any point recorded had a finite objective, so that <see cref="Best"/> describes one.</summary>
    public readonly bool HasBest => _minObjective < double.PositiveInfinity;

    /// <summary>Whether the point last recorded is the best, as far as rounding can tell.</summary>
    public bool IsAtBest { get; private set; }

    /// <summary>Whether the last decrease was small enough to suggest convergence, and a measurement is due.</summary>
    public bool IsOnPlateau { get; private set; }

    /// <summary>The fraction by which the objective fell in the last whole <see cref="DecreaseWindow"/>.</summary>
    public double RecentDecrease { get; private set; } = 1;

    /// <summary>Whether to measure the residual of the best point, which costs as much as an iteration.</summary>
    public readonly bool IsWorthMeasuring =>
        !HasTarget && double.IsNaN(_squaredSteps) && (IsOnPlateau || State != Convergence.InProgress);

    /// <summary>
    /// Whether the best point has long gone unimproved, and there has been no restart since it was found.
    /// </summary>
    public readonly bool HasLeftBest => _improvedAt > _restartedAt && _iteration - _improvedAt > MaxIterationsSinceBest;

    /// <summary>Whether rounding may have made the best objective too low for any other point to beat.</summary>
    public readonly bool IsBestUncertain => HasLeftBest && !_needsPreciseFits && HasBest;

    /// <summary>Whether the best point fits so well that no other could be told to be better.</summary>
    public readonly bool IsExact => 2 * Best.Objective <= ExactFitRatio<T>() * norms.Scale;

    /// <summary>The outcome of the stopping test, from the measurements made so far.</summary>
    public readonly Convergence State =>
        HasTarget ? (HasBest && MeetsTarget(Best) ? Convergence.Converged : Convergence.InProgress)
        : MeetsTolerance && IsOnPlateau ? Convergence.Converged
        : _iteration - Math.Max(_improvedAt, _restartedAt) <= MaxStalledIterations ? Convergence.InProgress
        : MeetsTolerance || IsAtPrecisionLimit ? Convergence.Converged
        : _iteration - _lastClearDecrease.Iteration <= MaxStalledIterations ? Convergence.InProgress
        : Convergence.Stagnated;

    /// <summary>Whether the residual of the best point has been measured, and is within the tolerance.</summary>
    private readonly bool MeetsTolerance => HasBest && Residual(Best) <= _tolerance;

    /// <summary>
    /// Whether the possible decrease is within the objective's rounding error, and the caller set no tolerance.
    /// </summary>
    private readonly bool IsAtPrecisionLimit =>
        options.Tolerance is null && HasBest && _squaredSteps <= 4 * Best.Rounding;

    public readonly bool MeetsTarget(in Fit fit) =>
        RelativeError(fit) <= options.TargetError || scaling.Objective(fit.Objective) <= options.TargetObjective;

    /// <summary>Whether the target would be met if the objective fell by a given amount.</summary>
    public readonly bool WouldMeetTarget(in Fit fit, double decrease) => HasTarget && MeetsTarget(fit with
    {
        Deviance = fit.Deviance - 2 * decrease,
        SquaredError = fit.SquaredError - (options.Loss == Loss.Frobenius ? 2 * decrease : 0),
    });

    /// <summary>
    /// Whether a change in the objective is within what a point that meets the tolerance may still gain.
    /// </summary>
    /// <param name="change">The change in one iteration.</param>
    /// <param name="fit">The fit after it.</param>
    /// <param name="speedup">How many times as much an iteration gains as the residual predicts.</param>
    public readonly bool IsSmall(double change, in Fit fit, double speedup) =>
        Math.Abs(change) <= speedup * _tolerance * _tolerance * ResidualScale(fit) + fit.Rounding;

    /// <remarks>A squared error that is predicted, or is that of a sketch, can come out below zero.</remarks>
    public readonly double RelativeError(in Fit fit) =>
        Math.Sqrt(Numbers.Ratio(Math.Max(fit.SquaredError, 0), norms.SquaredNorm));

    /// <summary>
    /// Whether an estimated fit is accurate enough to compare iterates by and, if it meets the target, to stop on. No
    /// solve stops on an approximation.
    /// </summary>
    public readonly bool IsPreciseEnough(in Fit fit) =>
        fit.Deviance > (_needsPreciseFits ? StrictMinLossToRounding : MinLossToRounding<T>()) * fit.Rounding
        && (fit.IsPrecise || isFirstPhase || IsOnSketch || !MeetsTarget(fit));

    /// <summary>The optimality residual √(Σ Δₖ / f), with a lower bound on f, which vanishes at an exact fit.</summary>
    public readonly double Residual(in Fit fit) => Math.Sqrt(Numbers.Ratio(_squaredSteps, ResidualScale(fit)));

    /// <summary>Sets the objective that the next one is compared with, from the iterations of a first phase.</summary>
    public void Resume(double objective, long iteration) => (_trend, _iteration) = (new(objective), iteration);

    /// <summary>Records an iteration on the data. Those since the last were on a sketch.</summary>
    /// <param name="fit">Its fit.</param>
    /// <param name="iteration">Its number.</param>
    /// <param name="hasLeveledOff">Whether those on the sketch ended because they gained too little.</param>
    public void Record(in Fit fit, long iteration, bool hasLeveledOff)
    {
        double objective = fit.Objective;
        bool meetsTarget = MeetsTarget(fit);
        _trend.Record(objective, Math.Max(iteration - _iteration, 1));
        _iteration = iteration;
        IsAtBest = (double.IsFinite(objective) && objective <= _minObjective + fit.Rounding) || meetsTarget;
        if (IsAtBest)
        {
            _improvedAt = objective < _minObjective - fit.Rounding ? iteration : _improvedAt;
            _lastClearDecrease =
                objective < _lastClearDecrease.Objective - fit.Rounding ? (objective, iteration) : _lastClearDecrease;
            Best = fit;
            _minObjective = Math.Min(_minObjective, objective);
            _squaredSteps = double.NaN;
        }

        if (iteration % DecreaseWindow == 0)
        {
            RecentDecrease = 1 - _minObjective / _objectiveAtWindowStart;
            _objectiveAtWindowStart = _minObjective;
        }

        // Measurements grow further apart as the solve goes on, which limits their share of the time.
        bool isDue = iteration - _measuredAt >= MinMeasurementInterval + iteration / MeasurementIntervalDivisor;
        IsOnPlateau = hasLeveledOff || (isDue && IsSmall(_trend.Last, fit, MaxExtrapolationSpeedup));
    }

    /// <summary>Records 2·Σ Δₖ for the best point, and applies the stopping test.</summary>
    public Convergence RecordMeasurement(double squaredSteps)
    {
        _improvedAt = squaredSteps < ResidualProgressRatio * _minSquaredSteps ? _iteration : _improvedAt;
        _squaredSteps = squaredSteps;
        _minSquaredSteps = Math.Min(_minSquaredSteps, squaredSteps);
        _measuredAt = _iteration;
        return MeetsTolerance ? Convergence.Converged : State;
    }

    /// <summary>Postpones the next plateau test, as a measurement would.</summary>
    public void SkipMeasurement() => _measuredAt = _iteration;

    /// <summary>Replaces the estimate of the best point's fit.</summary>
    public void Correct(in Fit fit) => (Best, _minObjective) = (fit, fit.Objective);

    /// <summary>Records a restart. The best point is kept.</summary>
    public void Restart(long iteration)
    {
        if (IsBestUncertain)
        {
            _minObjective += 4 * Best.Rounding;
            _lastClearDecrease.Objective = _minObjective;
            _needsPreciseFits = true;
        }

        _restartedAt = iteration;
        _measuredAt = iteration;
        _trend = new(double.PositiveInfinity);
    }

    private readonly double ResidualScale(in Fit fit) =>
        Math.Max(2 * fit.Objective, MinResidualScale<T>(isConvex) * norms.Scale);
}
