namespace Hpc.Solvers.Tests;

/// <summary>The statuses and certificates of problems that have no answer.</summary>
public class QpStatusTests
{
    [Test]
    public void AnInfeasibleProblemComesWithAValidCertificate([Values(1, 1e-3)] double margin) => Harness.ForSeeds(60, random =>
    {
        // Some mix of the rows has no negative coefficient and a negative right-hand side.
        int n = random.Next(1, 30), m = random.Next(1, 20);
        double[,] a = random.Gaussian(m, n);
        double[] b = random.Gaussian(m), mix = Vector(m, i => i == 0 ? 1 : random.Gaussian()), combined = a.Transposed().Times(mix);
        a = Table(m, n, (i, j) => i == 0 ? a[0, j] - combined[j] + random.Next(2) * random.NextDouble() : a[i, j]);
        b[0] -= b.Dot(mix) + margin;
        var solution = Qp.Solve(GramOf(random.Gaussian(random.Next(n + 1), n)), random.Gaussian(n), a, b);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Infeasible));
        double[] weights = solution.Certificate.Times(1 / solution.Certificate.Largest());
        Assert.That(weights.Dot(b), Is.Negative);
        Assert.That(a.Transposed().Times(weights), Has.All.GreaterThan(1e-4 * weights.Dot(b)));
    });

    [Test]
    public void AnUnboundedProblemComesWithAFeasiblePointAndARay() => Harness.ForSeeds(80, random =>
    {
        int n = random.Next(3, 30);
        double[] planted = Vector(n, j => j < 2 || random.Next(2) == 0 ? 0.1 + random.NextDouble() : 0), c = random.Gaussian(n);
        double[,] Blind(int rows)
        {
            double[,] plain = random.Gaussian(rows, n);
            double[] image = plain.Times(planted);
            return Table(rows, n, (i, j) => plain[i, j] - image[i] * planted[j] / planted.Dot(planted));
        }

        (double[,] q, double[,] a) = (GramOf(Blind(random.Next(n))), Blind(random.Next(n - 1)));
        double[] b = a.Times(Vector(n, _ => random.NextDouble()));
        c = c.Minus(planted.Times((c.Dot(planted) + 0.1) / planted.Dot(planted)));
        var solution = Qp.Solve(q, c, a, b);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Unbounded));
        double[] ray = solution.Certificate.Times(1 / solution.Certificate.Largest());
        Assert.That(ray, Has.All.AtLeast(0));
        Assert.That(c.Dot(ray), Is.Negative);
        Assert.That(Math.Max(a.Times(ray).Largest(), q.Times(ray).Largest() / n), Is.LessThan(1e-6));
        Assert.That(a.Times(solution.X), Is.EqualTo(b).Within(1e-6));
    });

    [Test]
    public void ARayDoesNotMakeAnInfeasibleProblemUnbounded() => Assert.That(
        Qp.Solve<double>(new double[2, 2], [0, -1], new double[,] { { 1, 0 } }, [-1]).Result.Status, Is.EqualTo(SolverStatus.Infeasible));

    [TestCase(0, SolverStatus.Converged)]
    [TestCase(1, SolverStatus.Infeasible)]
    public void AnEmptyRowIsFeasibleOnlyWithZeroOnTheRight(double right, SolverStatus status) => Assert.That(
        Qp.Solve<double>(new double[,] { { 1 } }, [-1], new double[1, 1], [right]).Result.Status, Is.EqualTo(status));

    [Test]
    public void AFeasiblePointFarAwayIsNotCalledInfeasible([Values(1e-3, 1e-5, 1e-7)] double tilt)
    {
        var (x, _, result) = Qp.Solve<double>(new double[2, 2], [1, 1], new double[,] { { 1, -1 }, { 1 + tilt, -1 } }, [0, 1]);
        Assert.That(result.Status, Is.Not.EqualTo(SolverStatus.Infeasible));
        Assert.That(result.Status != SolverStatus.Converged || Math.Abs(x[0] * tilt - 1) < 1e-5);
    }

    [Test]
    public void NegativeCurvatureIsReported()
    {
        double[,] q = { { 1, -2, 0 }, { -2, 1, 0 }, { 0, 0, 1 } }, a = { { 0, 0, 1 } };
        Assert.That(Qp.Solve<double>(q, [-1, -1, 0], a, [1]).Result.Status, Is.EqualTo(SolverStatus.NonConvex));
    }

    [Test]
    public void AProblemTooLargeForMemoryIsRefusedWithItsSize() => Assert.That(
        () => new QpSolver<double>(10, 1_000_000),
        Throws.TypeOf<InsufficientMemoryException>().With.Message.Contains("22,351.8 GiB"));
}
