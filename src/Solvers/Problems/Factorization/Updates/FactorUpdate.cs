using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// A way to improve one factor while the others stand still. It gathers sums from each block of the data, and then
/// settles the factor's rows from those sums alone. So it serves data in memory, in a stream and on many processes.
/// </summary>
internal abstract class FactorUpdate<T>(Model<T> model, Reader<T> reader)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Whether the misfit that a turn finds is that of the point before it settles, and not that of the point after.
    /// </summary>
    public bool AssessesFirst => Reader.Loss != Divergence.Squares;

    protected Model<T> Model { get; } = model;

    protected Reader<T> Reader { get; } = reader;

    protected Backend<T> Kernels => Reader.Kernels;

    /// <summary>What earlier batches have added to the sums of the first factor, if they are remembered.</summary>
    protected Past<T>? Past { get; private set; }

    /// <summary>From now on, the first factor settles on the sums of earlier turns as well.</summary>
    public Past<T> Remember() => Past = NewPast();

    /// <summary>Takes in a block's part of the sums. It changes no factor.</summary>
    public abstract Tally Gather(in Block<T> block, in Turn turn);

    /// <summary>Adds up the sums of all processes, for a factor that each of them holds whole.</summary>
    public virtual void Join(in Turn turn, Reduction processes) =>
        processes.SumEach(Model.Modes[turn.Mode].Sums.Entries);

    /// <summary>Improves or measures rows whose sums are complete.</summary>
    public abstract Tally Settle(in Turn turn, Rows rows);

    /// <summary>The squared error less the data's own square, once a turn that assesses squares has settled.</summary>
    public virtual double ErrorLessData(in Turn turn, in Tally tally) => tally.Gain;

    protected abstract Past<T> NewPast();
}
