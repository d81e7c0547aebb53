using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// Gives each row of a factor a Hessian of its own, at the cost of about rank/4 products. That is exact for least
/// squares with weights or gaps, and a Newton step for a divergence.
/// </summary>
/// <remarks>
/// Rows that a block holds whole are solved as they are gathered, and their answers wait in the mode's sums. For any
/// others, the equations themselves are kept until all blocks have added to them.
/// </remarks>
internal sealed class NewtonUpdate<T>(Model<T> model, Reader<T> reader, BatchSolver<T>[] solvers)
    : FactorUpdate<T>(model, reader)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Width = 16;

    private readonly RowProblem<T>[] _problems =
        [.. solvers.Select(solver => new RowProblem<T>(model, reader, solver))];
    private readonly Tally[] _tallies = new Tally[model.Longest / Width + 1];
    private readonly T[] _push = new T[model.Rank];

    /// <summary>
    /// The equations of each row that blocks add to. Only the first factor of a matrix has such rows.
    /// </summary>
    private Matrix<T>? _kept;

    /// <summary>Makes room for turns of the first factor that do not have whole rows.</summary>
    public void KeepEquations()
    {
        if (_kept is null)
        {
            (int length, int rows) = (_problems[0].Equations.Length, Model.Modes[0].Size);
            MemoryLimit.Require(
                (double)length * rows * Unsafe.SizeOf<T>(),
                $"In blocks, this fit keeps a {Model.Rank}×{Model.Rank} matrix for each of the {rows} rows, which");
            _kept = new(length, rows);
        }
    }

    public override Tally Gather(in Block<T> block, in Turn turn)
    {
        Rows rows = block.RowsOf(turn.Mode, Model.Modes[turn.Mode].Size);
        if (turn.HasWholeRows)
        {
            SetPush(turn);
        }
        else if (block.IsFirst)
        {
            _kept!.View.Fill(T.Zero);
        }

        block.OpenRows(turn.Mode);
        var job = new GatherJob(this, block, turn, rows, Model.Factors(block.Columns));
        int threads = Reader.ThreadsFor((block.Entries + rows.Count) * Model.Rank * (Model.Rank + 16));
        Workers.Run(job, rows.Parts(Width), threads);
        return Tally.Of(_tallies.AsSpan(0, rows.Parts(Width)));
    }

    public override void Join(in Turn turn, Reduction processes)
    {
        // A message holds at most this many numbers, well within what its length can say.
        int width = Math.Max((1 << 24) / _problems[0].Equations.Length, 1);
        for (int first = 0; !turn.HasWholeRows && first < _kept!.Columns; first += width)
        {
            processes.SumEach(_kept.ColumnsAsOne(first, Math.Min(width, _kept.Columns - first)));
        }
    }

    public override Tally Settle(in Turn turn, Rows rows)
    {
        Tally tally = default;
        if (!turn.HasWholeRows)
        {
            Past?.BlendRows(_kept!);
            SetPush(turn);
            int threads = Reader.ThreadsFor(16.0 * rows.Count * Model.Rank * Model.Rank);
            Workers.Run(new SolveJob(this, turn, rows), rows.Parts(Width), threads);
            tally = Tally.Of(_tallies.AsSpan(0, rows.Parts(Width)));
        }

        if (turn.Purpose != Purpose.Measure)
        {
            Mode<T> mode = Model.Modes[turn.Mode];
            mode.Sums.Part(rows).Entries.CopyTo(mode.Current.Part(rows).Entries);
        }

        return tally;
    }

    /// <summary>The misfit of a block's stored entries.</summary>
    public Misfit Compare(in Block<T> block)
    {
        Rows rows = block.RowsOf(block.QuickestMode, Model.Modes[block.QuickestMode].Size);
        var job = new CompareJob(this, block, rows.Count, Model.Factors(block.Columns));
        Workers.Run(job, rows.Parts(Width), Reader.ThreadsFor(block.Entries * (Model.Rank + 16)));
        return Tally.Of(_tallies.AsSpan(0, rows.Parts(Width))).Misfit;
    }

    protected override Past<T> NewPast()
    {
        KeepEquations();
        return new(Kernels, _kept!.Rows, _kept.Columns, shared: 0);
    }

    /// <summary>
    /// Sets the slope that all rows share: the L1 penalty, and any push that is the same for every entry.
    /// </summary>
    private void SetPush(in Turn turn)
    {
        bool isShared = Reader.Loss != Divergence.Squares && !Reader.HasOwnPushes;
        ReadOnlySpan<double> totals = isShared ? Model.TotalsOfOthers(turn.Mode) : default;
        for (int i = 0; i < _push.Length; i++)
        {
            _push[i] = (turn.IgnoresL1 ? T.Zero : Model.Modes[turn.Mode].L1[i])
                + (isShared ? Numbers.From<T>(totals[i]) : T.Zero);
        }
    }

    private readonly ref struct GatherJob(
        NewtonUpdate<T> owner, Block<T> block, Turn turn, Rows rows, ReadOnlySpan<Factor<T>> factors) : IJob
    {
        private readonly Block<T> _block = block;
        private readonly ReadOnlySpan<Factor<T>> _factors = factors;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (RowProblem<T> problem, Rows own, Tally tally) = (owner._problems[worker], rows.Part(part, Width), default);
            (int rank, bool measures) = (owner.Model.Rank, turn.Purpose == Purpose.Assess && owner.AssessesFirst);
            for (int row = own.First; row < own.First + own.Count; row++)
            {
                Deadline.Poll(row, (long)(_block.Entries / rows.Count + 4 * rank) * rank);
                Span<T> equations = turn.HasWholeRows ? problem.Equations : owner._kept!.Column(row);
                equations[..(turn.HasWholeRows ? equations.Length : 0)].Clear();
                tally += new Tally(
                    _block.SumRow(turn.Mode, row - rows.First, _factors, problem.SumsIn(equations, measures), worker));
                tally += turn.HasWholeRows ? problem.Solve(turn, row, equations, owner._push) : default;
            }

            owner._tallies[part] = tally;
        }
    }

    private readonly struct SolveJob(NewtonUpdate<T> owner, Turn turn, Rows rows) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (Rows own, Tally tally) = (rows.Part(part, Width), default);
            Deadline.Poll(part, 4L * Width * owner.Model.Rank * owner.Model.Rank);
            for (int row = own.First; row < own.First + own.Count; row++)
            {
                tally += owner._problems[worker].Solve(turn, row, owner._kept!.Column(row), owner._push);
            }

            owner._tallies[part] = tally;
        }
    }

    private readonly ref struct CompareJob(
        NewtonUpdate<T> owner, Block<T> block, int count, ReadOnlySpan<Factor<T>> factors) : IJob
    {
        private readonly Block<T> _block = block;
        private readonly ReadOnlySpan<Factor<T>> _factors = factors;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (Rows own, Misfit misfit) = (new Rows(0, count).Part(part, Width), default);
            for (int row = own.First; row < own.First + own.Count; row++)
            {
                Deadline.Poll(row, (long)(_block.Entries / count + 1) * owner.Model.Rank);
                misfit += _block.SumRow(_block.QuickestMode, row, _factors, new() { Measures = true }, worker);
            }

            owner._tallies[part] = new(misfit);
        }
    }
}
