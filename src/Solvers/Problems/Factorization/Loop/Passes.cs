using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Takes factors through their turns in one pass over the data. A block's columns of H are improved while it is in
/// hand, and then add to the sums of W, so an iteration reads each block once.
/// </summary>
internal sealed class Passes<T>(Model<T> model, Reduction processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Improves and extrapolates all the factors but the last, and gathers the sums of that one.</summary>
    [MethodImpl(Compile.Hot)]
    public Tally Gather(in Source<T> source, FactorUpdate<T> update, ReadOnlySpan<Turn> turns, double? momentum)
    {
        Tally tally = default;
        foreach (Block<T> block in source)
        {
            foreach (ref readonly Turn turn in turns[..^1])
            {
                Mode<T> mode = model.Modes[turn.Mode];
                Rows rows = block.RowsOf(turn.Mode, mode.Size);
                update.Gather(block, turn);
                update.Settle(turn, rows);
                if (momentum is { } weight)
                {
                    mode.Extrapolate(weight, rows);
                }

                if (block.IsLast)
                {
                    mode.UpdateGram();
                }
            }

            tally += update.Gather(block, turns[^1]);
        }

        Join(update, turns[^1]);
        return tally.Across(processes);
    }

    /// <summary>Improves or measures a factor whose sums have been gathered.</summary>
    public Tally Settle(FactorUpdate<T> update, in Turn turn)
    {
        Mode<T> mode = model.Modes[turn.Mode];
        Tally tally = update.Settle(turn, new(0, mode.Size)).Across(mode.Share.Across);
        if (turn.Purpose != Purpose.Measure)
        {
            mode.UpdateGram();
        }

        return tally;
    }

    /// <summary>The squared steps that the entries of some factors would take. It changes none of them.</summary>
    public double Measure(in Source<T> source, FactorUpdate<T> update, ReadOnlySpan<Turn> turns)
    {
        Tally tally = default;
        foreach (Block<T> block in source)
        {
            foreach (ref readonly Turn turn in turns)
            {
                tally += update.Gather(block, turn);
            }
        }

        tally = tally.Across(processes);
        foreach (ref readonly Turn turn in turns)
        {
            Join(update, turn);
            tally += Settle(update, turn);
        }

        return tally.Steps;
    }

    private void Join(FactorUpdate<T> update, in Turn turn)
    {
        if (turn.Mode != Model<T>.ColumnMode)
        {
            update.Join(turn, processes);
        }
    }
}
