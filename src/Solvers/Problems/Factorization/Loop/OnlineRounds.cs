using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Takes W through one batch of columns after another (Mairal, Bach, Ponce and Sapiro, 2010). A batch is a block whose
/// sums are added to the faded sums of those before it.
/// </summary>
internal sealed class OnlineRounds<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The rounds for a first batch with a random W. The sums of its first round would mislead many batches after it.
    /// </summary>
    private const int FirstRounds = 10;

    /// <summary>The turns that bring a batch's H near enough to its best, from a flat start.</summary>
    private const int MultiplicativeTurns = 10;

    private readonly Model<T> _model;
    private readonly FactorUpdate<T> _update;
    private readonly Starter<T> _starter;
    private readonly Past<T> _past;
    private readonly Turn _w, _h;

    public OnlineRounds(Model<T> model, Reader<T> reader, FactorizationOptions options, bool hasGaps)
    {
        BatchSolver<T>[] solvers = [.. reader.Workspaces.Select(_ => new BatchSolver<T>(reader.Kernels, model.Rank))];
        _update = reader.Loss != Divergence.Squares ? new MultiplicativeUpdate<T>(model, reader)
            : hasGaps ? new NewtonUpdate<T>(model, reader, solvers)
            : new GramUpdate<T>(model, reader, solvers);
        BatchPlan plan = !hasGaps ? UpdatePlans.Thorough
            : options.InnerTolerance is { } absolute ? UpdatePlans.Paper(absolute)
            : UpdatePlans.ForOwnHessians(options);
        (_model, _starter, _past) = (model, new(model), _update.Remember());
        (_w, _h) = (new(0, Purpose.Improve, plan), new(1, Purpose.Improve, plan) { HasWholeRows = true });
    }

    private bool IsMultiplicative => _update is MultiplicativeUpdate<T>;

    /// <summary>Fits H to a batch, and then improves W.</summary>
    /// <param name="batch">The first columns of the model.</param>
    /// <param name="typical">The size that a random model's entries should have.</param>
    /// <param name="seed">For the components of W that are empty.</param>
    /// <param name="weight">What the earlier batches count for.</param>
    public void Run(in Block<T> batch, double typical, int seed, double weight)
    {
        (Mode<T> w, Mode<T> h, Rows columns) = (_model.Modes[0], _model.Modes[1], batch.Columns!.Value);
        var random = new SeededRandom(seed);
        double range = _starter.RangeFor(typical);
        w.UpdateGram();
        bool isRandom = _starter.FillEmpty(w, range, ref random) > 0 && weight == 0;
        h.Current.Entries.Clear();
        if (IsMultiplicative)
        {
            h.Components.ColumnRange(0, columns.Count).Fill(Numbers.From<T>(range / 2));
        }

        _past.Weight = Numbers.From<T>(weight);
        for (int round = 0; round < (isRandom ? FirstRounds : 1); round++)
        {
            for (int turn = 0; turn < (IsMultiplicative ? MultiplicativeTurns : 1); turn++)
            {
                Take(batch, _h, columns);
            }

            if (!w.IsFrozen)
            {
                Take(batch, _w, new(0, w.Size));
            }
        }
    }

    private void Take(in Block<T> batch, in Turn turn, Rows rows)
    {
        _update.Gather(batch, turn);
        _update.Settle(turn, rows);
        if (_update is GramUpdate<T>)
        {
            _model.Modes[turn.Mode].UpdateGram();
        }
    }
}
