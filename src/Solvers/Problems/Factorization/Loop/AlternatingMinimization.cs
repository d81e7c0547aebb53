using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Inexact block coordinate descent from one start: each factor is updated with the others fixed. This is Algorithm 3
/// of Wu and Xu (arXiv:2012.05943) for any number of factors and any loss, with Ang and Gillis' extrapolation and
/// restarts of dead components.
/// </summary>
internal sealed class AlternatingMinimization<T>(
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
    private double _maxRandomEntry;

    /// <summary>
    /// Whether the last restart reinitialised components, and so left the best point before it converged.
    /// </summary>
    private bool _hasRestartedComponents;

    public bool IsConvex => _iteration.IsConvex;

    /// <summary>The best objective from this start at the last progress report, in the caller's units.</summary>
    public double BestObjective { get; private set; }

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
        Start(source, norms, seed);
        var monitor = new ConvergenceMonitor<T>(options, norms, scaling, IsConvex);
        try
        {
            SolverStatus status = norms.SquaredNorm == 0 ? SolverStatus.Converged : Iterate(source, ref monitor);
            return Finish(source, status, ref monitor);
        }
        catch (DeadlineException)
        {
            model.ReturnToBest();
            return monitor.HasBest ? ResultOf(budget.InterruptionStatus, monitor.Best, monitor) : ResultWithoutFit;
        }
    }

    [MethodImpl(Compile.Hot)]
    private SolverStatus Iterate(in BlockSource<T> source, ref ConvergenceMonitor<T> monitor)
    {
        if (_initializer.IsRandom)
        {
            WarmUpForL1(source, ref monitor);
        }

        var weight = new ExtrapolationWeight(_iteration.UsesMultiplicativeUpdates);
        while (true)
        {
            if (LimitReached is { } limit)
            {
                return limit;
            }

            // H = argmin loss(M, W·H) over H ≥ 0, and then likewise W, each solved inexactly.
            // A divergence is evaluated just before the last step, so that step waits until the point is recorded.
            Fit fit = _iteration.Run(source, weight.Value, budget.Steps, monitor);
            bool hasRisen = Record(fit, ref monitor);
            _iteration.TakeDeferredStep();

            // Measuring optimality costs an iteration, so it waits until the objective has levelled off.
            Convergence state = monitor.IsWorthMeasuring && !_iteration.UsesMultiplicativeUpdates
                ? monitor.RecordMeasurement(_iteration.MeasureOptimalityOfBest(source))
                : monitor.State;
            if (TrySwitchUpdates(state, ref monitor) || TryRestart(source, state, ref monitor))
            {
                weight = new ExtrapolationWeight(_iteration.UsesMultiplicativeUpdates);
            }
            else if (state != Convergence.InProgress)
            {
                return state == Convergence.Converged ? SolverStatus.Converged : SolverStatus.Stalled;
            }
            else if (hasRisen && _iteration.Extrapolates)
            {
                // Ang and Gillis' restart: drop the extrapolation, and reduce β.
                _iteration.ResetExtrapolation();
                weight.Decrease();
            }
            else if (_iteration.Extrapolates)
            {
                // Ang and Gillis: W = max(0, W + β·(W − previous W)). For least squares, Run has done so for H.
                // A divergence extrapolates every factor here, by ratios while its updates are multiplicative.
                _iteration.Extrapolate(weight.Value);
                weight.Increase();
            }
        }
    }

    private void Start(in BlockSource<T> source, in DataNorms norms, int seed)
    {
        if (norms.SquaredNorm == 0)
        {
            // Zero factors fit zero data exactly.
            model.ClearFree();
        }

        _restart.Reset(seed);
        _maxRandomEntry = _initializer.MaxEntryFor(norms.TypicalEntry);
        _hasRestartedComponents = false;
        _iteration.Start(source, _initializer.FillEmpty(_maxRandomEntry, seed), norms.Entries);
        model.KeepAsBest();
        model.KeepAsPrevious();
    }

    /// <summary>
    /// Iterates without the L1 penalties. A random component reduces the squared error so little that they would set it
    /// to zero, which is always a local minimum.
    /// </summary>
    private void WarmUpForL1(in BlockSource<T> source, ref ConvergenceMonitor<T> monitor)
    {
        if (!model.HasL1 || !MayRestartComponents || context.Loss != Divergence.LeastSquares)
        {
            return;
        }

        for (long left = Math.Min(L1WarmUpIterations, budget.StepsLeft / 2); left > 0 && LimitReached is null; left--)
        {
            Fit fit = _iteration.Run(source, momentum: 0, budget.Steps, monitor, ignoresL1: true);
            model.BalancePenalties();
            model.KeepAsPrevious();
            Record(fit with { Penalty = model.Penalty() }, ref monitor);
            monitor.Restart(budget.Steps);
        }
    }

    /// <summary>Counts, records and reports an iteration. True if the objective rose.</summary>
    private bool Record(in Fit fit, ref ConvergenceMonitor<T> monitor)
    {
        bool rose = monitor.Record(fit, ++budget.Steps);
        if (monitor.IsAtBest)
        {
            model.KeepAsBest();
        }

        BestObjective = monitor.HasBest ? scaling.Objective(monitor.Best.Objective) : double.PositiveInfinity;
        budget.Report(budget.Steps, scaling.Objective(fit.Objective), monitor.RelativeError(fit));
        return rose;
    }

    /// <summary>
    /// Switches from multiplicative updates to Newton steps, or drops a fixed inner tolerance, once progress has
    /// slowed. The iterations then go on from the best point.
    /// </summary>
    private bool TrySwitchUpdates(Convergence state, ref ConvergenceMonitor<T> monitor)
    {
        bool shouldSwitch = _iteration.UsesMultiplicativeUpdates
            ? monitor.RecentDecrease < MinMultiplicativeDecrease || monitor.HasLeftBest
                || state != Convergence.InProgress || (IsConvex && budget.Steps >= MaxConvexMultiplicativeIterations)
            : state != Convergence.InProgress && _iteration.InnerTolerance is not null;
        if (!shouldSwitch || state == Convergence.Converged)
        {
            return false;
        }

        _iteration.SwitchToMainUpdate();
        model.ReturnToBest();
        model.UpdateGrams();
        model.KeepAsPrevious();
        monitor.Restart(budget.Steps);
        return true;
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
            WarmUpForL1(source, ref monitor);
        }

        return true;
    }

    /// <summary>Returns to the best point, balances it, and evaluates it accurately enough to report.</summary>
    private FactorizationResult Finish(in BlockSource<T> source, SolverStatus status, ref ConvergenceMonitor<T> monitor)
    {
        model.ReturnToBest();
        model.UpdateGrams();
        bool hasChanged = monitor.HasBest && model.ClearDead();
        if (status == SolverStatus.IterationLimit && !monitor.HasTarget)
        {
            Convergence state = monitor.RecordMeasurement(_iteration.MeasureOptimality(source));
            status = state == Convergence.Converged && budget.Steps > 0 ? SolverStatus.Converged : status;
        }

        model.Balance(allowsImbalance: false, scalesPrevious: false);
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
        OptimalityResidual = monitor.Norms.SquaredNorm == 0 ? 0 : monitor.Residual(fit),
        Iterations = budget.Steps,
    };
}
