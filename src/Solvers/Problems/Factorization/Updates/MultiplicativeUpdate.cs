using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// Multiplicative updates: W = W ∘ numerator / denominator, which are the negative and positive parts of the gradient.
/// With Y = WH they are (M/Y)Hᵀ and 1Hᵀ for Kullback-Leibler, as in Lee and Seung, and (M/Y²)Hᵀ and (1/Y)Hᵀ for
/// Itakura-Saito. An update costs about two products with the data. It is fast at first and slow near a minimum, and
/// cannot measure optimality.
/// </summary>
internal sealed class MultiplicativeUpdate<T>(FactorModel<T> model, DataContext<T> context, Factor<T>[] storage)
    : FactorUpdate<T>(model, context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The rows in one part of a parallel job, when accumulating and when solving.</summary>
    private const int Width = 64, SolveWidth = 16 * Width;

    private readonly Factor<T>[] _numerators = storage, _denominators = model.AllocateFactors();
    private readonly Matrix<T> _shared = new(model.PaddedRank, 3);
    private readonly UpdateTotals[] _totals = new UpdateTotals[model.MaxSize / Width + 1];

    public override UpdateTotals Accumulate(in DataBlock<T> block, in FactorUpdateRequest request)
    {
        ModeState<T> mode = Model.Modes[request.Mode];
        RowRange rows = block.RowsOf(request.Mode, mode.Size);
        Factor<T> numerators = _numerators[request.Mode].Part(rows);
        Factor<T> denominators = _denominators[request.Mode].Part(Context.HasRowDenominators ? rows : default);
        if (!block.AddsTo(request.Mode))
        {
            numerators.Entries.Clear();
            denominators.Entries.Clear();
        }

        ReadOnlySpan<Factor<T>> factors = Model.Factors(block.Columns);
        bool computesLoss = request.Purpose == UpdatePurpose.UpdateAndEvaluate;
        if (!block.IsSparse && !Context.HasMissingOrWeights && !Context.HasUnlistedZeros)
        {
            return new(DenseTiles<T>.SumRatios(
                block.Dense, request.Mode, factors, numerators.View, denominators.View, computesLoss));
        }

        block.PrepareRows(request.Mode);
        var job = new RowJob(this, block, request, factors, numerators.View, denominators.View);
        Workers.Run(job, rows.Parts(Width), Context.ThreadsFor(block.Entries * (Model.Rank + 16)));
        return UpdateTotals.Of(_totals.AsSpan(0, rows.Parts(Width)));
    }

    public override void AllReduce(in FactorUpdateRequest request, ProcessGroup processes)
    {
        processes.SumEach(_numerators[request.Mode].Entries);
        if (Context.HasRowDenominators)
        {
            processes.SumEach(_denominators[request.Mode].Entries);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override UpdateTotals Solve(in FactorUpdateRequest request, RowRange rows)
    {
        ModeState<T> mode = Model.Modes[request.Mode];
        Span<T> denominator = _shared.Column(0), ridge = _shared.Column(1), free = _shared.Column(2);
        ReadOnlySpan<double> totals = Context.HasRowDenominators ? default : Model.SumsOfOthers(request.Mode);
        for (int i = 0; i < Model.Rank; i++)
        {
            denominator[i] = totals.IsEmpty ? T.Zero : Numbers.From<T>(totals[i]);
            (ridge[i], free[i]) = (mode.L2[i], mode.IsFixed[i] ? T.Zero : T.One);
        }

        if (Statistics is not null && request.Mode == 0)
        {
            AddStatistics(Statistics, mode, denominator);
        }

        Kernels.AddScaled(T.One, mode.L1, denominator[..Model.Rank]);
        int threads = Context.ThreadsFor(4.0 * rows.Count * Model.Rank);
        Workers.Run(new SolveJob(this, request.Mode, rows), rows.Parts(SolveWidth), threads);
        return default;
    }

    protected override OnlineStatistics<T> CreateStatistics() =>
        new(Kernels, 2 * Model.PaddedRank, Model.Modes[0].Size, Model.PaddedRank);

    /// <summary>
    /// The numerator is valid only at the current W. Times W, it is the part of the data that each entry explains,
    /// which can be summed over batches (Lefèvre, Bach and Févotte, 2011).
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void AddStatistics(OnlineStatistics<T> statistics, ModeState<T> mode, Span<T> sharedDenominator)
    {
        Span<T> numerators = _numerators[0].Entries, entries = mode.Current.Entries;
        for (int i = 0; i < numerators.Length; i++)
        {
            numerators[i] *= T.MaxNative(entries[i], Divergences.Floor<T>());
        }

        statistics.BlendRows(_numerators[0].View);
        for (int i = 0; i < numerators.Length; i++)
        {
            numerators[i] /= T.MaxNative(entries[i], Divergences.Floor<T>());
        }

        statistics.BlendShared(sharedDenominator);
        if (Context.HasRowDenominators)
        {
            statistics.BlendRows(_denominators[0].View, offset: Model.PaddedRank);
        }
    }

    private readonly struct SolveJob(MultiplicativeUpdate<T> owner, int index, RowRange rows) : IJob
    {
        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (ModeState<T> mode, Matrix<T> shared) = (owner.Model.Modes[index], owner._shared);
            RowRange partRows = rows.Part(part, SolveWidth);
            owner.Kernels.UpdateMultiplicatively(
                mode.Current.Part(partRows).Entries,
                owner._numerators[index].Part(partRows).Entries,
                owner.Context.HasRowDenominators ? owner._denominators[index].Part(partRows).Entries : default,
                new(shared.Column(0), mode.Settings.L2 > 0 ? shared.Column(1) : default, shared.Column(2)));
        }
    }

    private readonly ref struct RowJob(
        MultiplicativeUpdate<T> owner,
        DataBlock<T> block,
        FactorUpdateRequest request,
        ReadOnlySpan<Factor<T>> factors,
        MatrixView<T> numerator,
        MatrixView<T> denominator) : IJob
    {
        private readonly DataBlock<T> _block = block;
        private readonly ReadOnlySpan<Factor<T>> _factors = factors;
        private readonly MatrixView<T> _numerator = numerator, _denominator = denominator;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (RowRange rows, LossSums lossSums) = (new RowRange(0, _numerator.Columns).Part(part, Width), default);
            long work = (long)(_block.Entries / _numerator.Columns + 1) * _numerator.Rows;
            var reader = new RowReader<T>(owner.Context, _block, request.Mode, _factors, worker);
            for (int row = rows.First; row < rows.First + rows.Count; row++)
            {
                Deadline.Poll(row, work);
                var sums = new RowSums<T>
                {
                    Numerator = _numerator.Column(row),
                    Denominator = _denominator.Columns > 0 ? _denominator.Column(row) : default,
                    ComputesLoss = request.Purpose == UpdatePurpose.UpdateAndEvaluate,
                };
                lossSums += reader.Sum(row, sums);
            }

            owner._totals[part] = new(lossSums);
        }
    }
}
