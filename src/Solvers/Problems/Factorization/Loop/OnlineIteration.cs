using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// One step of online NMF (Mairal, Bach, Ponce and Sapiro, 2010). It fits H to a batch of columns, adds the batch's
/// sums, such as MHᵀ and HHᵀ, to the discounted sums of earlier batches, and updates W from the totals.
/// </summary>
internal sealed class OnlineIteration<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorModel<T> _model;
    private readonly FactorUpdate<T> _update;
    private readonly RandomInitializer<T> _initializer;
    private readonly OnlineStatistics<T> _statistics;
    private readonly DataContext<T> _context;
    private readonly SplitMergeSearch<T> _search;
    private readonly FactorUpdateRequest _requestW, _requestH;

    public OnlineIteration(FactorModel<T> model, DataContext<T> context, FactorizationOptions options, bool hasMissing)
    {
        BatchSolver<T>[] solvers = [.. context.Workspaces.Select(_ => new BatchSolver<T>(context.Kernels, model.Rank))];
        Factor<T>[] storage = model.AllocateFactors();
        _update = context.Loss != Divergence.LeastSquares ? new MultiplicativeUpdate<T>(model, context, storage)
            : hasMissing ? new NewtonUpdate<T>(model, context, solvers, storage)
            : new GramUpdate<T>(model, context, solvers, storage);
        BatchPlan plan = !hasMissing ? UpdatePlans.AllSweeps
            : options.InnerTolerance is { } absolute ? UpdatePlans.ForFixedTolerance(absolute)
            : UpdatePlans.ForRowHessians(options);
        _model = model;
        _context = context;
        _initializer = new(model);
        _search = new(model, context.Loss, MaxFailedMovesOnFirstBatch);
        _statistics = _update.KeepStatistics();
        _requestW = new(0, UpdatePurpose.Update, plan);
        _requestH = new(1, UpdatePurpose.Update, plan) { HasWholeRows = true };
    }

    private bool IsMultiplicative => _update is MultiplicativeUpdate<T>;

    /// <summary>Fits H to a batch, and then improves W.</summary>
    /// <param name="batch">The data, which takes the first columns of H. The values in H are not used.</param>
    /// <param name="typical">The size that a random model's entries should have.</param>
    /// <param name="seed">The seed for any columns of W that are zero.</param>
    /// <param name="weight">The forgetting factor, which multiplies the sums of the earlier batches.</param>
    /// <param name="isFromSvd">Whether W has just been made from the batch's singular vectors.</param>
    public void Run(in DataBlock<T> batch, double typical, int seed, double weight, bool isFromSvd)
    {
        (ModeState<T> w, ModeState<T> h, RowRange columns) = (_model.Modes[0], _model.Modes[1], batch.Columns!.Value);
        var random = new SeededRandom(seed);
        double maxEntry = _initializer.MaxEntryFor(typical);
        w.UpdateGram();
        int drawn = _initializer.FillEmpty(w, maxEntry, ref random);
        bool isNew = (drawn > 0 || isFromSvd) && weight == 0;
        h.Current.Entries.Clear();
        if (IsMultiplicative)
        {
            h.Components.ColumnRange(0, columns.Count).Fill(Numbers.From<T>(maxEntry / 2));
        }

        _statistics.Weight = Numbers.From<T>(weight);
        bool searches = isNew && (isFromSvd || drawn == _model.Rank) && IsMultiplicative && _search.IsPossible;
        if (searches)
        {
            SearchForLowMinimum(batch, seed);
        }

        for (int iteration = 0; iteration < (isNew && !searches ? FirstBatchIterations : 1); iteration++)
        {
            for (int step = 0; step < (IsMultiplicative ? BatchMultiplicativeUpdates : 1); step++)
            {
                Update(batch, _requestH, columns);
            }

            if (!w.IsAllFixed)
            {
                Update(batch, _requestW, new(0, w.Size));
            }
        }
    }

    /// <summary>
    /// Factorises a first batch, with split-and-merge moves. Later batches seldom leave the basin that it ends in.
    /// They have entries where this one has none, so the answer is smoothed.
    /// </summary>
    private void SearchForLowMinimum(in DataBlock<T> batch, int seed)
    {
        (ModeState<T> w, double best) = (_model.Modes[0], double.PositiveInfinity);
        FactorUpdateRequest evaluating = _requestW with { Purpose = UpdatePurpose.UpdateAndEvaluate };
        _model.KeepAsBest();
        _model.KeepAsPrevious();
        _search.Start(best, seed);
        do
        {
            double last = double.PositiveInfinity;
            for (bool goesOn = true; goesOn;)
            {
                for (int step = 0; step < SearchMultiplicativeUpdates; step++)
                {
                    Update(batch, _requestH, batch.Columns!.Value);
                }

                LossSums sums = _update.Accumulate(batch, evaluating).LossSums;
                double zeros = _context.HasUnlistedZeros ? Numbers.Sum(_model.SumsOfOthers(-1)) - sums.Model : 0;
                _model.UpdateGrams();
                double objective = sums.Deviance / 2 + zeros + _model.Penalty();
                if (objective < best)
                {
                    best = objective;
                    _model.KeepAsBest();
                }

                _update.Solve(evaluating, new(0, w.Size));
                w.ExtrapolateRatios(objective < last ? SearchExtrapolationWeight : 0);
                (goesOn, last) = (_search.GoesOn(objective), objective);
            }
        }
        while (_search.TryMove());
        _search.SmoothBest();
    }

    private void Update(in DataBlock<T> batch, in FactorUpdateRequest request, RowRange rows)
    {
        _update.Accumulate(batch, request);
        _update.Solve(request, rows);
        if (_update is GramUpdate<T>)
        {
            _model.Modes[request.Mode].UpdateGram();
        }
    }
}
