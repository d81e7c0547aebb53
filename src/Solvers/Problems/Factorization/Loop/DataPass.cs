using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Updates the factors in one pass over the data. Each block's columns of H are updated as soon as it is read, and the
/// block is then added to the sums for W, such as MHᵀ. So an iteration reads each block once.
/// </summary>
internal sealed class DataPass<T>(FactorModel<T> model, ProcessGroup processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Updates every factor but the last, extrapolating each by any β given, and accumulates the sums for the last.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public UpdateTotals Accumulate(
        in BlockSource<T> source, FactorUpdate<T> update, ReadOnlySpan<FactorUpdateRequest> requests, double? momentum)
    {
        UpdateTotals totals = default;
        foreach (DataBlock<T> block in source)
        {
            foreach (ref readonly FactorUpdateRequest request in requests[..^1])
            {
                ModeState<T> mode = model.Modes[request.Mode];
                RowRange rows = block.RowsOf(request.Mode, mode.Size);
                update.Accumulate(block, request);
                update.Solve(request, rows);
                if (momentum is { } weight)
                {
                    mode.Extrapolate(weight, rows);
                }

                if (block.IsLast)
                {
                    mode.UpdateGram();
                }
            }

            totals += update.Accumulate(block, requests[^1]);
        }

        AllReduce(update, requests[^1]);
        return totals.AllReduce(processes);
    }

    /// <summary>Updates a factor, or measures its optimality, from its accumulated sums.</summary>
    public UpdateTotals Solve(FactorUpdate<T> update, in FactorUpdateRequest request)
    {
        ModeState<T> mode = model.Modes[request.Mode];
        UpdateTotals totals = update.Solve(request, new(0, mode.Size)).AllReduce(mode.Partition.Processes);
        if (request.Purpose != UpdatePurpose.MeasureOptimality)
        {
            mode.UpdateGram();
        }

        return totals;
    }

    /// <summary><see cref="UpdateTotals.SquaredSteps"/> over the requested factors, none of which changes.</summary>
    public double Measure(in BlockSource<T> source, FactorUpdate<T> update, ReadOnlySpan<FactorUpdateRequest> requests)
    {
        UpdateTotals totals = default;
        foreach (DataBlock<T> block in source)
        {
            foreach (ref readonly FactorUpdateRequest request in requests)
            {
                totals += update.Accumulate(block, request);
            }
        }

        totals = totals.AllReduce(processes);
        foreach (ref readonly FactorUpdateRequest request in requests)
        {
            AllReduce(update, request);
            totals += Solve(update, request);
        }

        return totals.SquaredSteps;
    }

    private void AllReduce(FactorUpdate<T> update, in FactorUpdateRequest request)
    {
        if (request.Mode != FactorModel<T>.ColumnMode)
        {
            update.AllReduce(request, processes);
        }
    }
}
