using Hpc.Solvers.Batch;
using Hpc.Solvers.Factors;
using Hpc.Solvers.Sources;

namespace Hpc.Solvers.Updates;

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

/// <summary>What a factor's turn is for.</summary>
internal enum Purpose
{
    Improve,

    /// <summary>Improve it, and find the misfit on the way.</summary>
    Assess,

    /// <summary>Leave it, and find the steps that its entries would take.</summary>
    Measure,
}

/// <summary>One factor's part in a pass over the data.</summary>
/// <param name="Mode">The factor.</param>
/// <param name="Purpose">What to do with it.</param>
/// <param name="Plan">How far to take the problem of each row.</param>
internal readonly record struct Turn(int Mode, Purpose Purpose, BatchPlan Plan = default)
{
    /// <summary>Whether to leave the L1 penalties out.</summary>
    public bool IgnoresL1 { get; init; }

    /// <summary>Whether each block holds all the entries of the rows that it touches.</summary>
    public bool HasWholeRows { get; init; }
}

/// <summary>What a turn adds up.</summary>
/// <param name="Misfit">That of the stored entries, if it is found first.</param>
/// <param name="Gain">A part of <see cref="FactorUpdate{T}.ErrorLessData"/>.</param>
/// <param name="Steps">See <see cref="BatchSolver{T}.SquaredSteps"/>.</param>
internal readonly record struct Tally(Misfit Misfit = default, double Gain = 0, double Steps = 0)
{
    public static Tally operator +(in Tally a, in Tally b) =>
        new(a.Misfit + b.Misfit, a.Gain + b.Gain, a.Steps + b.Steps);

    /// <summary>A sum in a fixed order.</summary>
    [MethodImpl(Compile.Hot)]
    public static Tally Of(ReadOnlySpan<Tally> parts)
    {
        Tally total = default;
        foreach (ref readonly Tally part in parts)
        {
            total += part;
        }

        return total;
    }

    /// <summary>The sum over the processes.</summary>
    public Tally Across(Reduction processes)
    {
        Span<double> sums = [Misfit.Deviance, Misfit.Squares, Misfit.Model, Misfit.ModelSquares, Gain, Steps];
        processes.Sum(sums);
        return new(new(sums[0], sums[1], sums[2], sums[3]), sums[4], sums[5]);
    }
}
