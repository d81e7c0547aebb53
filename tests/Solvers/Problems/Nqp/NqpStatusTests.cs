namespace Hpc.Solvers.Tests;

/// <summary>The statuses of problems that have no answer.</summary>
public class NqpStatusTests
{
    [Test]
    public void FindsAPlantedRay() => Harness.ForSeeds(100, random =>
    {
        // Project a non-negative ray out of B, so that P = BᵀB is flat along it, and tilt d down it.
        int n = random.Next(2, 60);
        double[] ray = Vector(n, i => i < 2 || random.Next(2) == 0 ? 0.1 + random.NextDouble() : 0), d = random.Gaussian(n);
        double[,] b = random.Gaussian(random.Next(1, 2 * n), n);
        double[] image = b.Times(ray);
        double[,] p = GramOf(Table(b.Rows(), n, (i, j) => b[i, j] - image[i] * ray[j] / ray.Dot(ray)));
        var (x, result) = Nqp.Solve(p, d.Minus(ray.Times((d.Dot(ray) + 0.1) / ray.Dot(ray))));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Unbounded));
        Assert.That(x, Has.All.InRange(0, double.MaxValue));
    });

    [Test]
    public void AFarStartOnARayIsNotCalledOptimal()
    {
        double[,] p = { { 1, -1 }, { -1, 1 } };
        Assert.That(new NqpSolver<double>(2).Solve(p, [-1, -1], [1e15, 1e15]).Status, Is.Not.EqualTo(SolverStatus.Converged));
    }

    [Test]
    public void ABoundEndsTheRay()
    {
        var (x, result) = Nqp.Solve<double>(new double[,] { { 1, -1 }, { -1, 1 } }, [-1, -1], bounds: new([], [1e6, Infinity]));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x, Is.EqualTo(new[] { 1e6, 1e6 + 1 }).Within(1e-5));
    }

    [Test]
    public void AVariableWithNoCurvatureGoesToItsBoundOrIsUnbounded()
    {
        double[,] p = { { 2, 0 }, { 0, 0 } };
        Assert.That(Nqp.Solve<double>(p, [-2, -1]).Result.Status, Is.EqualTo(SolverStatus.Unbounded));
        Assert.That(Nqp.Solve<double>(p, [-2, -1], bounds: new(0, 5)).X, Is.EqualTo(new double[] { 1, 5 }).Within(1e-12));
    }

    [Test]
    public void NegativeCurvatureOnTheWayIsReported([Values] bool exactFinish, [Values] CoordinateRule rule, [Values(-1.01, -2, -1e9)] double coupling)
    {
        double[,] p = { { 1, coupling }, { coupling, 1 } };
        var (x, result) = Nqp.Solve<double>(p, [-1, -1], new() { ExactFinish = exactFinish, Rule = rule });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.NonConvex));
        Assert.That(x, Has.All.InRange(0, double.MaxValue));
    }

    [Test]
    public void AZeroDiagonalInAColumnThatIsNotZeroIsNonConvex() =>
        Assert.That(Nqp.Solve<double>(new double[,] { { 0, -1 }, { -1, 0 } }, [0, 0]).Result.Status, Is.EqualTo(SolverStatus.NonConvex));

    [Test]
    public void NegativeCurvatureThatIsNeverMetLeavesALocalMinimum()
    {
        var (x, result) = Nqp.Solve<double>(new double[,] { { 1, 2 }, { 2, 1 } }, [-1, -1]);
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x, Is.EqualTo(new double[] { 1, 0 }));
    }

    [Test]
    public void AnUnreachableToleranceStalls([Values] bool exactFinish)
    {
        var random = new Random(2);
        var (_, result) = Nqp.Solve(GramOf(random.Gaussian(60, 40)), random.Gaussian(40), new() { Tolerance = 0, ExactFinish = exactFinish });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Stalled));
        Assert.That(result.OptimalityResidual, Is.InRange(double.Epsilon, 1e-14));
    }

    [Test]
    public void WithNoCurvatureTheSumGoesToTheCheapestVariable([Values(1e-20, 1, 1e20)] double unit)
    {
        var (x, result) = Nqp.Solve<double>(new double[3, 3], [2 * unit, 3 * unit, unit], new() { SumToOne = true });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x, Is.EqualTo(new double[] { 0, 0, 1 }).Within(1e-12));
    }
}
