using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Chooses the order of the factors and the update that suits the loss, and runs one round at a time.
/// </summary>
internal sealed class OuterIteration<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorizationOptions _options;
    private readonly FactorModel<T> _model;
    private readonly DataContext<T> _context;
    private readonly DataPass<T> _pass;
    private readonly FactorUpdate<T> _firstUpdate;
    private readonly NewtonUpdate<T> _newton;

    /// <summary>A turn for each factor that can move.</summary>
    private readonly FactorUpdateRequest[] _requests;
    private readonly bool _isAlone;
    private double _entries;
    private bool _updatesWFirst, _hasProducts;

    public OuterIteration(
        FactorModel<T> model, DataContext<T> context, FactorizationOptions options, ProcessGroup processes)
    {
        (_model, _context, _options, _pass) = (model, context, options, new(model, processes));
        BatchSolver<T>[] solvers = [.. context.Workspaces.Select(_ => new BatchSolver<T>(context.Kernels, model.Rank))];

        // An update needs its storage only from Accumulate to Solve, and one runs at a time, so they can share it.
        Factor<T>[] storage = model.AllocateFactors();
        _firstUpdate = context.Loss == Divergence.LeastSquares
            ? new GramUpdate<T>(model, context, solvers, storage)
            : new MultiplicativeUpdate<T>(model, context, storage);
        _newton = new(model, context, solvers, storage);
        _requests = new FactorUpdateRequest[model.Modes.Count(mode => !mode.IsAllFixed)];
        _isAlone = processes.Processes == 1;
        Evaluator = new(model, context, _newton, processes);
    }

    public FitEvaluator<T> Evaluator { get; }

    /// <summary>Whether all factors but one are fixed.</summary>
    public bool IsConvex => _requests.Length <= 1;

    /// <summary>Whether a divergence is still on multiplicative updates.</summary>
    public bool UsesMultiplicativeUpdates { get; private set; }

    /// <summary>
    /// The paper's fixed tolerance for the rows, until <see cref="SwitchToExactUpdates"/>. One free factor is solved
    /// outright.
    /// </summary>
    public double? InnerTolerance { get; private set; }

    /// <summary>The factor that moves first in a round.</summary>
    public int First => _requests[0].Mode;

    /// <summary>Newton steps on a convex problem converge faster on their own.</summary>
    public bool Extrapolates => _options.Extrapolate && _requests.Length > 0 && !(IsConvex && Update == _newton);

    /// <summary>
    /// Whether the factors are extrapolated together after a round, or each as soon as it has moved. The second is
    /// faster for least squares, but a divergence then swings between factors that are too large and too small.
    /// </summary>
    private bool ExtrapolatesJointly => _context.Loss != Divergence.LeastSquares;

    private FactorUpdate<T> Update => UsesMultiplicativeUpdates ? _firstUpdate : Exact;

    private FactorUpdate<T> Exact => _context.SharesHessian ? _firstUpdate : _newton;

    /// <summary>
    /// Starts with the given factor. A matrix's rounds end with W, which needs sums from every block, so a W that
    /// should move first gets one turn more. The paper's algorithm keeps its own order if the data allows.
    /// </summary>
    public void Start(in BlockSource<T> source, int first, double entries)
    {
        bool isWhole = source.Count == 1 && _isAlone;
        InnerTolerance = IsConvex ? null : _options.InnerTolerance;
        _updatesWFirst =
            first == 0 && _model.Modes.Length == 2 && !IsConvex && !(isWhole && InnerTolerance is not null);
        (_entries, _hasProducts, UsesMultiplicativeUpdates) =
            (entries, false, _context.Loss != Divergence.LeastSquares);
        for (int k = 0, next = 0; k < _model.Modes.Length; k++)
        {
            int mode = (first + k + (_updatesWFirst ? 1 : 0)) % _model.Modes.Length;
            if (!_model.Modes[mode].IsAllFixed)
            {
                _requests[next++] =
                    new(mode, UpdatePurpose.Update) { HasWholeRows = isWhole || mode == FactorModel<T>.ColumnMode };
            }
        }

        // If this will not fit, the refusal should come now, and not when the updates have done their work.
        if (!isWhole && Exact == _newton && !_model.Modes[0].IsAllFixed)
        {
            _newton.KeepEquations();
        }
    }

    /// <summary>Leaves multiplicative updates for Newton steps, and drops any fixed inner tolerance.</summary>
    public void SwitchToExactUpdates() => (UsesMultiplicativeUpdates, InnerTolerance) = (false, null);

    /// <summary>
    /// Improves each factor that can move, in turn, and returns the fit of the current point. For a divergence that is
    /// the point before the last factor moves, and <see cref="Complete"/> then moves it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public Fit Run(
        in BlockSource<T> source, double momentum, long iteration, in ConvergenceMonitor<T> monitor,
        bool ignoresL1 = false)
    {
        if (_requests.Length == 0)
        {
            return Evaluator.FromEntries(source, monitor.Norms);
        }

        FactorUpdate<T> update = Update;
        Plan(UpdatePurpose.Update, iteration, ignoresL1);
        _model.Balance(InnerTolerance is null);
        if (_updatesWFirst)
        {
            _updatesWFirst = false;
            _pass.Accumulate(source, update, _requests.AsSpan(^1), null);
            _pass.Solve(update, _requests[^1]);
            _model.Modes[0].KeepAsPrevious();
        }

        // With one free factor, the products of least squares never change.
        _requests[^1] = _requests[^1] with { Purpose = UpdatePurpose.UpdateAndEvaluate };
        UpdateTotals totals =
            _hasProducts ? default
                : _pass.Accumulate(source, update, _requests, Extrapolates && !ExtrapolatesJointly ? momentum : null);
        _hasProducts = IsConvex && update is GramUpdate<T>;
        if (update.EvaluatesBeforeStep)
        {
            return Evaluator.FromLossSums(source, totals.LossSums, monitor.Norms);
        }

        totals += _pass.Solve(update, _requests[^1]);
        return Evaluator.FromSums(source, update.ErrorLessData(_requests[^1], totals), monitor);
    }

    /// <summary>Ends a round whose fit has been recorded.</summary>
    public void Complete()
    {
        if (_requests.Length > 0 && Update.EvaluatesBeforeStep)
        {
            _pass.Solve(Update, _requests[^1]);
        }
    }

    /// <summary>Extrapolates what the round has not.</summary>
    public void Extrapolate(double momentum)
    {
        foreach (FactorUpdateRequest request in _requests.AsSpan(ExtrapolatesJointly ? 0 : _requests.Length - 1))
        {
            ModeState<T> mode = _model.Modes[request.Mode];
            if (UsesMultiplicativeUpdates)
            {
                mode.ExtrapolateRatios(momentum);
            }
            else
            {
                mode.Extrapolate(momentum, new(0, mode.Size));
            }
        }

        // The first factor moves again before its Gram matrix is needed.
        foreach (FactorUpdateRequest request in _requests.AsSpan(
            ExtrapolatesJointly ? Math.Min(1, _requests.Length - 1) : _requests.Length - 1))
        {
            _model.Modes[request.Mode].UpdateGram();
        }
    }

    /// <summary>Forgets the extrapolation: returns every factor to where its last update left it.</summary>
    public void ResetExtrapolation()
    {
        foreach (FactorUpdateRequest request in _requests.AsSpan(ExtrapolatesJointly ? 0 : _requests.Length - 1))
        {
            _model.Modes[request.Mode].KeepAsPrevious();
        }

        foreach (FactorUpdateRequest request in _requests.AsSpan(0, ExtrapolatesJointly ? 0 : _requests.Length - 1))
        {
            _model.Modes[request.Mode].ReturnToPrevious();
        }
    }

    /// <summary>The squared steps that the entries of the current factors would take.</summary>
    public double Measure(in BlockSource<T> source)
    {
        Plan(UpdatePurpose.MeasureOptimality, 0, ignoresL1: false);
        return _hasProducts ? _pass.Solve(Exact, _requests[0]).SquaredSteps : _pass.Measure(source, Exact, _requests);
    }

    /// <summary>As <see cref="Measure"/>, for the best point.</summary>
    public double MeasureBest(in BlockSource<T> source)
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

    private void Plan(UpdatePurpose purpose, long iteration, bool ignoresL1)
    {
        foreach (ref FactorUpdateRequest request in _requests.AsSpan())
        {
            double entriesPerRow = _entries / _model.Modes[request.Mode].Partition.Total;
            BatchPlan plan = InnerTolerance is { } absolute ? UpdatePlans.Paper(absolute)
                : Update == _newton ? UpdatePlans.ForOwnHessians(_options)
                : UpdatePlans.ForOneHessian(_options, entriesPerRow, _model.Rank, iteration, IsConvex);
            request = request with { Purpose = purpose, Plan = plan, IgnoresL1 = ignoresL1 };
        }
    }
}
