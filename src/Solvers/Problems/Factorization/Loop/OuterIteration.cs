using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// One outer iteration, which updates each free factor once. It chooses their order and the update:
/// <see cref="GramUpdate{T}"/> for plain least squares, <see cref="NewtonUpdate{T}"/> with weights or missing entries,
/// and for a divergence <see cref="MultiplicativeUpdate{T}"/> followed by Newton steps.
/// </summary>
internal sealed class OuterIteration<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorizationOptions _options;
    private readonly FactorModel<T> _model;
    private readonly DataContext<T> _context;
    private readonly DataPass<T> _pass;
    private readonly FactorUpdate<T> _gramOrMultiplicative;
    private readonly NewtonUpdate<T> _newton;
    private readonly Factor<T>[] _storage;

    /// <summary>A request for each factor that is not wholly fixed, in the order of their updates.</summary>
    private readonly FactorUpdateRequest[] _requests;
    private readonly bool _isSingleProcess;
    private double _entries;
    private bool _needsExtraWUpdate, _hasMttkrp, _isMapped;

    public OuterIteration(
        FactorModel<T> model, DataContext<T> context, FactorizationOptions options, ProcessGroup processes)
    {
        _model = model;
        _context = context;
        _options = options;
        _pass = new(model, processes);
        BatchSolver<T>[] solvers =
            [.. context.Workspaces.Select(_ => new BatchSolver<T>(context.Kernels, model.Rank, !model.IsNonNegative))];

        // An update needs its storage only from Accumulate to Solve, and one runs at a time, so they can share it.
        _storage = model.AllocateFactors();
        _gramOrMultiplicative = context.Loss == Divergence.LeastSquares
            ? new GramUpdate<T>(model, context, solvers, _storage)
            : new MultiplicativeUpdate<T>(model, context, _storage);
        _newton = new(model, context, solvers, _storage);
        _requests = new FactorUpdateRequest[model.Modes.Count(mode => !mode.IsAllFixed)];
        _isSingleProcess = processes.Processes == 1;
        Evaluator = new(model, context, _newton, processes);
    }

    public FitEvaluator<T> Evaluator { get; }

    /// <summary>Whether all factors but one are fixed.</summary>
    public bool IsConvex => _requests.Length <= 1;

    /// <summary>Whether a divergence is still on multiplicative updates.</summary>
    public bool UsesMultiplicativeUpdates { get; private set; }

    /// <summary>
    /// Wu and Xu's absolute tolerance for the subproblems, until <see cref="SwitchToMainUpdate"/>. It is not used if
    /// only one factor is free.
    /// </summary>
    public double? InnerTolerance { get; private set; }

    /// <summary>The factor that an iteration updates first.</summary>
    public int FirstMode => _requests[0].Mode;

    /// <summary>MHᵀ from the end of an iteration of NMF, under plain least squares.</summary>
    public Factor<T> MttkrpOfW => ((GramUpdate<T>)_gramOrMultiplicative).RightSides(0);

    /// <summary>Newton steps on a convex problem converge faster on their own.</summary>
    public bool Extrapolates => _options.Extrapolate && _requests.Length > 0 && !(IsConvex && Update == _newton);

    /// <summary>
    /// Whether the factors are extrapolated together after an iteration, or each straight after its update. The second
    /// is faster for least squares, but under a divergence the factors then oscillate in size.
    /// </summary>
    private bool ExtrapolatesJointly => _context.Loss != Divergence.LeastSquares;

    private FactorUpdate<T> Update => UsesMultiplicativeUpdates ? _gramOrMultiplicative : MainUpdate;

    private FactorUpdate<T> MainUpdate => _context.SharesHessian ? _gramOrMultiplicative : _newton;

    /// <summary>
    /// Orders the updates so that the given factor is first. An iteration of NMF ends with W, which needs sums from
    /// every block, so if W should be first it gets one extra update. Wu and Xu's algorithm keeps its own order if the
    /// data is one block.
    /// </summary>
    public void Start(in BlockSource<T> source, int first, double entries)
    {
        bool isOneBlock = source.Count == 1 && _isSingleProcess;
        InnerTolerance = IsConvex ? null : _options.InnerTolerance;
        _needsExtraWUpdate =
            first == 0 && _model.Modes.Length == 2 && !IsConvex && !(isOneBlock && InnerTolerance is not null);
        _entries = entries;
        _hasMttkrp = false;

        // A multiplicative update scales each entry on its own, so it cannot keep a sum.
        UsesMultiplicativeUpdates = _context.Loss != Divergence.LeastSquares && _model.AllowsScaling;
        for (int k = 0, next = 0; k < _model.Modes.Length; k++)
        {
            int mode = (first + k + (_needsExtraWUpdate ? 1 : 0)) % _model.Modes.Length;
            if (!_model.Modes[mode].IsAllFixed)
            {
                bool hasWholeRows = isOneBlock || mode == FactorModel<T>.ColumnMode;
                _requests[next++] = new(mode, UpdatePurpose.Update) { HasWholeRows = hasWholeRows };
            }
        }

        // Allocate now, so that a lack of memory is reported before any work is done.
        if (!isOneBlock && MainUpdate == _newton && !_model.Modes[0].IsAllFixed)
        {
            _newton.AllocateRowEquations();
        }
    }

    /// <summary>Maps the memory of the factors that the iterations will write. A reused solver does so once.</summary>
    public void PrepareToWrite()
    {
        if (_isMapped)
        {
            return;
        }

        _isMapped = true;
        for (int mode = 0; mode < _storage.Length; mode++)
        {
            Pages.PrepareToWrite(_model.Modes[mode].Previous.Entries);
            Pages.PrepareToWrite(_model.Modes[mode].Best.Entries);
            Pages.PrepareToWrite(_storage[mode].Entries);
        }
    }

    /// <summary>Goes on from iterations that another has made.</summary>
    public void Resume(bool usesMultiplicativeUpdates)
    {
        _needsExtraWUpdate = false;
        UsesMultiplicativeUpdates = usesMultiplicativeUpdates;
    }

    /// <summary>Leaves multiplicative updates for Newton steps, and drops any fixed inner tolerance.</summary>
    public void SwitchToMainUpdate()
    {
        UsesMultiplicativeUpdates = false;
        InnerTolerance = null;
    }

    /// <summary>
    /// Updates each free factor, and returns the fit. For a divergence it is the fit before the last factor's step,
    /// which <see cref="TakeDeferredStep"/> then takes. The momentum is the extrapolation weight β.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public Fit Run(
        in BlockSource<T> source, double momentum, long iteration, in ConvergenceMonitor<T> monitor,
        bool isWarmUp = false)
    {
        if (_requests.Length == 0)
        {
            return Evaluator.FromEntries(source, monitor.Norms);
        }

        FactorUpdate<T> update = Update;
        PlanRequests(UpdatePurpose.Update, iteration, isWarmUp);
        _model.Balancing.BalanceNorms(allowsImbalance: InnerTolerance is null);
        if (_needsExtraWUpdate)
        {
            // The extra update of W, before the first iteration only.
            _needsExtraWUpdate = false;
            _pass.Accumulate(source, update, _requests.AsSpan(^1), null);
            _pass.Solve(update, _requests[^1]);
            _model.Modes[0].KeepAsPrevious();
        }

        // Update H, and accumulate the sums for W. With one free factor the MTTKRP never changes, and is reused.
        _requests[^1] = _requests[^1] with { Purpose = UpdatePurpose.UpdateAndEvaluate };
        double? immediateMomentum = Extrapolates && !ExtrapolatesJointly ? momentum : null;
        UpdateTotals totals = _hasMttkrp ? default : _pass.Accumulate(source, update, _requests, immediateMomentum);
        _hasMttkrp = IsConvex && update is GramUpdate<T>;
        if (update.EvaluatesBeforeStep)
        {
            return Evaluator.FromLossSums(source, totals.LossSums, monitor.Norms);
        }

        // Update W. The same sums give the squared error at the new point.
        totals += _pass.Solve(update, _requests[^1]);
        return Evaluator.FromSums(source, update.ErrorMinusDataNorm(_requests[^1], totals), monitor);
    }

    /// <summary>Takes the last factor's step, if <see cref="Run"/> returned the fit from before it.</summary>
    public void TakeDeferredStep()
    {
        if (_requests.Length > 0 && Update.EvaluatesBeforeStep)
        {
            _pass.Solve(Update, _requests[^1]);
        }
    }

    /// <summary>
    /// Extrapolates after an iteration, and adapts β. A change within the rounding leaves β as it is.
    /// </summary>
    public void Extrapolate(double decrease, double rounding, ref ExtrapolationWeight weight)
    {
        if (!(decrease >= -rounding) && Extrapolates)
        {
            // Ang and Gillis' restart: drop the extrapolation, and reduce β.
            ResetExtrapolation();
            weight.Decrease();
        }
        else if (Extrapolates)
        {
            // Ang and Gillis: W = max(0, W + β·(W − previous W)). For least squares, Run has done so for H.
            // A divergence extrapolates every factor here, by ratios while its updates are multiplicative.
            Extrapolate(weight.Value);
            if (decrease > rounding / 2)
            {
                weight.Increase();
            }
        }
    }

    /// <summary>
    /// Extrapolates the factors that <see cref="Run"/> has not: the last one, or all for a divergence.
    /// </summary>
    private void Extrapolate(double momentum)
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

        // The first factor is updated again before its Gram matrix is needed.
        int firstNeeded = ExtrapolatesJointly ? Math.Min(1, _requests.Length - 1) : _requests.Length - 1;
        foreach (FactorUpdateRequest request in _requests.AsSpan(firstNeeded))
        {
            _model.Modes[request.Mode].UpdateGram();
        }
    }

    /// <summary>Undoes the extrapolation: returns every factor to where its last update left it.</summary>
    private void ResetExtrapolation()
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

    /// <summary><see cref="UpdateTotals.SquaredSteps"/> at the current point, for the optimality residual.</summary>
    public double MeasureOptimality(in BlockSource<T> source)
    {
        PlanRequests(UpdatePurpose.MeasureOptimality, 0, isWarmUp: false);
        return _hasMttkrp
            ? _pass.Solve(MainUpdate, _requests[0]).SquaredSteps
            : _pass.Measure(source, MainUpdate, _requests);
    }

    /// <summary>As <see cref="MeasureOptimality"/>, for the best point.</summary>
    public double MeasureOptimalityOfBest(in BlockSource<T> source)
    {
        _model.SwapWithBest();
        double sum;
        try
        {
            _model.UpdateGrams();
            sum = MeasureOptimality(source);
        }
        finally
        {
            _model.SwapWithBest();
        }

        _model.UpdateGrams();
        return sum;
    }

    private void PlanRequests(UpdatePurpose purpose, long iteration, bool isWarmUp)
    {
        foreach (ref FactorUpdateRequest request in _requests.AsSpan())
        {
            double entriesPerRow = _entries / _model.Modes[request.Mode].Partition.Total;
            BatchPlan plan = InnerTolerance is { } absolute ? UpdatePlans.ForFixedTolerance(absolute)
                : Update == _newton ? UpdatePlans.ForRowHessians(_options)
                : UpdatePlans.ForSharedHessian(_options, entriesPerRow, _model.Rank, iteration, IsConvex);
            request = request with { Purpose = purpose, Plan = plan, IsWarmUp = isWarmUp };
        }
    }
}
