using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// The paper's Algorithm 3, for any number of factors and any loss: each in turn is improved while the others stand
/// still. This is one run, from one start.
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
    private double _range;

    /// <summary>Whether the last restart gave components a new start, and so left the best point unfinished.</summary>
    private bool _hasRestarted;

    public bool IsConvex => _iteration.IsConvex;

    /// <summary>The objective of the run's best point, when it last reported.</summary>
    public double BestObjective { get; private set; }

    /// <summary>The result of a solve that was overdue before it had a point of its own.</summary>
    public FactorizationResult Unmeasured => new()
    {
        Status = budget.InterruptionStatus,
        Objective = double.NaN,
        RelativeError = double.NaN,
        OptimalityResidual = double.NaN,
        Iterations = budget.Steps,
    };

    /// <summary>The limit that any process has reached.</summary>
    private SolverStatus? LimitReached =>
        processes.Max(budget.LimitReached is { } limit ? (int)limit : -1) is >= 0 and var most ? (SolverStatus)most
            : null;

    /// <summary>Whether components may be given new starts. The paper's algorithm has none.</summary>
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
            return monitor.HasBest ? ResultOf(budget.InterruptionStatus, monitor.Best, monitor) : Unmeasured;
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

            // H = argmin loss(M, W·H), and then W = argmin loss(M, W·H), each solved inexactly.
            Fit fit = _iteration.Run(source, weight.Value, budget.Steps, monitor);
            bool hasRisen = Record(fit, ref monitor);
            _iteration.Complete();

            // Measuring optimality costs an iteration, so it waits until the objective has levelled off.
            Convergence state = monitor.IsWorthMeasuring && !_iteration.UsesMultiplicativeUpdates
                ? monitor.RecordMeasurement(_iteration.MeasureBest(source))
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
                _iteration.ResetExtrapolation();
                weight.Decrease();
            }
            else if (_iteration.Extrapolates)
            {
                // W = max(0, W + β·(W − previous W)), after Ang and Gillis.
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
        (_range, _hasRestarted) = (_initializer.RangeFor(norms.Typical), false);
        _iteration.Start(source, _initializer.FillEmpty(_range, seed), norms.Entries);
        model.KeepAsBest();
        model.KeepAsPrevious();
    }

    /// <summary>
    /// Iterates without the L1 penalties. A random component explains so little of a squared error that they would wipe
    /// it out, and zero is always a local minimum.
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
    /// Turns to finer updates, if multiplicative ones or a fixed inner tolerance have done what they can.
    /// </summary>
    private bool TrySwitchUpdates(Convergence state, ref ConvergenceMonitor<T> monitor)
    {
        bool isDone = _iteration.UsesMultiplicativeUpdates
            ? monitor.RecentDecrease < MinMultiplicativeDecrease || monitor.HasLeftBest
                || state != Convergence.InProgress || (IsConvex && budget.Steps >= MaxConvexMultiplicativeIterations)
            : state != Convergence.InProgress && _iteration.InnerTolerance is not null;
        if (!isDone || state == Convergence.Converged)
        {
            return false;
        }

        _iteration.SwitchToExactUpdates();
        model.ReturnToBest();
        model.UpdateGrams();
        model.KeepAsPrevious();
        monitor.Restart(budget.Steps);
        return true;
    }

    /// <summary>
    /// At a point of rest, starts again from the best point if that may gain: with new starts for idle components, or
    /// else as it is, if the iterations are adrift or a new start has come to nothing.
    /// </summary>
    private bool TryRestart(in BlockSource<T> source, Convergence state, ref ConvergenceMonitor<T> monitor)
    {
        bool isInProgress = state == Convergence.InProgress;
        bool hasLevelledOff = monitor.HasTarget ? isInProgress && monitor.IsOnPlateau : !isInProgress;
        bool hasLeftBest = isInProgress && monitor.HasLeftBest;
        if (_iteration.UsesMultiplicativeUpdates || !(hasLevelledOff || hasLeftBest) || LimitReached is not null)
        {
            return false;
        }

        // The current point is at rest too, and its Gram matrices are at hand.
        monitor.SkipMeasurement();
        bool restartsComponents = MayRestartComponents && !monitor.IsExact && _restart.MayTry(monitor.Best.Objective)
            && _restart.HasRedundant(monitor.Best);
        if (!restartsComponents && !hasLeftBest && !(state == Convergence.Stagnated && _hasRestarted))
        {
            return false;
        }

        _hasRestarted = restartsComponents;
        model.ReturnToBest();
        model.UpdateGrams();
        if (monitor.IsBestUncertain && context.Loss == Divergence.LeastSquares)
        {
            monitor.Correct(_iteration.Evaluator.FromEntries(source, monitor.Norms));
        }

        if (restartsComponents)
        {
            _restart.Restart(monitor.Best, _iteration.First, _range);
        }

        model.KeepAsPrevious();
        monitor.Restart(budget.Steps);
        if (restartsComponents)
        {
            WarmUpForL1(source, ref monitor);
        }

        return true;
    }

    private FactorizationResult Finish(in BlockSource<T> source, SolverStatus status, ref ConvergenceMonitor<T> monitor)
    {
        model.ReturnToBest();
        model.UpdateGrams();
        bool hasChanged = monitor.HasBest && model.ClearDead();
        if (status == SolverStatus.IterationLimit && !monitor.HasTarget)
        {
            bool passes = monitor.RecordMeasurement(_iteration.Measure(source)) == Convergence.Converged;
            status = passes && budget.Steps > 0 ? SolverStatus.Converged : status;
        }

        model.Balance(isLenient: false, scalesPrevious: false);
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
