using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Loop;

// A descent in double begins with one in float. This part passes the work from the one to the other.
internal sealed partial class AlternatingMinimization<T>
{
    /// <summary>Makes room for the approximations that data with this many entries would gain by.</summary>
    public void Reserve(double entries)
    {
        _sketching.TryReserve(entries);
        _single.TryReserve(entries);
    }

    /// <inheritdoc cref="SinglePrecisionPhase{T}.ForgetData"/>
    public void ForgetData() => _single.ForgetData();

    /// <summary>One factor of the best point so far, during a progress report.</summary>
    public Factor<T> BestFactor(int mode)
    {
        if (_single.IsRunning)
        {
            _single.CopyBest(mode);
        }

        return model.Modes[mode].Best;
    }

    /// <summary>Descends from the model's factors for as long as float will do. Null if that gained nothing.</summary>
    public Handover? RunFirstPhase(in BlockSource<T> source, in DataNorms norms, in StartPlan start)
    {
        model.UpdateGrams();
        Start(source, norms, start);
        model.KeepAsBest();
        model.KeepAsPrevious();
        _handover = HandoverTest.For(budget, context, source, norms);
        var monitor = new ConvergenceMonitor<T>(options, norms, scaling, IsConvex, isFirstPhase: true);
        var weight = new ExtrapolationWeight(_iteration.UsesMultiplicativeUpdates);
        bool isUnderWay = false;
        try
        {
            if (start.IsRandom)
            {
                WarmUp(source, ref monitor);
            }

            isUnderWay = Iterate(source, ref weight, ref monitor) is null && double.IsFinite(monitor.Trend.Objective);
        }
        catch (DeadlineException)
        {
            // The descent in double will find that it has no time either.
        }

        if (!isUnderWay)
        {
            model.ReturnToBest();
            model.KeepAsPrevious();
        }

        double objective = isUnderWay ? monitor.Trend.Objective : monitor.Best.Objective;
        return monitor.HasBest && (start.IsRandom || _handover.HasGained(monitor.Best))
            ? new(weight, _iteration.UsesMultiplicativeUpdates, objective, (_restart as DeadComponentRestart<float>)!)
            : null;
    }

    /// <summary>
    /// Makes any first phase, and only then fills the best and previous factors. Until they are written they take no
    /// memory, which leaves it to the factors in float.
    /// </summary>
    private bool TryFirstPhase(
        in BlockSource<T> source, in StartPlan start, ref ExtrapolationWeight weight, ref ConvergenceMonitor<T> monitor)
    {
        Handover? made = null;
        try
        {
            made = processes.Processes == 1 ? _single.TryRun(source, monitor.Norms, start) : null;
        }
        finally
        {
            model.KeepAsBest();
        }

        if (made is not { } handover)
        {
            model.KeepAsPrevious();
            return false;
        }

        using Deadline.Scope unwatched = Deadline.Watch(null);
        weight = handover.Weight;
        monitor.Resume(handover.Objective, budget.Steps);
        _iteration.Resume(handover.UsesMultiplicativeUpdates);
        _restart.Resume(handover.Restart);
        _sketching.Start(monitor.Norms);
        model.RestoreConstraints();
        model.UpdateGrams();
        return true;
    }

    /// <summary>
    /// Ends a solve that was stopped before any iteration in double. Its best point still has to be evaluated on the
    /// caller's data, which only a time limit can break off.
    /// </summary>
    private FactorizationResult FinishFirstPhase(
        in BlockSource<T> source, SolverStatus status, ref ConvergenceMonitor<T> monitor)
    {
        for (int mode = 0; mode < model.Modes.Length; mode++)
        {
            _single.CopyBest(mode);
        }

        try
        {
            using Deadline.Scope watch = status == SolverStatus.Cancelled ? Deadline.Watch(null) : budget.Watch();
            return Finish(source, status, ref monitor);
        }
        catch (DeadlineException)
        {
            model.ReturnToBest();
            return ResultWithoutFit;
        }
    }
}
