using System.Diagnostics;

namespace Hpc.Solvers.ModelSelection;

/// <summary>
/// Scores ranks by bi-cross-validation (Owen and Perry, 2009). W is fitted with one fold of columns held out. H is then
/// fitted for those columns with one fold of rows held out, and WH predicts the entries in both folds. No fit has
/// missing entries of its own making, so each is as fast as usual, for any loss and on sparse data too.
/// </summary>
internal sealed class RankSearch<T>(DataMatrix<T> data, NmfOptions options, CancellationToken cancellation)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The starts of each fit, unless more than one was asked for. A poor local minimum favours the next rank.
    /// </summary>
    private const int DefaultStarts = 3;

    /// <summary>Scores need fewer digits than factors do, and ranks that are too high are slow to give them.</summary>
    private const double DefaultTolerance = 5e-3;

    /// <summary>
    /// Predicting zero for a positive count has an infinite Kullback-Leibler loss, so this share of each prediction
    /// comes from a rank-one fit to all the data.
    /// </summary>
    private const double Smoothing = 1e-3;

    /// <summary>Losses that differ by less than this fraction of the loss at rank one are the same.</summary>
    private const double Resolution = 1e-5;

    private readonly Folds _rows = new(data.Rows, options.Seed), _columns = new(data.Columns, ~options.Seed);
    private readonly long _started = Stopwatch.GetTimestamp();
    private readonly int _starts = options.Starts > 1 ? options.Starts : DefaultStarts;
    private readonly NmfOptions _unpenalized =
        options with { L1W = 0, L2W = 0, L1H = 0, L2H = 0, Start = NmfStart.Random, Starts = 1 };
    private SolverStatus? _interruption;

    public RankChoice Run(IEnumerable<int> ranks)
    {
        int[] candidates = Checked(ranks);
        NmfSolution<T> rankOne = Solve(data, new(data.Rows, 1), new(1, data.Columns), _unpenalized);
        List<(RankScore Score, double[] Losses)> done = [];
        foreach (int rank in candidates)
        {
            if (_interruption is null && Score(rank, rankOne) is var scored && _interruption is null)
            {
                done.Add(scored);
                options.Progress?.Invoke(new()
                {
                    Iterations = done.Count,
                    Objective = scored.Score.HeldOutLoss,
                    Error = double.NaN,
                    Elapsed = Stopwatch.GetElapsedTime(_started),
                });
            }
        }

        if (done.Count == 0)
        {
            return new(null, [], _interruption!.Value);
        }

        (RankScore lowest, double[] lowestLosses) = done.MinBy(each => each.Score.HeldOutLoss);
        RankScore[] scores =
            [.. done.Select(each => each.Score with { StandardError = StandardError(each.Losses, lowestLosses) })];
        double negligible = Resolution * rankOne.Result.Objective;
        RankScore chosen = scores.FirstOrDefault(
            score => score.HeldOutLoss - lowest.HeldOutLoss <= 2 * score.StandardError + negligible, lowest);
        return new(chosen.Rank, scores, _interruption ?? chosen.Status);
    }

    /// <summary>
    /// The standard error of the difference between two ranks' total losses, from its held-out blocks.
    /// </summary>
    private static double StandardError(double[] losses, double[] others)
    {
        double[] differences = [.. losses.Zip(others, (loss, other) => loss - other)];
        double mean = differences.Average();
        return Math.Sqrt(differences.Sum(each => (each - mean) * (each - mean)) * losses.Length / (losses.Length - 1));
    }

    private int[] Checked(IEnumerable<int> ranks)
    {
        ArgumentNullException.ThrowIfNull(ranks);
        options.Prepare<T>();
        int rows = data.Rows, columns = data.Columns, maxRank = Math.Min(rows, columns);
        SortedSet<int> asked = [];
        foreach (int rank in ranks)
        {
            if (rank < 1 || rank > maxRank)
            {
                throw Check.Misuse(
                    nameof(ranks),
                    $"ranks has {rank}, but a {rows}×{columns} matrix can only tell ranks from 1 to {maxRank} apart.");
            }

            asked.Add(rank);
        }

        if (maxRank < 2)
        {
            throw Check.Misuse("m", $"m is {rows}×{columns}. Holding entries out takes two rows and two columns.");
        }

        if (asked.Count == 0)
        {
            throw Check.Misuse(nameof(ranks), $"ranks is empty. Give at least one.");
        }

        if (options.HasTarget || options.FixedW.Count + options.FixedH.Count > 0)
        {
            throw Check.Misuse(
                nameof(options), $"Ranks cannot be compared with a target or fixed components. Unset them.");
        }

        return [.. asked];
    }

    private (RankScore Score, double[] Losses) Score(int rank, NmfSolution<T> rankOne)
    {
        (List<double> losses, List<double> similarities, SolverStatus status) = ([], [], SolverStatus.Converged);
        for (int columnFold = 0; columnFold < _columns.Count && _interruption is null; columnFold++)
        {
            NmfSolution<T>[] fits = FitEachStart(data.Select(_rows.All, _columns.Outside(columnFold)), rank);
            status = status == SolverStatus.Converged ? fits[0].Result.Status : status;
            similarities.AddRange(fits.Skip(1).Select(other => ComponentSimilarity.Of(fits[0].W, other.W)));
            for (int rowFold = 0; rowFold < _rows.Count && _interruption is null; rowFold++)
            {
                losses.Add(HeldOutLoss(fits[0].W, rowFold, _columns.In(columnFold), rankOne));
            }
        }

        return (new() { Rank = rank, HeldOutLoss = losses.Sum(), Stability = similarities.Average(), Status = status },
            [.. losses]);
    }

    /// <summary>A fit from each start, the best first.</summary>
    private NmfSolution<T>[] FitEachStart(DataMatrix<T> training, int rank) =>
        [.. Enumerable.Range(0, _starts)
            .Select(start => Fit(training, rank, start))
            .OrderBy(fit => fit.Result.Objective)];

    private NmfSolution<T> Fit(DataMatrix<T> training, int rank, int start)
    {
        NmfOptions single = options with
        {
            Seed = unchecked(options.Seed + start),
            Start = start == 0 ? options.Start : NmfStart.Random,
            Starts = 1,
        };
        return Solve(training, new(training.Rows, rank), new(rank, training.Columns), single);
    }

    private double HeldOutLoss(Matrix<T> w, int rowFold, int[] columns, NmfSolution<T> rankOne)
    {
        int[] training = _rows.Outside(rowFold), heldOut = _rows.In(rowFold);
        int[] components = [.. Enumerable.Range(0, w.Columns)];
        Matrix<T> h = Solve(
            data.Select(training, columns),
            DenseDataMatrix<T>.Select(w, training, components),
            new(w.Columns, columns.Length),
            options.WithWFixed(w.Columns)).H;

        // The prediction is itself a factorisation, so a solve with both factors fixed gives its loss.
        double share = options.Loss == Loss.KullbackLeibler ? Smoothing : 0;
        Matrix<T> left = new(heldOut.Length, w.Columns + 1), right = new(w.Columns + 1, columns.Length);
        for (int k = 0; k <= w.Columns; k++)
        {
            for (int i = 0; i < heldOut.Length; i++)
            {
                left[i, k] = k < w.Columns
                    ? Numbers.From<T>(1 - share) * w[heldOut[i], k]
                    : Numbers.From<T>(share) * rankOne.W[heldOut[i], 0];
            }

            for (int j = 0; j < columns.Length; j++)
            {
                right[k, j] = k < w.Columns ? h[k, j] : rankOne.H[0, columns[j]];
            }
        }

        int[] all = [.. components, w.Columns];
        NmfOptions allFixed = _unpenalized with { FixedW = all, FixedH = all, MaxIterations = 0 };
        return Solve(data.Select(heldOut, columns), left, right, allFixed).Result.Objective;
    }

    /// <summary>One solve, within what is left of the search's time.</summary>
    private NmfSolution<T> Solve(DataMatrix<T> matrix, Matrix<T> w, Matrix<T> h, NmfOptions asked)
    {
        TimeSpan? left = Budget.Finite(options.TimeLimit) - Stopwatch.GetElapsedTime(_started);
        asked = asked with
        {
            TimeLimit = left < TimeSpan.Zero ? TimeSpan.Zero : left,
            Tolerance = options.Tolerance ?? DefaultTolerance,
            Progress = null,
        };
        NmfSolution<T> solution = matrix.Solve(w, h, asked, cancellation);
        _interruption ??= solution.Result.Status is SolverStatus.TimeLimit or SolverStatus.Cancelled
            ? solution.Result.Status : null;
        return solution;
    }
}
