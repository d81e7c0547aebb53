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
        _initializer = new(model);
        _statistics = _update.KeepStatistics();
        _requestW = new(0, UpdatePurpose.Update, plan);
        _requestH = new(1, UpdatePurpose.Update, plan) { HasWholeRows = true };
    }

    private bool IsMultiplicative => _update is MultiplicativeUpdate<T>;

    /// <summary>Fits H to a batch, and then improves W.</summary>
    /// <param name="batch">The data, which takes the first columns of H.</param>
    /// <param name="typical">The size that a random model's entries should have.</param>
    /// <param name="seed">The seed for any columns of W that are zero.</param>
    /// <param name="weight">The forgetting factor, which multiplies the sums of the earlier batches.</param>
    public void Run(in DataBlock<T> batch, double typical, int seed, double weight)
    {
        (ModeState<T> w, ModeState<T> h, RowRange columns) = (_model.Modes[0], _model.Modes[1], batch.Columns!.Value);
        var random = new SeededRandom(seed);
        double maxEntry = _initializer.MaxEntryFor(typical);
        w.UpdateGram();
        bool isRandom = _initializer.FillEmpty(w, maxEntry, ref random) > 0 && weight == 0;
        h.Current.Entries.Clear();
        if (IsMultiplicative)
        {
            h.Components.ColumnRange(0, columns.Count).Fill(Numbers.From<T>(maxEntry / 2));
        }

        _statistics.Weight = Numbers.From<T>(weight);
        for (int iteration = 0; iteration < (isRandom ? FirstBatchIterations : 1); iteration++)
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
