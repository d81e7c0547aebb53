namespace Hpc.Solvers.Tests;

/// <summary>The answers of the QP solver.</summary>
public class QpTests
{
    [Test]
    public void AgreesWithEnumerationOfActiveSets([Values] bool exactFinish) => Harness.ForSeeds(60, random =>
    {
        int n = random.Next(2, 6), m = random.Next(1, n);
        (double[,] q, double[] c, double[,] a) = (GramOf(random.Gaussian(n + 3, n)), random.Gaussian(n), random.Gaussian(m, n));
        double[] b = a.Times(Vector(n, _ => 0.5 + random.NextDouble()));
        var (x, y, result) = Qp.Solve(q, c, a, b, new() { ExactFinish = exactFinish, MaxIterations = 100_000 });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x, Is.EqualTo(Oracle.Enumerate(q, c, new double[n], Vector(n, _ => Infinity), a, b)).Within(1e-5));
        Assert.That(Oracle.Violation(q.Times(x).Plus(c).Plus(a.Transposed().Times(y)), x), Is.LessThan(1e-7 * (10 + y.Largest())));
    });

    [Test]
    public void OneSidedLimitsLeaveTheOtherSideOpen()
    {
        double[,] q = { { 1, 0 }, { 0, 1 } }, a = { { 1, 1 } };
        double[] c = [2, 4];
        double[] Solve(Bounds<double> rows) => Qp.Solve(q, c, a, rows, bounds: Bounds.Free<double>()).X;
        Assert.That(Solve(Bounds.AtMost([1.0])), Is.EqualTo(new double[] { -2, -4 }).Within(1e-7));
        Assert.That(Solve(Bounds.AtMost([-8.0])), Is.EqualTo(new double[] { -3, -5 }).Within(1e-7));
        Assert.That(Solve(Bounds.AtLeast([-2.0])), Is.EqualTo(new double[] { 0, -2 }).Within(1e-7));
    }

    [Test]
    public void ThePapersAlgorithmMeetsThePapersTest()
    {
        var random = new Random(1);
        (double[,] q, double[] c) = (GramOf(random.Gaussian(100, 100)).Map(entry => entry / 100), random.Gaussian(100));
        (double[,] a, double[] b) = (random.Gaussian(20, 100), random.Gaussian(20));
        var (x, y, result) = Qp.Solve(q, c, a, b, new() { ExactFinish = false, Penalty = 1, InnerTolerance = 1e-3, AbsoluteTolerance = 1e-2 });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.PrimalResidual, Is.EqualTo(a.Times(x).Minus(b).Norm()).Within(1e-12).And.InRange(1e-6, 1e-2));
        Assert.That(Oracle.Violation(q.Times(x).Plus(c).Plus(a.Transposed().Times(y)), x), Is.AtMost(1e-3));
    }
}
