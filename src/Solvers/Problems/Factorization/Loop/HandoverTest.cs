using Hpc.Solvers.Problems.Factorization.Data;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Decides when a first phase in float must give way to the caller's precision, before it has converged.
/// </summary>
/// <param name="budget">The limits of the whole solve.</param>
/// <param name="leastDeviance">The least deviance that float resolves.</param>
internal struct HandoverTest(Budget budget, double leastDeviance)
{
    private double _firstObjective = double.NaN;
    private long _lastIteration = budget.Steps, _unresolved;

    /// <summary>
    /// False for the default value, which suits a descent in the caller's precision and is never due.
    /// </summary>
    public readonly bool IsActive => budget is not null;

    public static HandoverTest For<T>(
        Budget budget, DataContext<T> context, in BlockSource<T> source, in DataNorms norms)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool isDenseLeastSquares = context.SharesHessian && !source.Only.IsSparse;
        return new(budget, norms.Scale * (isDenseLeastSquares ? MinSingleDenseDeviance : MinSingleDeviance));
    }

    /// <summary>Whether the phase has clearly improved on its first iteration, and so on the start.</summary>
    public readonly bool HasGained(in Fit best) =>
        best.Objective < _firstObjective - MinClearSingleChange * best.Rounding;

    /// <summary>Records an iteration on the data. True if the next should be in the caller's precision.</summary>
    /// <param name="fit">Its fit.</param>
    /// <param name="monitor">The monitor, which has recorded it.</param>
    /// <param name="timeLeftBefore">The time that was left when it began.</param>
    public bool IsDue<T>(in Fit fit, in ConvergenceMonitor<T> monitor, TimeSpan? timeLeftBefore)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!IsActive)
        {
            return false;
        }

        budget.Reserve = ReservedIterations * (timeLeftBefore - budget.TimeLeft) ?? default;
        _firstObjective = double.IsNaN(_firstObjective) ? fit.Objective : _firstObjective;
        double decrease = monitor.Trend.Last;
        bool isHidden = decrease < fit.Rounding / 2 && -decrease < MinClearSingleChange * fit.Rounding;
        _unresolved = isHidden ? _unresolved + budget.Steps - _lastIteration : 0;
        _lastIteration = budget.Steps;
        return budget.StepsLeft <= 1 || _unresolved > MaxUnresolvedIterations || !(fit.Deviance > leastDeviance)
            || monitor.WouldMeetTarget(fit, Math.Min(monitor.Trend.Expected(1), MaxForeseenDecrease * fit.Objective));
    }
}
