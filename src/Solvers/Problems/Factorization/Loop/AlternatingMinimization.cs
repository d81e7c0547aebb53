using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Inexact block coordinate descent from one start: each factor is updated with the others fixed. This is Algorithm 3
/// of Wu and Xu (arXiv:2012.05943) for any number of factors and any loss, with Ang and Gillis' extrapolation,
/// restarts of dead components and split-and-merge moves.
/// </summary>
internal sealed partial class AlternatingMinimization<T>(
    FactorModel<T> model,
    DataContext<T> context,
    FactorScaling<T> scaling,
    Budget budget,
    FactorizationOptions options,
    ProcessGroup processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly OuterIteration<T> _iteration = new(model, context, options, processes);
    private readonly DeadComponentRestart<T> _restart = new(model, context.Loss);
    private readonly RandomInitializer<T> _initializer = new(model);
    private readonly SketchIterations<T> _sketching = new(model, context, scaling, budget, options, processes);
    private readonly SinglePrecisionPhase<T> _single = new(model, context, scaling, budget, options);
    private readonly SplitMergeSearch<T> _search = new(model, context.Loss, MaxFailedMoves);
    private HandoverTest _handover;
    private StartPlan _start;
    private double _maxRandomEntry, _bestObjective;

    /// <summary>
    /// Whether the last restart reinitialised components, and so left the best point before it converged.
    /// </summary>
    private bool _hasRestartedComponents;

    public bool IsConvex => _iteration.IsConvex;

    /// <summary>The best objective from this start at the last progress report, in the caller's units.</summary>
    public double BestObjective => _single.IsRunning ? _single.BestObjective : _bestObjective;

    /// <summary>The result of a solve that was interrupted before it had evaluated any point.</summary>
    public FactorizationResult ResultWithoutFit => new()
    {
        Status = budget.InterruptionStatus,
        Objective = double.NaN,
        RelativeError = double.NaN,
        OptimalityResidual = double.NaN,
        Iterations = budget.Steps,
    };

    /// <summary>The limit that any process has reached.</summary>
    private SolverStatus? LimitReached =>
        processes.Max(budget.LimitReached is { } limit ? (int)limit : -1) is >= 0 and var status
            ? (SolverStatus)status
            : null;

    /// <summary>Whether dead components may be restarted. Wu and Xu's algorithm does not do that.</summary>
    private bool MayRestartComponents => !IsConvex && _iteration.InnerTolerance is null;

    /// <summary>Solves from the model's factors, and leaves the best in it.</summary>
    [MethodImpl(Compile.Hot)]
    public FactorizationResult Run(in BlockSource<T> source, in DataNorms norms, int seed)
    {
        StartPlan start = CompleteStart(norms, seed);
        Start(source, norms, start);
        var monitor = new ConvergenceMonitor<T>(options, norms, scaling, IsConvex, isFirstPhase: false);
        var weight = new ExtrapolationWeight(_iteration.UsesMultiplicativeUpdates);
        bool hasFirstPhase = false;
        try
        {
            hasFirstPhase = TryFirstPhase(source, start, ref weight, ref monitor);
            if (IsSolvedByZero(norms))
            {
                return Finish(source, SolverStatus.Converged, ref monitor);
            }

            if (start.IsRandom && !hasFirstPhase)
            {
                WarmUp(source, ref monitor);
            }

            SolverStatus status = Iterate(source, ref weight, ref monitor)!.Value;
            return hasFirstPhase && !monitor.HasBest
                ? FinishFirstPhase(source, status, ref monitor)
                : Finish(source, status, ref monitor);
        }
        catch (DeadlineException) when (hasFirstPhase && !monitor.HasBest)
        {
            return FinishFirstPhase(source, budget.InterruptionStatus, ref monitor);
        }
        catch (DeadlineException)
        {
            model.ReturnToBest();
            return monitor.HasBest ? ResultOf(budget.InterruptionStatus, monitor.Best, monitor) : ResultWithoutFit;
        }
    }

    /// <summary>The main loop. Null if a first phase ends in the middle of the descent.</summary>
    [MethodImpl(Compile.Hot)]
    private SolverStatus? Iterate(
        in BlockSource<T> source, ref ExtrapolationWeight weight, ref ConvergenceMonitor<T> monitor)
    {
        while (true)
        {
            if (LimitReached is { } limit)
            {
                return limit;
            }

            // H = argmin loss(M, W·H) over H ≥ 0, and then likewise W, each solved inexactly.
            // A divergence is evaluated just before the last step, so that step waits until the point is recorded.
            TimeSpan? timeLeft = budget.TimeLeft;
            Fit fit = _iteration.Run(source, weight.Value, budget.Steps, monitor);
            Record(fit, ref monitor);
            _iteration.TakeDeferredStep();
            if (_handover.IsDue(fit, monitor, timeLeft))
            {
                _iteration.Extrapolate(monitor.Trend.Last, fit.Rounding, ref weight);
                return null;
            }

            bool hasSketch = _sketching.TryMake(source, _iteration, fit, monitor);
            Convergence state = TestConvergence(source, hasSketch, ref monitor);
            if (TrySwitchUpdates(source, state, ref monitor) || TryRestart(source, state, ref monitor))
            {
                weight = new ExtrapolationWeight(_iteration.UsesMultiplicativeUpdates);
                continue;
            }

            if (state != Convergence.InProgress)
            {
                return state == Convergence.Converged ? SolverStatus.Converged : SolverStatus.Stalled;
            }

            _iteration.Extrapolate(monitor.Trend.Last, fit.Rounding, ref weight);
            if (hasSketch)
            {
                _sketching.Run(_iteration, fit, ref weight, ref monitor);
            }
        }
    }

    /// <summary>
    /// Measuring optimality costs an iteration, so it waits until the objective has levelled off. A new sketch has the
    /// same gradients for less, but only the data can end a solve.
    /// </summary>
    private Convergence TestConvergence(in BlockSource<T> source, bool hasSketch, ref ConvergenceMonitor<T> monitor)
    {
        if (!monitor.IsWorthMeasuring || _iteration.UsesMultiplicativeUpdates)
        {
            return monitor.State;
        }

        if (!monitor.IsAtBest || context.Loss != Divergence.LeastSquares)
        {
            return monitor.RecordMeasurement(_iteration.MeasureOptimalityOfBest(source));
        }

        Convergence state =
            monitor.RecordMeasurement(_iteration.MeasureOptimality(hasSketch ? _sketching.Source : source));
        return hasSketch && state != Convergence.InProgress && !_handover.IsActive
            ? monitor.RecordMeasurement(_iteration.MeasureOptimality(source))
            : state;
    }

    /// <summary>
    /// Zero factors fit zero data exactly. They are still the best beside fixed ones, if they are allowed and nothing
    /// can cancel.
    /// </summary>
    private bool IsSolvedByZero(in DataNorms norms) =>
        norms.SquaredNorm == 0 && (!model.HasFixed || (model.IsNonNegative && model.AllowsScaling));

    /// <summary>Fills in what the caller's start leaves empty.</summary>
    private StartPlan CompleteStart(in DataNorms norms, int seed)
    {
        if (IsSolvedByZero(norms))
        {
            model.ClearFree();
        }

        int first = _initializer.FillEmpty(_initializer.MaxEntryFor(norms.TypicalEntry), seed);
        return new(seed, first, _initializer.IsRandom);
    }

    private void Start(in BlockSource<T> source, in DataNorms norms, in StartPlan start)
    {
        _start = start;
        _restart.Reset(start.Seed);
        _maxRandomEntry = _initializer.MaxEntryFor(norms.TypicalEntry);
        _hasRestartedComponents = false;
        _iteration.Start(source, start.FirstMode, norms.Entries);
        _sketching.Start(norms);

        // This saves a short solve its page faults. With large data the factors stay unmapped until the copy in float
        // is released, which lowers the peak memory.
        if (norms.Entries <= MaxHeldEntries)
        {
            _iteration.PrepareToWrite();
        }
    }

    /// <summary>
    /// Iterates without the penalties of <see cref="FactorModel{T}.NeedsWarmUp"/>. A random component reduces the
    /// squared error so little that they would set it to zero, which is always a local minimum.
    /// </summary>
    private void WarmUp(in BlockSource<T> source, ref ConvergenceMonitor<T> monitor)
    {
        if (!model.NeedsWarmUp || !MayRestartComponents || context.Loss != Divergence.LeastSquares)
        {
            return;
        }

        for (long left = Math.Min(WarmUpIterations, budget.StepsLeft / 2); left > 0 && LimitReached is null; left--)
        {
            Fit fit = _iteration.Run(source, momentum: 0, budget.Steps, monitor, isWarmUp: true);
            model.Balancing.BalancePenalties();
            model.KeepAsPrevious();
            Record(fit with { Penalty = model.Penalty() }, ref monitor);
            monitor.Restart(budget.Steps);
        }
    }

    /// <summary>Counts, records and reports an iteration on the data.</summary>
    private void Record(in Fit fit, ref ConvergenceMonitor<T> monitor)
    {
        monitor.Record(fit, ++budget.Steps, _sketching.HasLeveledOff);
        if (monitor.IsAtBest)
        {
            model.KeepAsBest();
        }

        _bestObjective = monitor.HasBest ? scaling.Objective(monitor.Best.Objective) : double.PositiveInfinity;
        budget.Report(budget.Steps, scaling.Objective(fit.Objective), monitor.RelativeError(fit), _handover.IsActive);
    }

    /// <summary>
    /// Switches from multiplicative updates to Newton steps, or drops a fixed inner tolerance, once progress has
    /// slowed. The iterations then go on from the best point.
    /// </summary>
    private bool TrySwitchUpdates(in BlockSource<T> source, Convergence state, ref ConvergenceMonitor<T> monitor)
    {
        bool shouldSwitch = _iteration.UsesMultiplicativeUpdates
            ? monitor.RecentDecrease < MinMultiplicativeDecrease || monitor.HasLeftBest
                || state != Convergence.InProgress || (IsConvex && budget.Steps >= MaxConvexMultiplicativeIterations)
            : state != Convergence.InProgress && _iteration.InnerTolerance is not null;
        if (!shouldSwitch || state == Convergence.Converged)
        {
            return false;
        }

        SearchForLowerMinimum(source, ref monitor);
        _iteration.SwitchToMainUpdate();
        model.ReturnToBest();
        model.UpdateGrams();
        model.KeepAsPrevious();
        monitor.Restart(budget.Steps);
        return true;
    }

    /// <summary>
    /// Tries split-and-merge moves, while iterations are still cheap. A start that the caller chose is left in its own
    /// basin, and a solve with a target needs no lower minimum than that.
    /// </summary>
    private void SearchForLowerMinimum(in BlockSource<T> source, ref ConvergenceMonitor<T> monitor)
    {
        if (!_iteration.UsesMultiplicativeUpdates || !_start.IsRandom || !_search.IsPossible || monitor.HasTarget)
        {
            return;
        }

        _search.Start(monitor.Best.Objective, _start.Seed);
        while (budget.StepsLeft >= MinIterationsLeftForMove && LimitReached is null && monitor.HasBest
            && !monitor.IsExact && _search.TryMove())
        {
            var weight = new ExtrapolationWeight(true);
            monitor.Restart(budget.Steps);
            for (bool goesOn = true; goesOn && LimitReached is null;)
            {
                Fit fit = _iteration.Run(source, weight.Value, budget.Steps, monitor);
                Record(fit, ref monitor);
                _iteration.TakeDeferredStep();
                _iteration.Extrapolate(monitor.Trend.Last, fit.Rounding, ref weight);
                goesOn = _search.GoesOn(fit.Objective);
            }
        }
    }

    /// <summary>
    /// Goes back to the best point, in three cases. If the objective has levelled off and some components are dead or
    /// duplicates, they are reinitialised. If the iterates have long been worse than the best point, or an earlier
    /// restart of components has stagnated, the best point is resumed unchanged.
    /// </summary>
    private bool TryRestart(in BlockSource<T> source, Convergence state, ref ConvergenceMonitor<T> monitor)
    {
        bool isInProgress = state == Convergence.InProgress;
        bool hasLeveledOff = monitor.HasTarget ? isInProgress && monitor.IsOnPlateau : !isInProgress;
        bool hasLeftBest = isInProgress && monitor.HasLeftBest;
        if (_iteration.UsesMultiplicativeUpdates || !(hasLeveledOff || hasLeftBest) || LimitReached is not null)
        {
            return false;
        }

        // Look for redundant components at the current point: it has levelled off too, and has its Gram matrices.
        monitor.SkipMeasurement();
        bool restartsComponents = MayRestartComponents && !monitor.IsExact && _restart.MayTry(monitor.Best.Objective)
            && _restart.HasRedundant(monitor.Best);
        if (!restartsComponents && !hasLeftBest && !(state == Convergence.Stagnated && _hasRestartedComponents))
        {
            return false;
        }

        _hasRestartedComponents = restartsComponents;
        model.ReturnToBest();
        model.UpdateGrams();
        if (monitor.IsBestUncertain && context.Loss == Divergence.LeastSquares)
        {
            monitor.Correct(_iteration.Evaluator.FromEntries(source, monitor.Norms));
        }

        if (restartsComponents)
        {
            _restart.Restart(monitor.Best, _iteration.FirstMode, _maxRandomEntry);
        }

        model.KeepAsPrevious();
        monitor.Restart(budget.Steps);
        if (restartsComponents)
        {
            WarmUp(source, ref monitor);
        }

        return true;
    }

    /// <summary>Returns to the best point, balances it, and evaluates it accurately enough to report.</summary>
    private FactorizationResult Finish(in BlockSource<T> source, SolverStatus status, ref ConvergenceMonitor<T> monitor)
    {
        model.ReturnToBest();
        model.RestoreConstraints();
        model.UpdateGrams();
        bool hasChanged = monitor.HasBest && model.ClearDead();
        if (status == SolverStatus.IterationLimit && !monitor.HasTarget)
        {
            Convergence state = monitor.RecordMeasurement(_iteration.MeasureOptimality(source));
            status = state == Convergence.Converged && budget.Steps > 0 ? SolverStatus.Converged : status;
        }

        model.Balancing.BalanceNorms(allowsImbalance: false, scalesPrevious: false);
        Fit fit = !monitor.HasBest || (context.Loss == Divergence.LeastSquares && !monitor.Best.IsPrecise)
            ? _iteration.Evaluator.FromEntries(source, monitor.Norms)
            : hasChanged ? monitor.Best with { Penalty = model.Penalty() }
            : monitor.Best;

        // Fixed components can keep the model away from zero data.
        bool missesTarget = monitor.Norms.SquaredNorm == 0 && monitor.HasTarget && !monitor.MeetsTarget(fit);
        return ResultOf(missesTarget ? SolverStatus.Stalled : status, fit, monitor);
    }

    private FactorizationResult ResultOf(SolverStatus status, in Fit fit, in ConvergenceMonitor<T> monitor) => new()
    {
        Status = status,
        Objective = scaling.Objective(fit.Objective),
        RelativeError = monitor.RelativeError(fit),
        OptimalityResidual = IsSolvedByZero(monitor.Norms) ? 0 : monitor.Residual(fit),
        Iterations = budget.Steps,
    };
}
