using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// A way to improve one factor while the others stand still. It gathers sums from each block of the data, and then
/// settles the factor's rows from those sums alone. So it serves data in memory, in a stream and on many processes.
/// </summary>
internal abstract class FactorUpdate<T>(FactorModel<T> model, DataContext<T> context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Whether the misfit that a turn finds is that of the point before it settles, and not that of the point after.
    /// </summary>
    public bool EvaluatesBeforeStep => Context.Loss != Divergence.LeastSquares;

    protected FactorModel<T> Model { get; } = model;

    protected DataContext<T> Context { get; } = context;

    protected Backend<T> Kernels => Context.Kernels;

    /// <summary>What earlier batches have added to the sums of the first factor, if they are remembered.</summary>
    protected OnlineStatistics<T>? Statistics { get; private set; }

    /// <summary>From now on, the first factor settles on the sums of earlier turns as well.</summary>
    public OnlineStatistics<T> KeepStatistics() => Statistics = CreateStatistics();

    /// <summary>Takes in a block's part of the sums. It changes no factor.</summary>
    public abstract UpdateTotals Accumulate(in DataBlock<T> block, in FactorUpdateRequest request);

    /// <summary>Adds up the sums of all processes, for a factor that each of them holds whole.</summary>
    public abstract void AllReduce(in FactorUpdateRequest request, ProcessGroup processes);

    /// <summary>Improves or measures rows whose sums are complete.</summary>
    public abstract UpdateTotals Solve(in FactorUpdateRequest request, RowRange rows);

    /// <summary>The squared error less the data's own square, once a turn that assesses squares has settled.</summary>
    public virtual double ErrorLessData(in FactorUpdateRequest request, in UpdateTotals totals) => totals.ErrorPart;

    protected abstract OnlineStatistics<T> CreateStatistics();
}
