using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// A rule for updating one factor with the others fixed. It accumulates sums, such as MHᵀ, over the blocks of the data,
/// and then solves for the factor's rows from those sums alone. So one rule serves data in memory, in a stream and on
/// many processes.
/// </summary>
internal abstract class FactorUpdate<T>(FactorModel<T> model, DataContext<T> context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Whether the loss comes from <see cref="Accumulate"/>, and so is that of the point before the step.
    /// </summary>
    public bool EvaluatesBeforeStep => Context.Loss != Divergence.LeastSquares;

    protected FactorModel<T> Model { get; } = model;

    protected DataContext<T> Context { get; } = context;

    protected Backend<T> Kernels => Context.Kernels;

    /// <summary>In online NMF, the sums for W from earlier batches.</summary>
    protected OnlineStatistics<T>? Statistics { get; private set; }

    /// <summary>Makes every later update of W include the sums of earlier batches.</summary>
    public OnlineStatistics<T> KeepStatistics() => Statistics = CreateStatistics();

    /// <summary>Adds a block's terms to the sums. It changes no factor.</summary>
    public abstract UpdateTotals Accumulate(in DataBlock<T> block, in FactorUpdateRequest request);

    /// <summary>Adds up the sums of all processes, for a factor that each of them holds whole.</summary>
    public abstract void AllReduce(in FactorUpdateRequest request, ProcessGroup processes);

    /// <summary>Updates rows whose sums are complete, or measures their optimality.</summary>
    public abstract UpdateTotals Solve(in FactorUpdateRequest request, RowRange rows);

    /// <summary>‖M − WH‖² − ‖M‖², after a least-squares <see cref="UpdatePurpose.UpdateAndEvaluate"/>.</summary>
    public virtual double ErrorMinusDataNorm(in FactorUpdateRequest request, in UpdateTotals totals) =>
        totals.ErrorPart;

    protected abstract OnlineStatistics<T> CreateStatistics();
}
