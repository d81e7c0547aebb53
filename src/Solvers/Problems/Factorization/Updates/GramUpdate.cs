using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// Least squares without gaps. All rows of a factor share one Gram matrix, and their right-hand sides are one product.
/// </summary>
internal sealed class GramUpdate<T>(Model<T> model, Reader<T> reader, BatchSolver<T>[] solvers)
    : FactorUpdate<T>(model, reader)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Width = BatchSolver<T>.Width;

    private readonly Matrix<T> _gram = new(model.PaddedRank, model.PaddedRank);
    private readonly Matrix<T> _shifted = new(model.Rank, model.HasL1 ? Width * solvers.Length : 0);
    private readonly Tally[] _tallies = new Tally[model.Longest / Width + 1];

    public override Tally Gather(in Block<T> block, in Turn turn)
    {
        Mode<T> mode = Model.Modes[turn.Mode];
        block.Product(turn.Mode, Model.Factors(block.Columns), mode.Sums.Part(block.RowsOf(turn.Mode, mode.Size)).View);
        return default;
    }

    [MethodImpl(Compile.Hot)]
    public override Tally Settle(in Turn turn, Rows rows)
    {
        Mode<T> mode = Model.Modes[turn.Mode];
        Model.GramOfOthers(turn.Mode, _gram);
        if (Past is not null && turn.Mode == 0)
        {
            Past.BlendRows(mode.Sums.View);
            Past.BlendShared(_gram.FirstColumns(_gram.Columns));
        }

        int parts = rows.Parts(Width);
        int threads = Math.Min(Reader.ThreadsFor(4.0 * rows.Count * Model.Rank * Model.Rank), parts);
        foreach (BatchSolver<T> solver in solvers.AsSpan(0, threads))
        {
            mode.L2.CopyTo(solver.Ridge);
            solver.SetHessian(_gram.View.Slice(0, 0, Model.Rank, Model.Rank), mode.Held);
        }

        Workers.Run(new Job(this, turn, rows), parts, threads);
        return Tally.Of(_tallies.AsSpan(0, parts));
    }

    /// <summary>From the Gram matrices, which is almost free, but cancels near an exact fit.</summary>
    public override double ErrorLessData(in Turn turn, in Tally tally) => tally.Gain + Model.SquaredNorm();

    protected override Past<T> NewPast() =>
        new(Kernels, Model.PaddedRank, Model.Modes[0].Size, _gram.FirstColumns(_gram.Columns).Length);

    /// <summary>Improves or measures as many rows as a batch takes.</summary>
    [MethodImpl(Compile.Hot)]
    private Tally Solve(in Turn turn, Rows rows, int worker)
    {
        (Mode<T> mode, BatchSolver<T> solver) = (Model.Modes[turn.Mode], solvers[worker]);
        MatrixView<T> x = mode.Components.ColumnRange(rows.First, rows.Count);
        ReadOnlyMatrixView<T> b = mode.Sums.View.Slice(0, rows.First, Model.Rank, rows.Count);
        bool hasL1 = mode.Settings.L1 > 0 && !turn.IgnoresL1;
        if (hasL1)
        {
            MatrixView<T> shifted = _shifted.View.ColumnRange(worker * Width, b.Columns);
            for (int j = 0; j < b.Columns; j++)
            {
                b.Column(j).CopyTo(shifted.Column(j));
                Kernels.AddScaled(-T.One, mode.L1, shifted.Column(j));
            }

            b = shifted;
        }

        if (turn.Purpose == Purpose.Measure)
        {
            return new(Steps: solver.SquaredSteps(b, x, mode.Held));
        }

        if (hasL1)
        {
            solver.ClearFlat(x, mode.Held);
        }

        solver.Improve(b, x, turn.Plan);

        // Short sums in the working precision, and their total in double.
        double gain = 0;
        int width = 512 / Model.PaddedRank + 1;
        for (int part = 0; part < rows.Parts(width) && turn.Purpose == Purpose.Assess; part++)
        {
            Rows own = rows.Part(part, width);
            gain -= 2 * Kernels.Dot(mode.Current.Part(own).Entries, mode.Sums.Part(own).Entries).Wide();
        }

        return new(Gain: gain);
    }

    private readonly struct Job(GramUpdate<T> owner, Turn turn, Rows rows) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            Deadline.Poll(part, (long)Width * owner.Model.Rank * owner.Model.Rank);
            owner._tallies[part] = owner.Solve(turn, rows.Part(part, Width), worker);
        }
    }
}
