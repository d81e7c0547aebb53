namespace Hpc.Solvers.Tests;

/// <summary>Ill-conditioned sparse NNLS that is too large for an orthogonal factor.</summary>
public class SparseAccuracyTests
{
    /// <summary>The condition numbers run from 1e6 to 1e9. Whole numbers keep b exact.</summary>
    [TestCase(2, 3000, 0)]
    [TestCase(2, 3000, 1)]
    [TestCase(3, 2000, 0)]
    [TestCase(3, 2000, 1)]
    [TestCase(4, 500, 0)]
    public void DifferencesAreUndone(int order, int n, int least)
    {
        var random = new Random(n);
        (SparseMatrix<double> a, double[] planted) = (Differences<double>(order, n), Vector(n, _ => random.Next(least, 5)));
        var (x, result) = Nnls.Solve(a, Times(a, planted));
        Assert.That((result.Status, result.Method), Is.EqualTo((SolverStatus.Converged, DescentMethod.Sparse)));
        Assert.That(x.Minus(planted).Largest(), Is.LessThan(1e-6));
    }

    [Test]
    public void DifferencesAreUndoneInFloat()
    {
        var random = new Random(1);
        double[] planted = Vector(2000, _ => random.Next(5));
        var (x, result) = Nnls.Solve(Differences<float>(1, 2000), Times(Differences<double>(1, 2000), planted).As<float>());
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x.Widened().Minus(planted).Largest(), Is.LessThan(1e-3));
    }

    [Test]
    public void TheRoutesAgreeWithActiveBoundsAndPenalties([Values(0, 1e-13)] double l1, [Values(0, 1e-13)] double l2, [Values] bool sumToOne)
    {
        const int N = 300;
        SparseMatrix<double> a = Differences<double>(4, N);
        double[] wave = Vector(N, j => 0.5 + Math.Sin(9.0 * j / N)), b = Times(a, wave.Times(1 / wave.Sum()));
        var options = new NnlsOptions { L1 = l1, L2 = l2, SumToOne = sumToOne };
        NnlsSolution<double> sparse = Nnls.Solve(a, b, options), dense = Nnls.Solve(a, b, options with { Method = DescentMethod.Dense });
        Assert.That(new[] { sparse.Result.Status, dense.Result.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(sparse.X.Minus(dense.X).Largest(), Is.LessThan(1e-4 * dense.X.Largest()));
    }

    /// <summary>Descent converges at once on these, and the factor fills in.</summary>
    [Test]
    public void NearlyEqualColumnsAreToldApart([Values(1e-4, 1e-7)] double difference)
    {
        const int N = 3000, Length = 8;
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, N * Length).Select(_ => random.Next(2 * N))];
        double[] values = random.Gaussian(rows.Length), planted = Vector(N, _ => 0.5 + random.NextDouble());
        for (int k = 0; k < Length; k++)
        {
            (rows[k + Length], values[k + Length]) = (rows[k], values[k] * (1 + difference * random.Gaussian()));
        }

        var a = SparseMatrix.FromEntries<double>(2 * N, N, rows, [.. rows.Select((_, k) => k / Length)], values);
        var (x, result) = Nnls.Solve(a, Times(a, planted));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x.Minus(planted).Largest(), Is.LessThan(1e-11 / difference));
    }

    [Test]
    [Category("Slow")]
    public void AnAnswerThatIsOutOfReachIsNotClaimed()
    {
        (SparseMatrix<double> a, double[] planted) = (Differences<double>(6, 3000), Vector(3000, j => 1 + j % 3));
        Assert.That(Nnls.Solve(a, Times(a, planted)).Result.Status, Is.EqualTo(SolverStatus.Stalled));
    }

    [Test]
    public void AReusedSolverRefinesWithoutAllocating()
    {
        (SparseMatrix<double> a, double[] planted, double[] x) = (Differences<double>(4, 400), Vector(400, j => 1 + j % 3), new double[400]);
        (var solver, double[] b) = (new NnlsSolver<double>(a), Times(a, planted));
        solver.SetMatrix(a);
        long allocated = Harness.Allocated(() =>
        {
            Array.Clear(x);
            solver.Solve(b, x);
        });
        Assert.That(allocated, Is.Zero);
        Assert.That(x, Is.EqualTo(planted).Within(1e-6));
    }

    private static SparseMatrix<T> Differences<T>(int order, int n)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] taps = [1];
        while (taps.Length <= order)
        {
            taps = ((double[])[.. taps, 0]).Minus([0, .. taps]);
        }

        int[] columns = [.. Enumerable.Range(0, n * taps.Length).Select(k => k / taps.Length)];
        return SparseMatrix.FromEntries<T>(
            n + order, n, [.. columns.Select((j, k) => j + k % taps.Length)], columns, Vector(columns.Length, k => taps[k % taps.Length]).As<T>());
    }

    private static double[] Times(SparseMatrix<double> a, double[] x)
    {
        double[] product = new double[a.Rows];
        a.Product(x, product);
        return product;
    }
}
