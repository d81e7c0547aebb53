using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// The paper's Algorithm 3, for any number of factors and any loss: each in turn is improved while the others stand
/// still. This is one run, from one start.
/// </summary>
internal sealed class Alternation<T>(
    Model<T> model,
    Reader<T> reader,
    FactorUnits<T> units,
    Budget budget,
    FactorizationOptions options,
    Reduction processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The iterations without L1 penalties that let random components find something to fit.</summary>
    private const int WarmUp = 10;

    /// <summary>With one free factor, multiplicative updates only bring it near enough for Newton steps.</summary>
    private const int RoughIfConvex = 4;

    /// <summary>
    /// Newton steps cost several times as much, and take over below this <see cref="Stopping{T}.Pace"/>.
    /// </summary>
    private const double LeastPace = 1e-3;

    private readonly Rounds<T> _rounds = new(model, reader, options, processes);
    private readonly Revival<T> _revival = new(model, reader.Loss);
    private readonly Starter<T> _starter = new(model);
    private double _range;

    /// <summary>Whether the last restart gave components a new start, and so left the best point unfinished.</summary>
    private bool _hasRevived;

    public bool IsConvex => _rounds.IsConvex;

    /// <summary>The objective of the run's best point, when it last reported.</summary>
    public double BestObjective { get; private set; }

    /// <summary>The result of a solve that was overdue before it had a point of its own.</summary>
    public FactorizationResult Unmeasured => new()
    {
        Status = budget.Overrun,
        Objective = double.NaN,
        RelativeError = double.NaN,
        OptimalityResidual = double.NaN,
        Iterations = budget.Steps,
    };

    /// <summary>The limit that any process has reached.</summary>
    private SolverStatus? Exhausted =>
        processes.Max(budget.Exhausted is { } limit ? (int)limit : -1) is >= 0 and var most ? (SolverStatus)most : null;

    /// <summary>Whether components may be given new starts. The paper's algorithm has none.</summary>
    private bool MayRevive => !IsConvex && _rounds.InnerTolerance is null;

    /// <summary>Solves from the model's factors, and leaves the best in it.</summary>
    [MethodImpl(Compile.Hot)]
    public FactorizationResult Run(in Source<T> source, in Extent extent, int seed)
    {
        Start(source, extent, seed);
        var stopping = new Stopping<T>(options, extent, units, IsConvex);
        try
        {
            SolverStatus status = extent.SquaredNorm == 0 ? SolverStatus.Converged : Iterate(source, ref stopping);
            return Finish(source, status, ref stopping);
        }
        catch (OverdueException)
        {
            model.ReturnToBest();
            return stopping.HasBest ? Describe(budget.Overrun, stopping.Best, stopping) : Unmeasured;
        }
    }

    [MethodImpl(Compile.Hot)]
    private SolverStatus Iterate(in Source<T> source, ref Stopping<T> stopping)
    {
        if (_starter.IsRandom)
        {
            WarmUpForL1(source, ref stopping);
        }

        var momentum = new Momentum(_rounds.IsRough);
        while (true)
        {
            if (Exhausted is { } limit)
            {
                return limit;
            }

            bool rose = Record(_rounds.Run(source, momentum.Weight, budget.Steps, stopping), ref stopping);
            _rounds.Complete();
            SolverStatus? status = stopping.IsWorthMeasuring && !_rounds.IsRough
                ? stopping.Judge(_rounds.MeasureBest(source))
                : stopping.Verdict;
            if (TryRefine(status, ref stopping) || TryRestart(source, status, ref stopping))
            {
                momentum = new Momentum(_rounds.IsRough);
            }
            else if (status is not null)
            {
                return status.Value;
            }
            else if (rose && _rounds.Extrapolates)
            {
                _rounds.Restart();
                momentum.Fail();
            }
            else if (_rounds.Extrapolates)
            {
                _rounds.MoveOn(momentum.Weight);
                momentum.Succeed();
            }
        }
    }

    private void Start(in Source<T> source, in Extent extent, int seed)
    {
        if (extent.SquaredNorm == 0)
        {
            // Zero factors fit zero data exactly.
            model.ClearFree();
        }

        _revival.Reset(seed);
        (_range, _hasRevived) = (_starter.RangeFor(extent.Typical), false);
        _rounds.Start(source, _starter.FillEmpty(_range, seed), extent.Entries);
        model.KeepAsBest();
        model.KeepAsPrevious();
    }

    /// <summary>
    /// Iterates without the L1 penalties. A random component explains so little of a squared error that they would wipe
    /// it out, and zero is always a local minimum.
    /// </summary>
    private void WarmUpForL1(in Source<T> source, ref Stopping<T> stopping)
    {
        if (!model.HasL1 || !MayRevive || reader.Loss != Divergence.Squares)
        {
            return;
        }

        for (long left = Math.Min(WarmUp, budget.StepsLeft / 2); left > 0 && Exhausted is null; left--)
        {
            Fit fit = _rounds.Run(source, momentum: 0, budget.Steps, stopping, ignoresL1: true);
            model.BalancePenalties();
            model.KeepAsPrevious();
            Record(fit with { Penalty = model.Penalty() }, ref stopping);
            stopping.Restart(budget.Steps);
        }
    }

    /// <summary>Counts, records and reports an iteration. True if the objective rose.</summary>
    private bool Record(in Fit fit, ref Stopping<T> stopping)
    {
        bool rose = stopping.Record(fit, ++budget.Steps);
        if (stopping.IsAtBest)
        {
            model.KeepAsBest();
        }

        BestObjective = stopping.HasBest ? units.Objective(stopping.Best.Objective) : double.PositiveInfinity;
        budget.Report(budget.Steps, units.Objective(fit.Objective), stopping.RelativeError(fit));
        return rose;
    }

    /// <summary>
    /// Turns to finer updates, if multiplicative ones or a fixed inner tolerance have done what they can.
    /// </summary>
    private bool TryRefine(SolverStatus? status, ref Stopping<T> stopping)
    {
        bool isDone = _rounds.IsRough
            ? stopping.Pace < LeastPace || stopping.IsAdrift || status is not null
                || (IsConvex && budget.Steps >= RoughIfConvex)
            : status is not null && _rounds.InnerTolerance is not null;
        if (!isDone || status == SolverStatus.Converged)
        {
            return false;
        }

        _rounds.Refine();
        model.ReturnToBest();
        model.UpdateGrams();
        model.KeepAsPrevious();
        stopping.Restart(budget.Steps);
        return true;
    }

    /// <summary>
    /// At a point of rest, starts again from the best point if that may gain: with new starts for idle components, or
    /// else as it is, if the iterations are adrift or a new start has come to nothing.
    /// </summary>
    private bool TryRestart(in Source<T> source, SolverStatus? status, ref Stopping<T> stopping)
    {
        bool isAtRest = stopping.HasTarget ? status is null && stopping.IsAtRest : status is not null;
        if (_rounds.IsRough || !(isAtRest || (status is null && stopping.IsAdrift)) || Exhausted is not null)
        {
            return false;
        }

        // The current point is at rest too, and its Gram matrices are at hand.
        stopping.Look();
        bool revives = MayRevive && !stopping.IsExact && _revival.MayTry(stopping.Best.Objective)
            && _revival.HasIdle(stopping.Best);
        if (!revives && !(status is null ? stopping.IsAdrift : status == SolverStatus.Stalled && _hasRevived))
        {
            return false;
        }

        _hasRevived = revives;
        model.ReturnToBest();
        model.UpdateGrams();
        if (stopping.DoubtsBest && reader.Loss == Divergence.Squares)
        {
            stopping.Correct(_rounds.Assessor.FromEntries(source, stopping.Extent));
        }

        if (revives)
        {
            _revival.Revive(stopping.Best, _rounds.First, _range);
        }

        model.KeepAsPrevious();
        stopping.Restart(budget.Steps);
        if (revives)
        {
            WarmUpForL1(source, ref stopping);
        }

        return true;
    }

    private FactorizationResult Finish(in Source<T> source, SolverStatus status, ref Stopping<T> stopping)
    {
        model.ReturnToBest();
        model.UpdateGrams();
        bool hasChanged = stopping.HasBest && model.ClearDead();
        if (status == SolverStatus.IterationLimit && !stopping.HasTarget)
        {
            bool passes = stopping.Judge(_rounds.Measure(source)) == SolverStatus.Converged;
            status = passes && budget.Steps > 0 ? SolverStatus.Converged : status;
        }

        model.Balance(isLenient: false, movesOn: false);
        Fit fit = !stopping.HasBest || (reader.Loss == Divergence.Squares && !stopping.Best.IsPrecise)
            ? _rounds.Assessor.FromEntries(source, stopping.Extent)
            : hasChanged ? stopping.Best with { Penalty = model.Penalty() }
            : stopping.Best;

        // Fixed components can keep the model away from zero data.
        bool missesTarget = stopping.Extent.SquaredNorm == 0 && stopping.HasTarget && !stopping.MeetsTarget(fit);
        return Describe(missesTarget ? SolverStatus.Stalled : status, fit, stopping);
    }

    private FactorizationResult Describe(SolverStatus status, in Fit fit, in Stopping<T> stopping) => new()
    {
        Status = status,
        Objective = units.Objective(fit.Objective),
        RelativeError = stopping.RelativeError(fit),
        OptimalityResidual = stopping.Extent.SquaredNorm == 0 ? 0 : stopping.Residual(fit),
        Iterations = budget.Steps,
    };
}
