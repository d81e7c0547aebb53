using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// Lee and Seung's update for a divergence: each entry is multiplied by the pull on it over the push. It costs about
/// two products and is quick at first, but it crawls near the end, and cannot measure.
/// </summary>
internal sealed class MultiplicativeUpdate<T>(Model<T> model, Reader<T> reader) : FactorUpdate<T>(model, reader)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The rows in one part of a job that gathers, and of one that settles.</summary>
    private const int Width = 64, SettleWidth = 16 * Width;

    /// <summary>The pulls go in each mode's own sums.</summary>
    private readonly Factor<T>[] _pushes =
        [.. model.Modes.Select(mode => new Factor<T>(model.PaddedRank, mode.Size, clear: false))];
    private readonly Matrix<T> _shared = new(model.PaddedRank, 3);
    private readonly Tally[] _tallies = new Tally[model.Longest / Width + 1];

    public override Tally Gather(in Block<T> block, in Turn turn)
    {
        Mode<T> mode = Model.Modes[turn.Mode];
        Rows rows = block.RowsOf(turn.Mode, mode.Size);
        Factor<T> pulls = mode.Sums.Part(rows), pushes = _pushes[turn.Mode].Part(Reader.HasOwnPushes ? rows : default);
        if (!block.AddsTo(turn.Mode))
        {
            pulls.Entries.Clear();
            pushes.Entries.Clear();
        }

        ReadOnlySpan<Factor<T>> factors = Model.Factors(block.Columns);
        bool measures = turn.Purpose == Purpose.Assess;
        if (!block.IsSparse && !Reader.HasGaps && !Reader.HasUnlistedZeros)
        {
            return new(DenseTiles<T>.SumRatios(block.Dense, turn.Mode, factors, pulls.View, pushes.View, measures));
        }

        block.OpenRows(turn.Mode);
        var job = new RowJob(this, block, turn, factors, pulls.View, pushes.View);
        Workers.Run(job, rows.Parts(Width), Reader.ThreadsFor(block.Entries * (Model.Rank + 16)));
        return Tally.Of(_tallies.AsSpan(0, rows.Parts(Width)));
    }

    public override void Join(in Turn turn, Reduction processes)
    {
        base.Join(turn, processes);
        if (Reader.HasOwnPushes)
        {
            processes.SumEach(_pushes[turn.Mode].Entries);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override Tally Settle(in Turn turn, Rows rows)
    {
        Mode<T> mode = Model.Modes[turn.Mode];
        Span<T> push = _shared.Column(0), ridge = _shared.Column(1), free = _shared.Column(2);
        ReadOnlySpan<double> totals = Reader.HasOwnPushes ? default : Model.TotalsOfOthers(turn.Mode);
        for (int i = 0; i < Model.Rank; i++)
        {
            push[i] = totals.IsEmpty ? T.Zero : Numbers.From<T>(totals[i]);
            (ridge[i], free[i]) = (mode.L2[i], mode.Held[i] ? T.Zero : T.One);
        }

        if (Past is not null && turn.Mode == 0)
        {
            Recall(Past, mode, push);
        }

        Kernels.AddScaled(T.One, mode.L1, push[..Model.Rank]);
        int threads = Reader.ThreadsFor(4.0 * rows.Count * Model.Rank);
        Workers.Run(new SettleJob(this, turn.Mode, rows), rows.Parts(SettleWidth), threads);
        return default;
    }

    protected override Past<T> NewPast() =>
        new(Kernels, 2 * Model.PaddedRank, Model.Modes[0].Size, Model.PaddedRank);

    /// <summary>
    /// A pull holds only at the entry that it was found for. Times that entry it is a share of the data, which can be
    /// added up over batches (Lefèvre, Bach and Févotte, 2011).
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Recall(Past<T> past, Mode<T> mode, Span<T> sharedPush)
    {
        Span<T> pulls = mode.Sums.Entries, entries = mode.Current.Entries;
        for (int i = 0; i < pulls.Length; i++)
        {
            pulls[i] *= T.MaxNative(entries[i], Divergences.Floor<T>());
        }

        past.BlendRows(mode.Sums.View);
        for (int i = 0; i < pulls.Length; i++)
        {
            pulls[i] /= T.MaxNative(entries[i], Divergences.Floor<T>());
        }

        past.BlendShared(sharedPush);
        if (Reader.HasOwnPushes)
        {
            past.BlendRows(_pushes[0].View, offset: Model.PaddedRank);
        }
    }

    private readonly struct SettleJob(MultiplicativeUpdate<T> owner, int index, Rows rows) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (Mode<T> mode, Matrix<T> shared) = (owner.Model.Modes[index], owner._shared);
            Rows own = rows.Part(part, SettleWidth);
            owner.Kernels.MultiplyByRatios(
                mode.Current.Part(own).Entries,
                mode.Sums.Part(own).Entries,
                owner.Reader.HasOwnPushes ? owner._pushes[index].Part(own).Entries : default,
                new(shared.Column(0), mode.Settings.L2 > 0 ? shared.Column(1) : default, shared.Column(2)));
        }
    }

    private readonly ref struct RowJob(
        MultiplicativeUpdate<T> owner,
        Block<T> block,
        Turn turn,
        ReadOnlySpan<Factor<T>> factors,
        MatrixView<T> pull,
        MatrixView<T> push) : IJob
    {
        private readonly Block<T> _block = block;
        private readonly ReadOnlySpan<Factor<T>> _factors = factors;
        private readonly MatrixView<T> _pull = pull, _push = push;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (Rows rows, Misfit misfit) = (new Rows(0, _pull.Columns).Part(part, Width), default);
            long work = (long)(_block.Entries / _pull.Columns + 1) * _pull.Rows;
            for (int row = rows.First; row < rows.First + rows.Count; row++)
            {
                Deadline.Poll(row, work);
                var sums = new RowSums<T>
                {
                    Pull = _pull.Column(row),
                    Push = _push.Columns > 0 ? _push.Column(row) : default,
                    Measures = turn.Purpose == Purpose.Assess,
                };
                misfit += _block.SumRow(turn.Mode, row, _factors, sums, worker);
            }

            owner._tallies[part] = new(misfit);
        }
    }
}
