using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Chooses the order of the factors and the update that suits the loss, and runs one round at a time.
/// </summary>
internal sealed class Rounds<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorizationOptions _options;
    private readonly Model<T> _model;
    private readonly Reader<T> _reader;
    private readonly Passes<T> _passes;
    private readonly FactorUpdate<T> _quick;
    private readonly NewtonUpdate<T> _newton;

    /// <summary>A turn for each factor that can move.</summary>
    private readonly Turn[] _turns;
    private readonly bool _isAlone;
    private double _entries;
    private bool _needsLead, _hasProducts;

    public Rounds(Model<T> model, Reader<T> reader, FactorizationOptions options, Reduction processes)
    {
        (_model, _reader, _options, _passes) = (model, reader, options, new(model, processes));
        BatchSolver<T>[] solvers = [.. reader.Workspaces.Select(_ => new BatchSolver<T>(reader.Kernels, model.Rank))];
        _quick = reader.Loss == Divergence.Squares
            ? new GramUpdate<T>(model, reader, solvers)
            : new MultiplicativeUpdate<T>(model, reader);
        _newton = new(model, reader, solvers);
        _turns = new Turn[model.Modes.Count(mode => !mode.IsFrozen)];
        _isAlone = processes.Processes == 1;
        Assessor = new(model, reader, _newton, processes);
    }

    public Assessor<T> Assessor { get; }

    /// <summary>Whether all factors but one are fixed.</summary>
    public bool IsConvex => _turns.Length <= 1;

    /// <summary>Whether a divergence is still on multiplicative updates.</summary>
    public bool IsRough { get; private set; }

    /// <summary>
    /// The paper's fixed tolerance for the rows, until <see cref="Refine"/>. One free factor is solved outright.
    /// </summary>
    public double? InnerTolerance { get; private set; }

    /// <summary>The factor that moves first in a round.</summary>
    public int First => _turns[0].Mode;

    /// <summary>Newton steps on a convex problem converge faster on their own.</summary>
    public bool Extrapolates => _options.Extrapolate && _turns.Length > 0 && !(IsConvex && Update == _newton);

    /// <summary>
    /// Whether the factors are extrapolated together after a round, or each as soon as it has moved. The second is
    /// faster for least squares, but a divergence then swings between factors that are too large and too small.
    /// </summary>
    private bool IsJoint => _reader.Loss != Divergence.Squares;

    private FactorUpdate<T> Update => IsRough ? _quick : Exact;

    private FactorUpdate<T> Exact => _reader.SharesHessian ? _quick : _newton;

    /// <summary>
    /// Starts with the given factor. A matrix's rounds end with W, which needs sums from every block, so a W that
    /// should move first gets one turn more. The paper's algorithm keeps its own order if the data allows.
    /// </summary>
    public void Start(in Source<T> source, int first, double entries)
    {
        bool isWhole = source.Count == 1 && _isAlone;
        InnerTolerance = IsConvex ? null : _options.InnerTolerance;
        _needsLead = first == 0 && _model.Modes.Length == 2 && !IsConvex && !(isWhole && InnerTolerance is not null);
        (_entries, _hasProducts, IsRough) = (entries, false, _reader.Loss != Divergence.Squares);
        for (int turn = 0, next = 0; turn < _model.Modes.Length; turn++)
        {
            int mode = (first + turn + (_needsLead ? 1 : 0)) % _model.Modes.Length;
            if (!_model.Modes[mode].IsFrozen)
            {
                _turns[next++] = new(mode, Purpose.Improve) { HasWholeRows = isWhole || mode == Model<T>.ColumnMode };
            }
        }

        // If this will not fit, the refusal should come now, and not when the updates have done their work.
        if (!isWhole && Exact == _newton && !_model.Modes[0].IsFrozen)
        {
            _newton.KeepEquations();
        }
    }

    /// <summary>Leaves multiplicative updates for Newton steps, and drops any fixed inner tolerance.</summary>
    public void Refine() => (IsRough, InnerTolerance) = (false, null);

    /// <summary>
    /// Improves each factor that can move, in turn, and returns the fit of the current point. For a divergence that is
    /// the point before the last factor moves, and <see cref="Complete"/> then moves it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public Fit Run(
        in Source<T> source, double momentum, long iteration, in Stopping<T> stopping, bool ignoresL1 = false)
    {
        if (_turns.Length == 0)
        {
            return Assessor.FromEntries(source, stopping.Extent);
        }

        FactorUpdate<T> update = Update;
        Plan(Purpose.Improve, iteration, ignoresL1);
        _model.Balance(InnerTolerance is null);
        if (_needsLead)
        {
            _needsLead = false;
            _passes.Gather(source, update, _turns.AsSpan(^1), null);
            _passes.Settle(update, _turns[^1]);
            _model.Modes[0].KeepAsPrevious();
        }

        // With one free factor, the products of least squares never change.
        _turns[^1] = _turns[^1] with { Purpose = Purpose.Assess };
        Tally tally =
            _hasProducts ? default : _passes.Gather(source, update, _turns, Extrapolates && !IsJoint ? momentum : null);
        _hasProducts = IsConvex && update is GramUpdate<T>;
        if (update.AssessesFirst)
        {
            return Assessor.FromMisfit(source, tally.Misfit, stopping.Extent);
        }

        tally += _passes.Settle(update, _turns[^1]);
        return Assessor.FromSums(source, update.ErrorLessData(_turns[^1], tally), stopping);
    }

    /// <summary>Ends a round whose fit has been recorded.</summary>
    public void Complete()
    {
        if (_turns.Length > 0 && Update.AssessesFirst)
        {
            _passes.Settle(Update, _turns[^1]);
        }
    }

    /// <summary>Extrapolates what the round has not.</summary>
    public void MoveOn(double momentum)
    {
        foreach (Turn turn in _turns.AsSpan(IsJoint ? 0 : _turns.Length - 1))
        {
            Mode<T> mode = _model.Modes[turn.Mode];
            if (IsRough)
            {
                mode.ExtrapolateRatios(momentum);
            }
            else
            {
                mode.Extrapolate(momentum, new(0, mode.Size));
            }
        }

        // The first factor moves again before its Gram matrix is needed.
        foreach (Turn turn in _turns.AsSpan(IsJoint ? Math.Min(1, _turns.Length - 1) : _turns.Length - 1))
        {
            _model.Modes[turn.Mode].UpdateGram();
        }
    }

    /// <summary>Forgets the extrapolation: returns every factor to where its last update left it.</summary>
    public void Restart()
    {
        foreach (Turn turn in _turns.AsSpan(IsJoint ? 0 : _turns.Length - 1))
        {
            _model.Modes[turn.Mode].KeepAsPrevious();
        }

        foreach (Turn turn in _turns.AsSpan(0, IsJoint ? 0 : _turns.Length - 1))
        {
            _model.Modes[turn.Mode].ReturnToPrevious();
        }
    }

    /// <summary>The squared steps that the entries of the current factors would take.</summary>
    public double Measure(in Source<T> source)
    {
        Plan(Purpose.Measure, 0, ignoresL1: false);
        return _hasProducts ? _passes.Settle(Exact, _turns[0]).Steps : _passes.Measure(source, Exact, _turns);
    }

    /// <summary>As <see cref="Measure"/>, for the best point.</summary>
    public double MeasureBest(in Source<T> source)
    {
        _model.SwapWithBest();
        double sum;
        try
        {
            _model.UpdateGrams();
            sum = Measure(source);
        }
        finally
        {
            _model.SwapWithBest();
        }

        _model.UpdateGrams();
        return sum;
    }

    private void Plan(Purpose purpose, long iteration, bool ignoresL1)
    {
        foreach (ref Turn turn in _turns.AsSpan())
        {
            double entriesPerRow = _entries / _model.Modes[turn.Mode].Share.Total;
            BatchPlan plan = InnerTolerance is { } absolute ? UpdatePlans.Paper(absolute)
                : Update == _newton ? UpdatePlans.ForOwnHessians(_options)
                : UpdatePlans.ForOneHessian(_options, entriesPerRow, _model.Rank, iteration, IsConvex);
            turn = turn with { Purpose = purpose, Plan = plan, IgnoresL1 = ignoresL1 };
        }
    }
}
