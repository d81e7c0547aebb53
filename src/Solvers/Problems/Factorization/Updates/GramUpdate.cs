using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// The least-squares update without weights or missing entries. Each row x of W minimises ½xᵀ(HHᵀ + L2·I)x − (b − L1)ᵀx
/// within its constraint, where b is its row of MHᵀ; for a tensor, of the MTTKRP. A cyclic sweep of coordinate descent
/// over all rows is HALS, and several sweeps on the same products are Gillis and Glineur's accelerated HALS.
/// <see cref="UpdatePlans"/> may choose greedy descent or pivoting instead.
/// </summary>
internal sealed class GramUpdate<T>(
    FactorModel<T> model, DataContext<T> context, BatchSolver<T>[] solvers, Factor<T>[] rightSides)
    : FactorUpdate<T>(model, context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Width = BatchSolver<T>.Width;

    private readonly Matrix<T> _gram = new(model.PaddedRank, model.PaddedRank);
    private readonly Matrix<T> _rightSidesMinusL1 = new(model.Rank, model.HasL1 ? Width * solvers.Length : 0);
    private readonly UpdateTotals[] _totals = new UpdateTotals[model.MaxSize / Width + 1];

    /// <summary>The MTTKRP of a mode's last update or measurement.</summary>
    public Factor<T> RightSides(int mode) => rightSides[mode];

    public override UpdateTotals Accumulate(in DataBlock<T> block, in FactorUpdateRequest request)
    {
        ModeState<T> mode = Model.Modes[request.Mode];
        block.Mttkrp(
            request.Mode, Model.Factors(block.Columns),
            rightSides[request.Mode].Part(block.RowsOf(request.Mode, mode.Size)).View);
        return default;
    }

    public override void AllReduce(in FactorUpdateRequest request, ProcessGroup processes) =>
        processes.SumEach(rightSides[request.Mode].Entries);

    [MethodImpl(Compile.Hot)]
    public override UpdateTotals Solve(in FactorUpdateRequest request, RowRange rows)
    {
        ModeState<T> mode = Model.Modes[request.Mode];
        Model.GramOfOthers(request.Mode, _gram);
        if (Statistics is not null && request.Mode == 0)
        {
            Statistics.BlendRows(rightSides[request.Mode].View);
            Statistics.BlendShared(_gram.FirstColumns(_gram.Columns));
        }

        int parts = rows.Parts(Width);
        int threads = Math.Min(Context.ThreadsFor(4.0 * rows.Count * Model.Rank * Model.Rank), parts);
        foreach (BatchSolver<T> solver in solvers.AsSpan(0, threads))
        {
            Model.CopyRidge(request.Mode, request.IsWarmUp, solver.Ridge);
            solver.SetHessian(_gram.View.Slice(0, 0, Model.Rank, Model.Rank), mode.IsFixed);
        }

        Workers.Run(new Job(this, request, rows), parts, threads);
        return UpdateTotals.Of(_totals.AsSpan(0, parts));
    }

    /// <summary>−2⟨W, MHᵀ⟩ + ⟨WᵀW, HHᵀ⟩, which costs almost nothing, but cancels ‖M‖² near an exact fit.</summary>
    public override double ErrorMinusDataNorm(in FactorUpdateRequest request, in UpdateTotals totals) =>
        totals.ErrorPart + Model.SquaredNorm();

    protected override OnlineStatistics<T> CreateStatistics() =>
        new(Kernels, Model.PaddedRank, Model.Modes[0].Size, _gram.FirstColumns(_gram.Columns).Length);

    /// <summary>Updates or measures one batch of rows, which are solved together in SIMD lanes.</summary>
    [MethodImpl(Compile.Hot)]
    private UpdateTotals SolveBatch(in FactorUpdateRequest request, RowRange rows, int worker)
    {
        (ModeState<T> mode, BatchSolver<T> solver) = (Model.Modes[request.Mode], solvers[worker]);
        MatrixView<T> x = mode.Components.ColumnRange(rows.First, rows.Count);
        ReadOnlyMatrixView<T> b = rightSides[request.Mode].View.Slice(0, rows.First, Model.Rank, rows.Count);
        bool hasL1 = mode.Settings.L1 > 0 && !request.IsWarmUp;
        if (hasL1)
        {
            MatrixView<T> shifted = _rightSidesMinusL1.View.ColumnRange(worker * Width, b.Columns);
            for (int j = 0; j < b.Columns; j++)
            {
                b.Column(j).CopyTo(shifted.Column(j));
                Kernels.AddScaled(-T.One, mode.L1, shifted.Column(j));
            }

            b = shifted;
        }

        if (request.Purpose == UpdatePurpose.MeasureOptimality)
        {
            return new(SquaredSteps: mode.Constraint.SquaredSteps(solver, b, x, mode.IsFixed, countsSlope: false));
        }

        if (hasL1)
        {
            solver.ClearFlat(x, mode.IsFixed);
        }

        mode.Constraint.Improve(solver, b, x, request.Plan);

        // −2⟨W, MHᵀ⟩ over these rows: short sums in the working precision, and their total in double.
        double crossTerm = 0;
        int width = 512 / Model.PaddedRank + 1;
        for (int part = 0; part < rows.Parts(width) && request.Purpose == UpdatePurpose.UpdateAndEvaluate; part++)
        {
            RowRange partRows = rows.Part(part, width);
            T dot = Kernels.Dot(mode.Current.Part(partRows).Entries, rightSides[request.Mode].Part(partRows).Entries);
            crossTerm -= 2 * dot.ToDouble();
        }

        return new(ErrorPart: crossTerm);
    }

    private readonly struct Job(GramUpdate<T> owner, FactorUpdateRequest request, RowRange rows) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            Deadline.Poll(part, (long)Width * owner.Model.Rank * owner.Model.Rank);
            owner._totals[part] = owner.SolveBatch(request, rows.Part(part, Width), worker);
        }
    }
}
