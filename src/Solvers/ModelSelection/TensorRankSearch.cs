namespace Hpc.Solvers.ModelSelection;

/// <summary>
/// Scores the ranks of a CP model by bi-cross-validation and by core consistency. The slices along the longest mode
/// play the part of a matrix's columns, and those along the next longest that of its rows.
/// </summary>
/// <remarks>
/// Real data has faint structure that is not multilinear, such as scattered light, so predictions go on improving past
/// the rank that can be interpreted. Core consistency finds that rank, but cannot judge one above the size of a mode.
/// </remarks>
internal sealed class TensorRankSearch<T>(DataTensor<T> data, CpOptions options, CancellationToken cancellation)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Bro and Kiers call a model very trilinear above 90, and doubtful near 50.</summary>
    private const double MinCoreConsistency = 70;

    /// <summary>Scores need fewer digits than factors do, and ranks that are too high are slow to give them.</summary>
    private const double DefaultTolerance = 1e-3;

    /// <summary>Each half of the columns predicts the other, as in a split-half analysis.</summary>
    private const int ColumnFolds = 2;

    private readonly SearchBudget _budget = new(options, cancellation);
    private readonly int[] _longest = [.. Enumerable.Range(0, data.Shape.Length).OrderByDescending(k => data.Shape[k])];

    private int ColumnMode => _longest[0];

    private int RowMode => _longest[1];

    public RankChoice Run(IEnumerable<int> ranks)
    {
        int maxRank = MaxRank();
        int[] candidates =
            _budget.Candidates(ranks, $"{string.Join('×', data.Shape)} tensor", maxRank, options.Fixed.Count > 0);
        List<SplitScore> scores = [];
        List<double?> consistencies = [];
        SolverStatus? interruption = _budget.Run(() => Score(candidates, scores, consistencies));
        return scores.Count == 0
            ? new(null, [], interruption!.Value)
            : Choose(new(candidates[..scores.Count], [scores]), consistencies, maxRank, interruption);
    }

    /// <summary>
    /// Adds each rank's figures to the lists as they are found, so that they outlast an interruption.
    /// </summary>
    private void Score(int[] ranks, List<SplitScore> scores, List<double?> consistencies)
    {
        // The first solve checks the data, before anything else reads it.
        CpSolution<T> first = Solve(data, Cp.ZeroFactors<T>(data.Shape, 1), options with { L1 = [], L2 = [] });
        double unit = Numbers.PowerOfTwo<double>(data.Entries().Max(each => (double?)Math.Abs(each.Value)) ?? 0);
        TensorModel rankOne = TensorModel.Of(first.Factors, unit);
        double[] trivial = Losses(data, WithMeanColumn(rankOne), unit);
        int[] counted =
            [.. data.Entries().Where(each => each.Value != 0).Select(each => each.Index[ColumnMode]).Distinct()];
        foreach (int rank in ranks)
        {
            CpSolution<T>[] fits = FitEachStart(rank);
            List<SolverStatus> statuses = [fits[0].Result.Status];
            double[] losses = BiCrossValidate(fits[0].Factors, rankOne, unit, statuses);
            double stability = fits.Skip(1).Average(
                other => ComponentSimilarity.Of(fits[0].Factors[ColumnMode], other.Factors[ColumnMode]));
            consistencies.Add(CoreConsistency.Of(data, TensorModel.Of(fits[0].Factors, unit), unit));
            scores.Add(new PredictionLoss(options.Loss, unit).Score(losses, trivial, counted, stability, statuses));
            _budget.Report(scores);
        }
    }

    private static Matrix<T>[] SelectSlices(IReadOnlyList<Matrix<T>> factors, int mode, int[] slices) =>
        [.. factors.Select((factor, own) => own != mode ? new(factor)
            : DenseDataMatrix<T>.Select(factor, slices, [.. Enumerable.Range(0, factor.Columns)]))];

    /// <summary>No tensor needs more components than it has fibres along its longest mode.</summary>
    private int MaxRank()
    {
        if (data.Shape.Length < 2 || data.Shape[RowMode] < 2 || data.Shape.Contains(0))
        {
            throw Check.Misuse(
                "tensor",
                $"tensor is {string.Join('×', data.Shape)}. Holding entries out takes two modes longer than one.");
        }

        return (int)Math.Min(_longest.Skip(1).Aggregate(1.0, (count, mode) => count * data.Shape[mode]), int.MaxValue);
    }

    /// <summary>
    /// The highest rank that is consistent and no higher than the predictions call for. One that cannot be judged
    /// counts as the last that could.
    /// </summary>
    private static RankChoice Choose(
        RankComparison comparison, List<double?> consistencies, int maxRank, SolverStatus? interruption)
    {
        (int limit, bool isConsistent) = (0, true);
        for (int place = 0; place <= comparison.Chosen; place++)
        {
            isConsistent = consistencies[place] is { } value ? value >= MinCoreConsistency : isConsistent;
            limit = isConsistent ? place : limit;
        }

        RankChoice choice = comparison.Choice(maxRank, interruption, limit);
        return choice with
        {
            Scores = [.. choice.Scores.Zip(consistencies, (score, value) => score with { CoreConsistency = value })],
        };
    }

    /// <summary>A fit to all the data from each start, the best first.</summary>
    private CpSolution<T>[] FitEachStart(int rank) =>
        [.. Enumerable.Range(0, options.Starts > 1 ? options.Starts : SearchBudget.DefaultStarts)
            .Select(start => Solve(
                data, Cp.ZeroFactors<T>(data.Shape, rank), options with { Seed = unchecked(options.Seed + start) }))
            .OrderBy(fit => fit.Result.Objective)];

    /// <summary>
    /// The held-out loss in each column. Each half is fitted from the fit to the whole, which spares it several starts.
    /// </summary>
    private double[] BiCrossValidate(
        IReadOnlyList<Matrix<T>> whole, TensorModel rankOne, double unit, List<SolverStatus> statuses)
    {
        Folds rows = new(data.Shape[RowMode], options.Seed);
        Folds columns = new(data.Shape[ColumnMode], ~options.Seed, ColumnFolds);
        double[] losses = new double[data.Shape[ColumnMode]];
        double share = new PredictionLoss(options.Loss, unit).RankOneShare;
        for (int fold = 0; fold < columns.Count; fold++)
        {
            (int[] kept, int[] heldOut) = (columns.Outside(fold), columns.In(fold));
            CpSolution<T> fit = Solve(data.Select(ColumnMode, kept), SelectSlices(whole, ColumnMode, kept), options);
            statuses.Add(fit.Result.Status);
            DataTensor<T> unseen = data.Select(ColumnMode, heldOut);
            for (int rowFold = 0; rowFold < rows.Count; rowFold++)
            {
                Matrix<T>[] factors = [.. fit.Factors];
                factors[ColumnMode] = FitColumns(unseen, factors, rows.Outside(rowFold));
                TensorModel model = TensorModel.Of(factors, unit).Blend(rankOne.Select(ColumnMode, heldOut), share);
                int[] predicted = rows.In(rowFold);
                foreach ((int j, double loss) in
                    heldOut.Zip(Losses(unseen.Select(RowMode, predicted), model.Select(RowMode, predicted), unit)))
                {
                    losses[j] += loss;
                }
            }
        }

        return losses;
    }

    /// <summary>The factor of the column mode that fits some rows of new columns, with the others fixed.</summary>
    private Matrix<T> FitColumns(DataTensor<T> unseen, Matrix<T>[] fitted, int[] rows)
    {
        Matrix<T>[] factors = SelectSlices(fitted, RowMode, rows);
        int rank = factors[0].Columns;
        factors[ColumnMode] = new(unseen.Shape[ColumnMode], rank);
        (int, int)[] others = [.. _longest.Skip(1).SelectMany(_ => Enumerable.Range(0, rank), (mode, k) => (mode, k))];
        return Solve(unseen.Select(RowMode, rows), factors, options with { Fixed = others }).Factors[ColumnMode];
    }

    /// <summary>The trivial prediction: one pattern of rank one, which is the same in every column.</summary>
    private TensorModel WithMeanColumn(TensorModel rankOne)
    {
        double[] mean = [rankOne.Components(ColumnMode)[0].Average()];
        return new([.. rankOne.Rows.Select((rows, mode) => mode == ColumnMode ? [.. rows.Select(_ => mean)] : rows)]);
    }

    /// <summary>
    /// The loss in each column. Entries that are not listed count as zeros until the listed ones come.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double[] Losses(DataTensor<T> part, TensorModel model, double unit)
    {
        var loss = new PredictionLoss(options.Loss, unit);
        bool hasZeros = part.HasUnlistedZeros;
        double[] losses = hasZeros ? model.LossesOfZeros(ColumnMode, options.Loss) : new double[part.Shape[ColumnMode]];
        foreach ((int[] index, double value) in part.Entries())
        {
            double predicted = model.At(index);
            losses[index[ColumnMode]] += loss.Of(value / unit, predicted) - (hasZeros ? loss.Of(0, predicted) : 0);
        }

        return losses;
    }

    private CpSolution<T> Solve(DataTensor<T> tensor, Matrix<T>[] factors, CpOptions asked)
    {
        CpSolution<T> solution =
            tensor.Solve(factors, _budget.ForFit(asked with { Starts = 1 }, DefaultTolerance), cancellation);
        SearchBudget.RequireFinished(solution.Result);
        return solution;
    }
}
