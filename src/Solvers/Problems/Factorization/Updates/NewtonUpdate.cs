using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// The update in which each row of a factor has its own Hessian, Σⱼ cⱼ·hⱼhⱼᵀ for a row of W, where cⱼ is the weighted
/// second derivative of the loss at entry j. Minimising the quadratic over x ≥ 0 is exact for least squares with
/// weights or missing entries, and a projected Newton step for a divergence. It costs about rank/4 products with the
/// data.
/// </summary>
/// <remarks>
/// A row whose data is all in one block is solved during <see cref="Accumulate"/>, and its new value waits in
/// <c>next</c>. For other rows, the Hessian and gradient are stored until all blocks have added to them.
/// </remarks>
internal sealed class NewtonUpdate<T>(
    FactorModel<T> model, DataContext<T> context, BatchSolver<T>[] solvers, Factor<T>[] next)
    : FactorUpdate<T>(model, context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Width = 16;

    private readonly RowProblem<T>[] _problems =
        [.. solvers.Select(solver => new RowProblem<T>(model, context, solver, next))];
    private readonly UpdateTotals[] _totals = new UpdateTotals[model.MaxSize / Width + 1];
    private readonly T[] _sharedGradient = new T[model.Rank];

    /// <summary>
    /// The <see cref="RowProblem{T}.Equations"/> of each row whose data spans blocks. Only W has such rows.
    /// </summary>
    private Matrix<T>? _rowEquations;

    /// <summary>Allocates what an update of W needs when its rows span blocks.</summary>
    public void AllocateRowEquations()
    {
        if (_rowEquations is null)
        {
            (int length, int rows) = (_problems[0].Equations.Length, Model.Modes[0].Size);
            MemoryLimit.Require(
                (double)length * rows * Unsafe.SizeOf<T>(),
                $"In blocks, this fit keeps a {Model.Rank}×{Model.Rank} matrix for each of the {rows} rows, which");
            _rowEquations = new(length, rows);
        }
    }

    public override UpdateTotals Accumulate(in DataBlock<T> block, in FactorUpdateRequest request)
    {
        RowRange rows = block.RowsOf(request.Mode, Model.Modes[request.Mode].Size);
        if (request.HasWholeRows)
        {
            SetSharedGradient(request);
        }
        else if (block.IsFirst)
        {
            _rowEquations!.View.Fill(T.Zero);
        }

        block.PrepareRows(request.Mode);
        var job = new AccumulateJob(this, block, request, rows, Model.Factors(block.Columns));
        int threads = Context.ThreadsFor((block.Entries + rows.Count) * Model.Rank * (Model.Rank + 16));
        Workers.Run(job, rows.Parts(Width), threads);
        return UpdateTotals.Of(_totals.AsSpan(0, rows.Parts(Width)));
    }

    public override void AllReduce(in FactorUpdateRequest request, ProcessGroup processes)
    {
        // A message holds at most this many numbers, well within what its length can say.
        int width = Math.Max((1 << 24) / _problems[0].Equations.Length, 1);
        for (int first = 0; !request.HasWholeRows && first < _rowEquations!.Columns; first += width)
        {
            processes.SumEach(_rowEquations.ColumnsAsOne(first, Math.Min(width, _rowEquations.Columns - first)));
        }
    }

    public override UpdateTotals Solve(in FactorUpdateRequest request, RowRange rows)
    {
        UpdateTotals totals = default;
        if (!request.HasWholeRows)
        {
            Statistics?.BlendRows(_rowEquations!);
            SetSharedGradient(request);
            int threads = Context.ThreadsFor(16.0 * rows.Count * Model.Rank * Model.Rank);
            Workers.Run(new SolveJob(this, request, rows), rows.Parts(Width), threads);
            totals = UpdateTotals.Of(_totals.AsSpan(0, rows.Parts(Width)));
        }

        if (request.Purpose != UpdatePurpose.MeasureOptimality)
        {
            ModeState<T> mode = Model.Modes[request.Mode];
            next[request.Mode].Part(rows).Entries.CopyTo(mode.Current.Part(rows).Entries);
        }

        return totals;
    }

    /// <summary>The loss over a block's stored entries.</summary>
    public LossSums EvaluateLoss(in DataBlock<T> block)
    {
        RowRange rows = block.RowsOf(block.ContiguousMode, Model.Modes[block.ContiguousMode].Size);
        var job = new LossJob(this, block, rows.Count, Model.Factors(block.Columns));
        Workers.Run(job, rows.Parts(Width), Context.ThreadsFor(block.Entries * (Model.Rank + 16)));
        return UpdateTotals.Of(_totals.AsSpan(0, rows.Parts(Width))).LossSums;
    }

    protected override OnlineStatistics<T> CreateStatistics()
    {
        AllocateRowEquations();
        return new(Kernels, _rowEquations!.Rows, _rowEquations.Columns, shared: 0);
    }

    /// <summary>
    /// Sets the part of the gradient that all rows share: the L1 penalty, plus H·1 for unweighted Kullback-Leibler.
    /// </summary>
    private void SetSharedGradient(in FactorUpdateRequest request)
    {
        bool isShared = Context.Loss != Divergence.LeastSquares && !Context.HasRowDenominators;
        ReadOnlySpan<double> totals = isShared ? Model.SumsOfOthers(request.Mode) : default;
        for (int i = 0; i < _sharedGradient.Length; i++)
        {
            _sharedGradient[i] = (request.IsWarmUp ? T.Zero : Model.Modes[request.Mode].L1[i])
                + (isShared ? Numbers.From<T>(totals[i]) : T.Zero);
        }
    }

    private readonly ref struct AccumulateJob(
        NewtonUpdate<T> owner, DataBlock<T> block, FactorUpdateRequest request, RowRange rows,
        ReadOnlySpan<Factor<T>> factors) : IJob
    {
        private readonly DataBlock<T> _block = block;
        private readonly ReadOnlySpan<Factor<T>> _factors = factors;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            RowProblem<T> problem = owner._problems[worker];
            RowRange partRows = rows.Part(part, Width);
            UpdateTotals totals = default;
            int rank = owner.Model.Rank;
            bool computesLoss = request.Purpose == UpdatePurpose.UpdateAndEvaluate && owner.EvaluatesBeforeStep;
            var reader = new RowReader<T>(owner.Context, _block, request.Mode, _factors, worker);
            for (int row = partRows.First; row < partRows.First + partRows.Count; row++)
            {
                Deadline.Poll(row, (long)(_block.Entries / rows.Count + 4 * rank) * rank);
                Span<T> equations = request.HasWholeRows ? problem.Equations : owner._rowEquations!.Column(row);
                equations[..(request.HasWholeRows ? equations.Length : 0)].Clear();
                RowSums<T> sums = problem.SumsIn(equations, computesLoss);
                totals += new UpdateTotals(reader.Sum(row - rows.First, sums));
                totals +=
                    request.HasWholeRows ? problem.Solve(request, row, equations, owner._sharedGradient) : default;
            }

            owner._totals[part] = totals;
        }
    }

    private readonly struct SolveJob(NewtonUpdate<T> owner, FactorUpdateRequest request, RowRange rows) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (RowRange partRows, UpdateTotals totals) = (rows.Part(part, Width), default);
            Deadline.Poll(part, 4L * Width * owner.Model.Rank * owner.Model.Rank);
            for (int row = partRows.First; row < partRows.First + partRows.Count; row++)
            {
                Span<T> equations = owner._rowEquations!.Column(row);
                totals += owner._problems[worker].Solve(request, row, equations, owner._sharedGradient);
            }

            owner._totals[part] = totals;
        }
    }

    private readonly ref struct LossJob(
        NewtonUpdate<T> owner, DataBlock<T> block, int count, ReadOnlySpan<Factor<T>> factors) : IJob
    {
        private readonly DataBlock<T> _block = block;
        private readonly ReadOnlySpan<Factor<T>> _factors = factors;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (RowRange partRows, LossSums lossSums) = (new RowRange(0, count).Part(part, Width), default);
            var reader = new RowReader<T>(owner.Context, _block, _block.ContiguousMode, _factors, worker);
            for (int row = partRows.First; row < partRows.First + partRows.Count; row++)
            {
                Deadline.Poll(row, (long)(_block.Entries / count + 1) * owner.Model.Rank);
                lossSums += reader.Sum(row, new() { ComputesLoss = true });
            }

            owner._totals[part] = new(lossSums);
        }
    }
}
