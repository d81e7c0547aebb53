namespace Hpc.Solvers.ModelSelection;

/// <summary>
/// Scores ranks on data that is held out, and repeats the split while that is cheap and the choice is in doubt.
/// </summary>
/// <remarks>
/// Sparse counts are split by <see cref="CountSplit"/>, and other data by bi-cross-validation (Owen and Perry, 2009). W
/// is then fitted with one fold of columns held out, H is fitted for those columns with one fold of rows held out, and
/// WH predicts the entries in both folds. No fit has missing entries of its own making, so each is as fast as usual.
/// </remarks>
internal sealed class RankSearch<T>(DataMatrix<T> data, NmfOptions options, CancellationToken cancellation)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Scores need fewer digits than factors do, and ranks that are too high are slow to give them.</summary>
    private const double DefaultTolerance = 5e-3;

    /// <summary>The most splits. Their number times the entries times the sum of the ranks is limited too.</summary>
    private const int MaxSplits = 10;

    /// <summary>
    /// That limit is a few seconds' work. It is not a time, so that the same seed gives the same answer.
    /// </summary>
    private const double MaxRepeatedWork = 2e7;

    private readonly SearchBudget _budget = new(options, cancellation);
    private readonly NmfOptions _unpenalized = options.WithWFixed(0) with { L1H = 0, L2H = 0, SumToOne = false };

    // These read the data, which the first solve must check before them.
    private readonly Lazy<double> _unit =
        new(() => Numbers.PowerOfTwo<double>(data.Entries().Max(each => (double?)Math.Abs(each.Value)) ?? 0));

    /// <summary>The columns that count. One of zeros is predicted exactly at every rank.</summary>
    private readonly Lazy<int[]> _nonzeroColumns =
        new(() => [.. data.Entries().Where(each => each.Value != 0).Select(each => each.Column).Distinct()]);

    /// <summary>Gives the fits of W to some data, the best first.</summary>
    private delegate NmfSolution<T>[] Fitter(DataMatrix<T> training);

    /// <summary>Adds the losses of a model on one split, and returns the fits that it made.</summary>
    private delegate List<NmfSolution<T>[]> Validation(HeldOutLosses<T> losses, Fitter fit, bool fitsH);

    public RankChoice Run(IEnumerable<int> ranks)
    {
        int[] candidates = Checked(ranks);
        List<List<SplitScore>> splits = [];
        SolverStatus? interruption = _budget.Run(() => ScoreSplits(candidates, splits));

        // The first split counts as far as it went, and a later one only if it is whole.
        int scored = splits.FirstOrDefault()?.Count ?? 0;
        return scored == 0
            ? new(null, [], interruption!.Value)
            : new RankComparison(candidates[..scored], splits.FindAll(scores => scores.Count == scored))
                .Choice(Math.Min(data.Rows, data.Columns), interruption);
    }

    private int[] Checked(IEnumerable<int> ranks)
    {
        options.Prepare<T>();
        int rows = data.Rows, columns = data.Columns, maxRank = Math.Min(rows, columns);
        int[] candidates = _budget.Candidates(
            ranks, $"{rows}×{columns} matrix", maxRank, options.FixedW.Count + options.FixedH.Count > 0);
        return maxRank >= 2
            ? candidates
            : throw Check.Misuse("m", $"m is {rows}×{columns}. Holding entries out takes two rows and two columns.");
    }

    /// <summary>Adds each score to the list as it is found, so that it outlasts an interruption.</summary>
    private void ScoreSplits(int[] ranks, List<List<SplitScore>> splits)
    {
        NmfSolution<T> rankOne = Solve(data, new(data.Rows, 1), new(1, data.Columns), _unpenalized);
        bool splitsCounts = CountSplit.Suits(data);
        double work = data.Entries().LongCount() * ranks.Sum(rank => (double)rank);
        var random = new SeededRandom(options.Seed);
        do
        {
            int seed = random.Next(int.MaxValue);
            Validation validation = splitsCounts ? SplitCounts(seed) : BiCrossValidate(seed);
            splits.Add([]);
            ScoreSplit(ranks, validation, rankOne, seed, splits[^1], isFirst: splits.Count == 1);
        }
        while (splits.Count < Math.Min(MaxSplits, Math.Floor(MaxRepeatedWork / work))
            && new RankComparison(ranks, splits).IsInDoubt);
    }

    private void ScoreSplit(
        int[] ranks, Validation validation, NmfSolution<T> rankOne, int seed, List<SplitScore> scores, bool isFirst)
    {
        var trivial = new HeldOutLosses<T>(data.Columns, options.Loss, rankOne, _unit.Value);
        validation(trivial, training => [FitRowMeans(training)], fitsH: false);

        // The first split measures the stability. After it, a divergence can rely on its split-and-merge moves.
        int starts = options.Starts > 1 ? options.Starts
            : isFirst || options.Loss == Loss.Frobenius ? SearchBudget.DefaultStarts
            : 1;
        foreach (int rank in ranks)
        {
            var losses = new HeldOutLosses<T>(data.Columns, options.Loss, rankOne, _unit.Value);
            List<NmfSolution<T>[]> folds =
                validation(losses, training => FitEachStart(training, rank, seed, starts), fitsH: true);
            scores.Add(new PredictionLoss(options.Loss, _unit.Value).Score(
                losses.ByColumn, trivial.ByColumn, _nonzeroColumns.Value,
                isFirst ? folds.Average(Stability) : double.NaN, folds.Select(fits => fits[0].Result.Status)));
            if (isFirst)
            {
                _budget.Report(scores);
            }
        }
    }

    private static double Stability(NmfSolution<T>[] fits) =>
        fits.Skip(1).Average(other => ComponentSimilarity.Of(fits[0].W, other.W));

    private Validation SplitCounts(int seed)
    {
        DataMatrix<T>[] halves = CountSplit.Halves(data, seed);
        int[] rows = [.. Enumerable.Range(0, data.Rows)], columns = [.. Enumerable.Range(0, data.Columns)];
        return (losses, fit, _) =>
        {
            List<NmfSolution<T>[]> folds = [];
            for (int half = 0; half < 2; half++)
            {
                folds.Add(fit(halves[half]));
                losses.Add(halves[1 - half], rows, columns, folds[^1][0].W, folds[^1][0].H);
            }

            return folds;
        };
    }

    private Validation BiCrossValidate(int seed) => (losses, fit, fitsH) =>
    {
        Folds rows = new(data.Rows, seed), columns = new(data.Columns, ~seed);
        List<NmfSolution<T>[]> folds = [];
        for (int columnFold = 0; columnFold < columns.Count; columnFold++)
        {
            folds.Add(fit(data.Select(rows.All, columns.Outside(columnFold))));
            (Matrix<T> w, int[] heldOut) = (folds[^1][0].W, columns.In(columnFold));
            for (int rowFold = 0; rowFold < rows.Count; rowFold++)
            {
                Matrix<T> h = fitsH ? FitH(w, rows.Outside(rowFold), heldOut) : Ones(heldOut.Length);
                losses.Add(data.Select(rows.In(rowFold), heldOut), rows.In(rowFold), heldOut, w, h);
            }
        }

        return folds;
    };

    private static Matrix<T> Ones(int columns)
    {
        var ones = new Matrix<T>(1, columns);
        ones.View.Fill(T.One);
        return ones;
    }

    /// <summary>The trivial prediction: the mean of each row, which is its best constant under every loss.</summary>
    private static NmfSolution<T> FitRowMeans(DataMatrix<T> training)
    {
        (double[] means, double[] weights) = (new double[training.Rows], new double[training.Rows]);
        foreach ((int i, _, double value, double weight) in training.Entries())
        {
            weights[i] += weight;
            means[i] += (value - means[i]) * (weight / weights[i]);
        }

        var w = new Matrix<T>(training.Rows, 1);
        for (int i = 0; i < training.Rows; i++)
        {
            w[i, 0] = Numbers.From<T>(means[i] * (training.HasUnlistedZeros ? weights[i] / training.Columns : 1));
        }

        return new(w, Ones(training.Columns), default);
    }

    private Matrix<T> FitH(Matrix<T> w, int[] rows, int[] columns) => Solve(
        data.Select(rows, columns),
        DenseDataMatrix<T>.Select(w, rows, [.. Enumerable.Range(0, w.Columns)]),
        new(w.Columns, columns.Length),
        options.WithWFixed(w.Columns)).H;

    /// <summary>A fit from each start, the best first.</summary>
    private NmfSolution<T>[] FitEachStart(DataMatrix<T> training, int rank, int seed, int starts) =>
        [.. Enumerable.Range(0, starts)
            .Select(start => Fit(training, rank, seed, start))
            .OrderBy(fit => fit.Result.Objective)];

    private NmfSolution<T> Fit(DataMatrix<T> training, int rank, int seed, int start)
    {
        NmfOptions single = options with
        {
            Seed = unchecked(seed + start),
            Start = start == 0 ? options.Start : NmfStart.Random,
            Starts = 1,
        };
        return Solve(training, new(training.Rows, rank), new(rank, training.Columns), single);
    }

    /// <summary>One solve, within what is left of the search's time.</summary>
    private NmfSolution<T> Solve(DataMatrix<T> matrix, Matrix<T> w, Matrix<T> h, NmfOptions asked)
    {
        NmfSolution<T> solution = matrix.Solve(w, h, _budget.ForFit(asked, DefaultTolerance), cancellation);
        SearchBudget.RequireFinished(solution.Result);
        return solution;
    }
}
