using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Takes W through one batch of columns after another (Mairal, Bach, Ponce and Sapiro, 2010). A batch is a block whose
/// sums are added to the faded sums of those before it.
/// </summary>
internal sealed class OnlineIteration<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorModel<T> _model;
    private readonly FactorUpdate<T> _update;
    private readonly RandomInitializer<T> _initializer;
    private readonly OnlineStatistics<T> _statistics;
    private readonly FactorUpdateRequest _w, _h;

    public OnlineIteration(FactorModel<T> model, DataContext<T> context, FactorizationOptions options, bool hasGaps)
    {
        BatchSolver<T>[] solvers = [.. context.Workspaces.Select(_ => new BatchSolver<T>(context.Kernels, model.Rank))];
        Factor<T>[] storage = model.AllocateFactors();
        _update = context.Loss != Divergence.LeastSquares ? new MultiplicativeUpdate<T>(model, context, storage)
            : hasGaps ? new NewtonUpdate<T>(model, context, solvers, storage)
            : new GramUpdate<T>(model, context, solvers, storage);
        BatchPlan plan = !hasGaps ? UpdatePlans.Thorough
            : options.InnerTolerance is { } absolute ? UpdatePlans.Paper(absolute)
            : UpdatePlans.ForOwnHessians(options);
        (_model, _initializer, _statistics) = (model, new(model), _update.KeepStatistics());
        (_w, _h) = (new(0, UpdatePurpose.Update, plan), new(1, UpdatePurpose.Update, plan) { HasWholeRows = true });
    }

    private bool IsMultiplicative => _update is MultiplicativeUpdate<T>;

    /// <summary>Fits H to a batch, and then improves W.</summary>
    /// <param name="batch">The first columns of the model.</param>
    /// <param name="typical">The size that a random model's entries should have.</param>
    /// <param name="seed">For the components of W that are empty.</param>
    /// <param name="weight">What the earlier batches count for.</param>
    public void Run(in DataBlock<T> batch, double typical, int seed, double weight)
    {
        (ModeState<T> w, ModeState<T> h, RowRange columns) = (_model.Modes[0], _model.Modes[1], batch.Columns!.Value);
        var random = new SeededRandom(seed);
        double range = _initializer.RangeFor(typical);
        w.UpdateGram();
        bool isRandom = _initializer.FillEmpty(w, range, ref random) > 0 && weight == 0;
        h.Current.Entries.Clear();
        if (IsMultiplicative)
        {
            h.Components.ColumnRange(0, columns.Count).Fill(Numbers.From<T>(range / 2));
        }

        _statistics.Weight = Numbers.From<T>(weight);
        for (int round = 0; round < (isRandom ? FirstBatchIterations : 1); round++)
        {
            for (int request = 0; request < (IsMultiplicative ? BatchMultiplicativeUpdates : 1); request++)
            {
                Update(batch, _h, columns);
            }

            if (!w.IsAllFixed)
            {
                Update(batch, _w, new(0, w.Size));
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
