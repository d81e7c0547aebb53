namespace Hpc.Solvers.Tests;

/// <summary>NQP and NNLS on the sparse route.</summary>
public class SparseDescentTests
{
    [TestCaseSource(typeof(Harness), nameof(Harness.InstructionSets))]
    public void AnswersMeetTheOptimalityConditionsWithBoundsAndPenalties(InstructionSet set) => Harness.ForSeeds(40, random =>
    {
        (double[,] a, double[] b) = Problem(random);
        (double[] lower, double[] upper) = random.LimitsAround(random.Gaussian(a.Columns()));
        (double l1, double l2, double[,] gram, double[] d) = (0.1 * random.Next(2), 0.01 * random.Next(2), GramOf(a), a.Transposed().Times(b).Times(-1));
        SparseMatrix<double> sparse = random.Next(2) == 0 ? a.AsSparse<double>() : a.Transposed().AsSparse<double>().Transpose();
        var nnls = Nnls.Solve(sparse, b, new() { Method = DescentMethod.Sparse, InstructionSet = set, L1 = l1, L2 = l2 }, new(lower, upper));
        var nqp = Nqp.Solve(gram.AsSparse<double>(), d, new() { Method = DescentMethod.Sparse, InstructionSet = set, L1 = l1, L2 = l2 }, new(lower, upper));
        Assert.That(new[] { (nnls.Result.Status, nnls.Result.Method), (nqp.Result.Status, nqp.Result.Method) }, Has.All.EqualTo((SolverStatus.Converged, DescentMethod.Sparse)));
        foreach (double[] x in new[] { nnls.X, nqp.X })
        {
            // A proximal gradient step leaves an optimal point where it is.
            double[] trial = x.Minus(gram.Times(x).Plus(d).Plus(x.Times(l2)));
            double[] next = Vector(x.Length, j => Math.Clamp(trial[j] - Math.Clamp(trial[j], -l1, l1), lower[j], upper[j]));
            Assert.That(next.Minus(x).Largest(), Is.LessThan(1e-9 * (10 + x.Largest())));
            Assert.That(Vector(x.Length, j => Math.Clamp(x[j], lower[j], upper[j])), Is.EqualTo(x));
        }
    });

    [Test]
    public void TheRoutesAgree([Values] bool sumToOne, [Values] bool inFloat) => Harness.ForSeeds(40, random =>
    {
        (double[,] a, double[] b) = Problem(random);
        var options = new NnlsOptions { Method = DescentMethod.Sparse, SumToOne = sumToOne };
        NnlsResult dense = Nnls.Solve(a, b, options with { Method = DescentMethod.Dense }).Result;
        NnlsResult sparse = inFloat ? Nnls.Solve(a.AsSparse<float>(), b.As<float>(), options).Result : Nnls.Solve(a, b, options).Result;
        NqpResult square = Nqp.Solve(GramOf(a), a.Transposed().Times(b).Times(-1), new() { Method = DescentMethod.Sparse, SumToOne = sumToOne }).Result;
        Assert.That(new[] { dense.Status, sparse.Status, square.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(sparse.Objective, Is.EqualTo(dense.Objective).Within((inFloat ? 1e-2 : 1e-8) * b.Dot(b)));
        Assert.That(square.Objective + b.Dot(b) / 2, Is.EqualTo(dense.Objective).Within(1e-6 * b.Dot(b)));
    });

    /// <summary>These wide problems have a whole ray of answers, along which the finish must not run off.</summary>
    [Test]
    public void ARayOfAnswersIsNotUnbounded([Values(934, 1050, 1090, 1182, 1295, 1871)] int seed)
    {
        (double[,] a, double[] b) = Problem(new Random(seed));
        var (x, result) = Nqp.Solve(GramOf(a), a.Transposed().Times(b).Times(-1), new() { Method = DescentMethod.Sparse });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));

        // Far along the ray, the rounding of AᵀA blurs the objective of the NQP, but not the fit itself.
        double[] error = a.Times(x).Plus(b.Times(-1));
        Assert.That(error.Dot(error) / 2, Is.EqualTo(Nnls.Solve(a, b).Result.Objective).Within(1e-6 * b.Dot(b)));
    }

    [Test]
    public void DescentAloneMeetsAnAbsoluteTolerance()
    {
        var random = new Random(1);
        (double[,] p, double[] d) = (Table(300, 300, (i, j) => i == j ? 2.1 : Math.Abs(i - j) == 1 ? -1 : 0), random.Gaussian(300));
        var (x, result) = Nqp.Solve(p, d, new() { Method = DescentMethod.Sparse, ExactFinish = false, AbsoluteTolerance = 1e-6 });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Oracle.Violation(p.Times(x).Plus(d), x), Is.AtMost(1e-6));
    }

    [Test]
    public void ALongChainNeedsNoDenseMemory()
    {
        // A string under its own weight, whose dense matrix would take 75 GiB. Descent alone would take days.
        const int N = 100_000;
        int[] rows = [.. Enumerable.Range(1, 3 * N - 2).Select(k => k / 3)], columns = [.. rows.Select((i, k) => i + (k + 1) % 3 - 1)];
        var p = SparseMatrix.FromEntries<double>(N, N, rows, columns, Vector(rows.Length, k => rows[k] == columns[k] ? 2 : -1));
        var (x, result) = Nqp.Solve(p, Vector(N, _ => -2.0 / N / N));
        Assert.That((result.Status, result.Method), Is.EqualTo((SolverStatus.Converged, DescentMethod.Sparse)));
        Assert.That(x.Minus(Vector(N, j => (j + 1.0) * (N - j) / N / N)).Largest(), Is.LessThan(1e-6));
    }

    [TestCase(-1, -1, SolverStatus.Unbounded)]
    [TestCase(-1, 1, SolverStatus.Converged)]
    [TestCase(-2, -1, SolverStatus.NonConvex)]
    public void RaysAndNegativeCurvatureAreFound(double coupling, double cost, SolverStatus status) => Assert.That(
        Nqp.Solve<double>(new[,] { { 1, coupling }, { coupling, 1 } }, [-1, cost], new() { Method = DescentMethod.Sparse }).Result.Status, Is.EqualTo(status));

    [Test]
    public void SmallOrFullMatricesGoDense()
    {
        static DescentMethod Route(int n, int band) =>
            Nnls.Solve(Table(n, n, (i, j) => i == j ? n : Math.Abs(i - j) <= band ? 1 : 0).AsSparse<double>(), Vector(n, _ => 1)).Result.Method;
        Assert.That((Route(20, 1), Route(200, 100), Route(200, 1)), Is.EqualTo((DescentMethod.Dense, DescentMethod.Dense, DescentMethod.Sparse)));
    }

    [Test]
    public void SolversFollowNewValuesAndNewPatterns([Values(DescentMethod.Auto, DescentMethod.Dense, DescentMethod.Sparse)] DescentMethod method) => Harness.ForSeeds(10, random =>
    {
        (double[,] a, double[] b) = Problem(random);
        var nnls = new NnlsSolver<double>(a.AsSparse<double>(), new() { Method = method, L2 = 0.1 });
        var nqp = new NqpSolver<double>(GramOf(a).AsSparse<double>(), new() { Method = method, L2 = 0.1 });
        (double[] x, double[] z) = (new double[a.Columns()], new double[a.Columns()]);
        for (int round = 0; round < 4; round++)
        {
            a = a.Map(entry => round % 2 == 0 ? entry * (1 + random.NextDouble()) : random.Next(10) == 0 ? random.Gaussian() : 0);
            double[] d = a.Transposed().Times(b).Times(-1);
            nnls.SetMatrix(a.AsSparse<double>());
            Assert.That((nnls.Solve(b, x).Status, nqp.Solve(GramOf(a).AsSparse<double>(), d, z).Status), Is.EqualTo((SolverStatus.Converged, SolverStatus.Converged)));
            Assert.That(Oracle.Violation(GramOf(a).Times(x).Plus(d).Plus(x.Times(0.1)), x), Is.LessThan(1e-8));
            Assert.That(z, Is.EqualTo(x).Within(1e-7));
        }
    });

    /// <summary>A banded or scattered matrix, tall or wide, with empty and repeated columns and perhaps a dense row.</summary>
    private static (double[,] A, double[] B) Problem(Random random)
    {
        (int m, int n, bool isBanded, int denseRows) = (random.Next(5, 90), random.Next(1, 70), random.Next(2) == 0, random.Next(2));
        double[,] a = Table(m, n, (i, j) => i < denseRows || (isBanded ? Math.Abs(i - j) < 6 : random.Next(m) < 3) ? random.Gaussian() : 0);
        return (Table(m, n, (i, j) => a[i, j % 9 == 8 ? j - 1 : j]), random.Gaussian(m));
    }
}
