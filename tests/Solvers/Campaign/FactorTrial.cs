namespace Hpc.Solvers.Tests;

/// <summary>Solves one random NMF or CP, and checks what the result claims.</summary>
internal static class FactorTrial<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Solves for some entries, from factors that then hold the answer.</summary>
    private delegate FactorizationResult Solve<TSolver>(TSolver solver, double[] entries, Matrix<T>[] factors);

    private static bool IsDouble => typeof(T) == typeof(double);

    public static SolverStatus OfNmf(Random random, bool isLarge, bool isConstrained = false)
    {
        var draw = new FactorDraw<T>(random, isTensor: false, isLarge, isConstrained);
        (NmfOptions options, int m, int n) = (draw.NmfOptions(), draw.Shape[0], draw.Shape[1]);
        FactorizationResult Solve(NmfSolver<T> solver, double[] entries, Matrix<T>[] factors)
        {
            Matrix<T> w = factors[0], h = factors[1];
            int[] listed = [.. Enumerable.Range(0, m * n).Where(at => draw.HasGaps ? draw.Weights[at] > 0 : entries[at] != 0)];
            SparseMatrix<T> Sparse(double[] values)
            {
                (int[] rows, int[] columns, T[] stored) = ([.. listed.Select(at => at / n)], [.. listed.Select(at => at % n)], listed.Select(at => values[at]).ToArray().As<T>());
                return draw.IsRowMajor ? SparseMatrix.FromEntries<T>(n, m, columns, rows, stored).Transpose() : SparseMatrix.FromEntries<T>(m, n, rows, columns, stored);
            }

            ReadOnlyMatrixView<T> Dense(double[] values) => draw.IsRowMajor ? MatrixView.RowMajor<T>(values.As<T>(), m, n) : Table(m, n, (i, j) => values[i * n + j]).As<T>();
            return (draw.IsSparse, draw.IsWeighted) switch
            {
                (true, true) => solver.SolveWeighted(Sparse(entries), Sparse(draw.Weights), w, h.View.Transpose()),
                (true, false) => solver.Solve(Sparse(entries), w, h.View.Transpose()),
                (false, true) => solver.SolveWeighted(Dense(entries), Dense(draw.Weights), w, h.View.Transpose()),
                (false, false) => solver.Solve(Dense(WithGaps(draw, entries)), w, h.View.Transpose()),
            };
        }

        return Judge(draw, options, () => new NmfSolver<T>(m, n, draw.Rank, options), Solve);
    }

    public static SolverStatus OfCp(Random random, bool isLarge, bool isConstrained = false)
    {
        var draw = new FactorDraw<T>(random, isTensor: true, isLarge, isConstrained);
        CpOptions options = draw.CpOptions();
        SparseTensor<T> Sparse(double[] entries)
        {
            int[] listed = [.. Enumerable.Range(0, entries.Length).Where(at => draw.HasGaps ? draw.Weights[at] > 0 : entries[at] != 0).Reverse()];
            int[][] indices = [.. draw.Shape.Select((_, mode) => listed.Select(at => WideModel.IndexOf(draw.Start, at, mode)).ToArray())];
            return SparseTensor.FromEntries<T>(draw.Shape, indices, listed.Select(at => entries[at]).ToArray().As<T>());
        }

        return Judge(draw, options, () => new CpSolver<T>(draw.Shape, draw.Rank, options), (solver, entries, factors) =>
            draw.IsSparse ? solver.SolveSparse(Sparse(entries), factors) : solver.Solve(new(WithGaps(draw, entries).As<T>(), draw.Shape), factors));
    }

    private static double[] WithGaps(FactorDraw<T> draw, double[] entries) => Vector(entries.Length, at => draw.Weights[at] > 0 ? entries[at] : double.NaN);

    /// <summary>Solves on a solver that last saw other data. A new solver must give the same bits.</summary>
    private static SolverStatus Judge<TSolver>(FactorDraw<T> draw, FactorizationOptions options, Func<TSolver> create, Solve<TSolver> solve)
        where TSolver : class
    {
        (double[][,] Factors, FactorizationResult Result) Run(TSolver solver, double[] entries, double[][,] start)
        {
            Matrix<T>[] factors = [.. start.Select(factor => factor.As<T>())];
            FactorizationResult result = solve(solver, entries, factors);
            return ([.. factors.Select(factor => factor.Widened())], result);
        }

        TSolver used = create();
        Poison.After(used, () => Run(used, [.. Enumerable.Reverse(draw.Entries)], draw.Start));
        var (factors, result) = Run(used, draw.Entries, draw.Start);
        var fresh = Run(create(), draw.Entries, draw.Start);
        Assert.That(result.Equals(fresh.Result) && factors.SelectMany(Algebra.Entries).SequenceEqual(fresh.Factors.SelectMany(Algebra.Entries)), "Stale state");
        Assert.That(factors.Index().All(mode => mode.Item.Entries().All(x => double.IsFinite(x) && (x >= 0 || draw.Signed.Contains(mode.Index)))), "The bounds");
        Assert.That(draw.Fixed.All(held => factors[held.Mode].Column(held.Component).SequenceEqual(draw.Start[held.Mode].Column(held.Component))), "The fixed components");
        if (!(result.Status == SolverStatus.TimeLimit && double.IsNaN(result.Objective)))
        {
            double[] sums = Vector(draw.SumsToOne ? draw.Shape[1] : 0, j => Sum(draw.Rank, k => factors[1][j, k]));
            Assert.That(sums, Has.All.EqualTo(1).Within(4 * Draw<T>.Epsilon), "The sums");
            CheckClaims(draw, options, factors, result);
        }

        if (result.Status == SolverStatus.Stalled)
        {
            // The zeros of a sparse matrix are summed as a difference, whose rounding hides any smaller gain.
            double hidden = draw.IsSparse && draw.Loss == Loss.KullbackLeibler ? Draw<T>.Epsilon * draw.Entries.Sum() : 0;
            Assert.That(Run(used, draw.Entries, factors).Result.Objective, Is.AtLeast(0.99 * result.Objective - hidden), "A restart gains");
        }

        return result.Status;
    }

    private static void CheckClaims(FactorDraw<T> draw, FactorizationOptions options, double[][,] factors, FactorizationResult result)
    {
        // The solver's unit is a power of two near the largest entry, so its floor is known to a factor of about 16.
        double floor = draw.Loss == Loss.Frobenius ? 0 : (IsDouble ? 1e-100 : 1e-15) * WithGaps(draw, draw.Entries).Where(double.IsFinite).ToArray().Largest();
        WideModel ModelOf(double[][,] point, double floors = 1) => new(draw.Loss, draw.Entries, draw.Weights, draw.L1, draw.L2, point, floors * floor);
        WideModel model = ModelOf(factors);
        double doubt = Math.Abs(ModelOf(factors, floors: 32).Objective - ModelOf(factors, floors: 1 / 32.0).Objective);
        (double objective, double error, double scale) = (model.Objective, model.RelativeError, model.Scale);

        // Each entry of the model is rounded, and the zeros of a sparse matrix are summed as a difference.
        double digits = IsDouble ? 1e-8 : 1e-3, rounding = 64 * Draw<T>.Epsilon, unlisted = draw.IsSparse && !draw.IsWeighted && !draw.Weights.Contains(0) ? rounding : 0;

        // Signed components may cancel, and it is they that are rounded.
        double terms = Math.Pow(Sum(draw.Rank, k => factors.Aggregate(1.0, (product, factor) => product * factor.Column(k).Norm())), 2);
        double growth = draw.Signed is [] || scale == 0 ? 1 : Math.Clamp(terms / scale, 1, IsDouble ? 1e12 : 1e5);
        double Slack(double value) => doubt + digits * value + rounding * Math.Sqrt(value * scale * growth) + (rounding * rounding + unlisted) * scale * growth;
        double errorSlack = digits * error + (rounding + (unlisted > 0 ? 1e-7 : 0)) * Math.Sqrt(growth);
        Assert.That(result.Objective, Is.EqualTo(objective).Within(Slack(objective)), "The objective");
        Assert.That(scale == 0 || Math.Abs(result.RelativeError - error) <= errorSlack, $"The error is {error}");

        // A start whose squares underflow is replaced at random.
        if (draw.HasStart && !(draw.IsFar && result.Iterations == 0) && ModelOf(draw.Start).Objective is var start && options.TargetError is null)
        {
            Assert.That(objective, Is.AtMost(start + Slack(start)), "Worse than the start");
        }

        if (result.Status == SolverStatus.Converged && (options.TargetError ?? options.TargetObjective) is not null)
        {
            Assert.That(error <= options.TargetError + errorSlack || objective <= options.TargetObjective + Slack(objective), "The target");
        }
        else if (result.Status == SolverStatus.Converged)
        {
            double gain = factors.Index().Sum(mode => Sum(draw.Rank, k =>
                draw.Fixed.Contains((mode.Index, k)) ? 0 : Sum(mode.Item.Rows(), i => draw.SumsToOne && mode.Index == 1
                    ? Vector(draw.Rank, other => other == k ? 0 : model.Gain(1, i, k, against: other)).Max() / draw.Rank
                    : model.Gain(mode.Index, i, k, isSigned: draw.Signed.Contains(mode.Index)))));
            double tolerance = options.Tolerance ?? 1e-3, least = (IsDouble ? 1e-10 : 1e-3) * scale;
            Assert.That(gain, Is.AtMost(4 * tolerance * tolerance * Math.Max(objective, least) + rounding * Math.Sqrt(objective * scale) + unlisted * scale), "Not stationary");
        }
    }
}
