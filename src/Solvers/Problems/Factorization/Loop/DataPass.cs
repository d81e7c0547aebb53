using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Takes factors through their turns in one pass over the data. A block's columns of H are improved while it is in
/// hand, and then add to the sums of W, so an iteration reads each block once.
/// </summary>
internal sealed class DataPass<T>(FactorModel<T> model, ProcessGroup processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Improves and extrapolates all the factors but the last, and gathers the sums of that one.</summary>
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

    /// <summary>Improves or measures a factor whose sums have been gathered.</summary>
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

    /// <summary>The squared steps that the entries of some factors would take. It changes none of them.</summary>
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
