namespace Hpc.Solvers.Tests;

/// <summary>Which route a QP takes, and what is refused.</summary>
public class QpChoiceTests
{
    [TestCase(300, 30, 0, QpMethod.AugmentedLagrangian)]
    [TestCase(20, 0, 500, QpMethod.DualActiveSet)]
    public void ADenseProblemTakesADenseRouteHoweverItIsStored(int n, int equalities, int inequalities, QpMethod expected)
    {
        var random = new Random(1);
        int m = equalities + inequalities;
        var problem = new QpCase(
            GramOf(random.Gaussian(n, n)), random.Gaussian(n), random.Gaussian(m, n),
            Vector(m, i => i < equalities ? 1 : -Infinity), Vector(m, _ => 1), new double[n], Vector(n, _ => Infinity));
        QpSolution<double> dense = problem.Solve<double>(), sparse = problem.Solve<double>(sparse: true);
        Assert.That((dense.Result.Status, dense.Result.Method, sparse.Result.Method), Is.EqualTo((SolverStatus.Converged, expected, expected)));
        Assert.That(sparse.X, Is.EqualTo(dense.X).Within(1e-6));
    }

    [Test]
    public void ALargeDenseProblemNeedsOnlyTheMemoryOfItsRoute()
    {
        const int N = 400, M = 1200;
        var random = new Random(1);
        double[,] q = GramOf(random.Gaussian(N, N)), a = random.Gaussian(M, N);
        double[] c = random.Gaussian(N);
        long before = GC.GetAllocatedBytesForCurrentThread();
        QpResult result = Qp.Solve(q, c, a, Bounds.AtMost(1.0), new() { MaxIterations = 1 }).Result;
        long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.That(result.Method, Is.EqualTo(QpMethod.DualActiveSet));
        Assert.That(bytes, Is.LessThan(1.2 * (5 * N + M) * N * sizeof(double)));
    }

    [Test]
    public void IsotonicRegressionTakesTheSparseRouteHoweverItIsStored([Values] bool sparse)
    {
        const int N = 400;
        double[] noise = new Random(1).Gaussian(N), data = Vector(N, j => 0.01 * j + noise[j]);
        var problem = new QpCase(
            Table(N, N, (i, j) => i == j ? 1 : 0), data.Times(-1), Table(N - 1, N, (i, j) => j == i ? -1 : j == i + 1 ? 1 : 0),
            new double[N - 1], Vector(N - 1, _ => Infinity), Vector(N, _ => -Infinity), Vector(N, _ => Infinity));
        var (x, _, result) = problem.Solve<double>(sparse: sparse);
        Assert.That((result.Status, result.Method), Is.EqualTo((SolverStatus.Converged, QpMethod.InteriorPoint)));

        // Each fitted value is the largest, over where a block starts, of the least mean over where it ends.
        double[] sums = Vector(N + 1, j => data[..j].Sum());
        Assert.That(x, Is.EqualTo(Vector(N, j => Vector(j + 1, s => Vector(N - j, t => (sums[j + t + 1] - sums[s]) / (j + t + 1 - s)).Min()).Max())).Within(1e-10));
    }

    [Test]
    public void AnOptionOfTheLagrangianChoosesItAndRulesOutTheOthers()
    {
        static QpMethod Route(QpOptions options) => Qp.Solve<double>(new double[,] { { 1 } }, [1], new double[,] { { 1 } }, [1], options).Result.Method;
        Assert.That(Route(new()), Is.EqualTo(QpMethod.DualActiveSet));
        Assert.That(new[] { Route(new() { Penalty = 1 }), Route(new() { ExactFinish = false }) }, Has.All.EqualTo(QpMethod.AugmentedLagrangian));
        Assert.That(Harness.Refusal(() => Route(new() { InnerTolerance = 1, Method = QpMethod.InteriorPoint })), Does.Contain("InnerTolerance"));
        Assert.That(Harness.Refusal(() => Route(new() { Method = (QpMethod)9 })), Does.StartWith("Method is 9"));
    }

    [Test]
    public void ADenseRouteThatStallsHandsOverAndSaysSo()
    {
        // Two nearly parallel rows, beside enough plain variables for the augmented Lagrangian to be chosen.
        const int N = 150;
        double[,] q = Table(N, N, (i, j) => i == j ? 1 : i < 2 || j < 2 ? 0 : 1e-3), a = Table(2, N, (i, j) => j > 1 ? 0 : 1 + 1e-6 * i * j);
        var problem = new QpCase(q, Vector(N, j => j == 0 ? 1 : -3), a, [1, -Infinity], [1, 1], Vector(N, _ => -Infinity), Vector(N, _ => Infinity));
        Assert.That(problem.Solve<double>(new() { Method = QpMethod.AugmentedLagrangian }).Result.Status, Is.EqualTo(SolverStatus.Stalled));
        var solver = new QpSolver<double>(2, N, inequalities: 1);
        solver.SetMatrices(q, a);
        (double[] x, double[] y, QpResult reused) = (new double[N], new double[2], default);
        Assert.That(Harness.Allocated(() =>
        {
            Array.Clear(x);
            Array.Clear(y);
            reused = problem.Solve(solver, x, y);
        }), Is.Zero);
        Assert.That(new[] { reused, problem.Solve<double>().Result }.Select(result => (result.Status, result.Method)), Has.All.EqualTo((SolverStatus.Converged, QpMethod.InteriorPoint)));
        Assert.That(x[..2], Is.EqualTo(new double[] { 1, 0 }).Within(1e-6));
    }

    [Test]
    public void ADenseProblemTooLargeForMemoryIsRefusedWithItsSize() => Assert.That(
        () => new QpSolver<double>(10, 1_000_000),
        Throws.TypeOf<InsufficientMemoryException>().With.Message.Contains("22,351.8 GiB"));

    [Test]
    [Category("Slow")]
    public void AFactorThatWillNotFitIsRefusedWithItsSize()
    {
        // Rows scattered at random fill the factor in any order.
        const int N = 200_000, PerRow = 8;
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, N * PerRow).Select(k => k / PerRow)], columns = [.. rows.Select(_ => random.Next(N))];
        var a = SparseMatrix.FromEntries<double>(N, N, rows, columns, Vector(rows.Length, _ => 1));
        Assert.That(
            () => Qp.Solve(SparseMatrix.FromEntries<double>(N, N, [], [], []), new double[N], a, new double[N]),
            Throws.TypeOf<InsufficientMemoryException>().With.Message.Matches(@"^A sparse factor of [\d,]{13,} entries needs [\d,.]+ GiB"));
    }

    [Test]
    public void MisuseOfSparseMatricesIsNamed()
    {
        SparseMatrix<double> identity = new double[,] { { 1, 0 }, { 0, 1 } }.AsSparse<double>(), triangle = new double[,] { { 2, 0 }, { 1, 2 } }.AsSparse<double>();
        SparseMatrix<double> broken = new double[,] { { 1, 0 }, { double.NaN, 1 } }.AsSparse<double>(), wide = new double[2, 3].AsSparse<double>();
        double[] two = [1, 1];
        Assert.That(Harness.Refusal(() => Qp.Solve(triangle, two, identity, two)), Does.StartWith("q is not symmetric: q[1, 0] is 1 but q[0, 1] is 0").And.Contain("set Triangle"));
        Assert.That(Harness.Refusal(() => Qp.Solve(identity, two, broken, two)), Does.StartWith("a[1, 0] is NaN"));
        Assert.That(Harness.Refusal(() => Qp.Solve(identity, two, broken.Transpose(), two)), Does.StartWith("a[0, 1] is NaN"));
        Assert.That(Harness.Refusal(() => _ = new QpSolver<double>(identity, wide)), Does.StartWith("a is 2×3, but must be 2×2"));
        Assert.That(Harness.Refusal(() => Nqp.Solve(triangle, two)), Does.StartWith("p is not symmetric"));
        Assert.That(Harness.Refusal(() => Nqp.Solve(wide, two)), Does.StartWith("p is 2×3"));
        Assert.That(Harness.Refusal(() => Nnls.Solve(broken, two)), Does.StartWith("a[1, 0] is NaN"));
        Assert.That(() => new QpSolver<double>(null!, identity), Throws.ArgumentNullException);
    }
}
