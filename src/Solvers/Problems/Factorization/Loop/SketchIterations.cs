using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Runs of cheap iterations on a <see cref="Sketch{T}"/>, between those on the data. As a trust region does, a run
/// grows or shrinks by how well the data confirms it. Data with no low-rank structure soon gets none.
/// </summary>
internal sealed class SketchIterations<T>(
    FactorModel<T> model, DataContext<T> context, FactorScaling<T> scaling, Budget budget, FactorizationOptions options,
    ProcessGroup processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private Sketch<T>? _sketch;
    private bool _isUsed;
    private double _length;
    private long _nextAt, _pause;

    /// <summary>The objective before and after a run that is still to be judged.</summary>
    private (double Before, double After)? _prediction;

    /// <summary>The sketch last made, as data.</summary>
    public BlockSource<T> Source => new(new DataBlock<T>(_sketch!));

    /// <summary>Whether the iterations just made were a run that ended because it gained too little.</summary>
    public bool HasLeveledOff { get; private set; }

    /// <summary>
    /// Makes room for a sketch, if data with this many entries would gain by one. True if there is room.
    /// </summary>
    public bool TryReserve(double entries)
    {
        (ModeState<T> w, ModeState<T> h) = (model.Modes[0], model.Modes[1]);
        double size = Sketch<T>.WidthFor(context.Kernels, model.Rank) * ((double)w.Size + h.Partition.Total);

        // A tensor gains more from its dimension tree, which a sketch of it would be too thin to have.
        bool gains = options.MayApproximate && options.Loss == Loss.Frobenius && model.Modes.Length == 2
            && !w.IsAllFixed && !h.IsAllFixed && MinSketchGain * size <= entries && size <= int.MaxValue;
        if (gains && !budget.IsPrepared)
        {
            _sketch ??= new(context.Kernels, model, options, processes);
        }

        return gains && _sketch is not null;
    }

    public void Start(in DataNorms norms)
    {
        _isUsed = context.SharesHessian && TryReserve(norms.Entries);
        _length = MinRunLength;
        _nextAt = budget.Steps + FirstSketchIteration;
        _pause = 2;
        _prediction = null;
        HasLeveledOff = false;
    }

    /// <summary>After an iteration on the data, judges any run before it, and makes a sketch if one is due.</summary>
    public bool TryMake(
        in BlockSource<T> source, OuterIteration<T> iteration, in Fit fit, in ConvergenceMonitor<T> monitor)
    {
        bool mayHaveConverged = HasLeveledOff;
        HasLeveledOff = false;
        JudgeRun(fit);
        if (!_isUsed || mayHaveConverged || budget.Steps < _nextAt || budget.StepsLeft < MinRunLength
            || !double.IsFinite(fit.Objective)
            || monitor.WouldMeetTarget(fit, monitor.Trend.Expected(MinIterationsToTarget)))
        {
            return false;
        }

        _sketch!.Make(source, iteration.MttkrpOfW);
        double rounding = Numbers.Epsilon<T>() * monitor.Norms.SquaredNorm;
        if (fit.Rounding < rounding || fit.SquaredError < CalibrationMargin * MinLossToRounding<T>() * rounding)
        {
            _sketch.MeasureRemainderByEntries(fit.SquaredError);
        }
        else
        {
            _sketch.MeasureRemainder(monitor.Norms.SquaredNorm);
        }

        return true;
    }

    /// <summary>
    /// Iterates on the sketch just made. The last two iterations within the limit are left to the data.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Run(
        OuterIteration<T> iteration, in Fit start, ref ExtrapolationWeight weight, ref ConvergenceMonitor<T> monitor)
    {
        var trend = new DecreaseTrend(start.Objective);
        double omitted = Math.Abs(_sketch!.Remainder) + start.Rounding;
        bool goesOn = true;
        monitor.IsOnSketch = true;
        for (int count = 1; goesOn && budget.StepsLeft > 2 && !processes.Any(budget.Interrupted is not null); count++)
        {
            Fit fit = iteration.Run(Source, weight.Value, budget.Steps, monitor);
            trend.Record(fit.Objective);
            budget.Report(++budget.Steps, scaling.Objective(fit.Objective), monitor.RelativeError(fit), true);
            iteration.Extrapolate(trend.Last, fit.Rounding, ref weight);
            bool isAsGoodAsData = 2 * Math.Abs(trend.Last) > MinChangeToRemainder * omitted;
            _prediction = count > _length + 1 ? null : (start.Objective, fit.Objective);

            // The objective must be seen to level off: a change that is lost in rounding may be of any such size.
            HasLeveledOff = !monitor.HasTarget && trend.Last > 0
                && monitor.IsSmall(trend.Last + 2 * fit.Rounding, fit, MinExtrapolationSpeedup);
            goesOn = count < (isAsGoodAsData ? MaxExtendedRunLength : _length) && !HasLeveledOff
                && !monitor.WouldMeetTarget(fit, trend.Expected(2));
        }

        monitor.IsOnSketch = false;
    }

    private void JudgeRun(in Fit fit)
    {
        if (_prediction is not (double before, double after))
        {
            return;
        }

        double predicted = before - after, confirmed = before - fit.Objective, added = after - fit.Objective;
        if (confirmed < MinConfirmedShare * predicted - 2 * fit.Rounding
            || added > PoorRunShare * predicted + fit.Rounding)
        {
            _nextAt = _length > MinRunLength ? 0 : budget.Steps + (_pause *= PauseGrowth);
            _length = Math.Max(_length / 2, MinRunLength);
        }
        else if (added < GoodRunShare * predicted + fit.Rounding)
        {
            _length = Math.Min(_length * RunGrowth, MaxRunLength);
        }

        _prediction = null;
    }
}
