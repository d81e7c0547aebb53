namespace Hpc.Solvers.Tests;

/// <summary>The statuses and certificates of problems that have no answer, on every route.</summary>
[TestFixtureSource(typeof(Harness), nameof(Harness.QpMethods))]
public class QpStatusTests(QpMethod method)
{
    private readonly QpOptions _options = new() { Method = method };

    [Test]
    public void ContradictoryLimitsComeWithAValidCertificate([Values(1, 1e-3)] double margin) => Harness.ForSeeds(60, random =>
    {
        var problem = QpCase.Infeasible(random, margin);
        var solution = problem.Solve<double>(_options, sparse: random.Next(2) == 0);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Infeasible));
        problem.VerifyInfeasible(solution.Certificate);
    });

    [Test]
    public void ARayPastInequalitiesComesWithAValidCertificate() => Harness.ForSeeds(60, random =>
    {
        var problem = QpCase.Unbounded(random);
        var solution = problem.Solve<double>(_options, sparse: random.Next(2) == 0);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Unbounded));
        problem.VerifyUnbounded(solution.X, solution.Certificate);
    });

    [Test]
    public void ASolverRecoversFromAnInfeasibleFrameAndFindsTheNextOne() => Harness.ForSeeds(30, random =>
    {
        var hopeless = QpCase.Infeasible(random, margin: 1);
        var feasible = PlantedQp.Create(random, hopeless.Q, hopeless.A);
        var solver = new QpSolver<double>(hopeless.Q.AsSparse<double>(), hopeless.A.AsSparse<double>(), _options);
        (double[] x, double[] y) = (new double[hopeless.C.Length], new double[hopeless.A.Rows()]);
        for (int round = 0; round < 2; round++)
        {
            Assert.That(hopeless.Solve(solver, x, y).Status, Is.EqualTo(SolverStatus.Infeasible));
            hopeless.VerifyInfeasible(solver.Certificate.ToArray());
            Assert.That(feasible.Solve(solver, x, y).Status, Is.EqualTo(SolverStatus.Converged));
            feasible.Verify(x, y, 1e-6);
        }
    });

    /// <summary>x halves at each step and must end below 1, so it may start at 2 to the number of steps but no higher.</summary>
    [Test]
    public void ALongRecurrenceIsNeitherUnboundedNorInfeasible([Values] bool mustStartHigh)
    {
        foreach (int steps in new[] { 10, 20, 40, 60 })
        {
            double[,] a = Table(steps, steps + 1, (i, j) => j == i ? 0.5 : j == i + 1 ? -1 : 0);
            var bounds = new Bounds<double>(Vector(steps + 1, j => j == steps && mustStartHigh ? 0.5 : -Infinity), Vector(steps + 1, j => j == steps ? 1 : Infinity));
            QpResult result = Qp.Solve(new double[steps + 1, steps + 1], Vector(steps + 1, j => j == 0 ? -1 : 0), a, new double[steps], _options, bounds).Result;

            // The longer ones span most of the digits, and may stall.
            if (steps <= (method == QpMethod.AugmentedLagrangian ? 10 : 20) || result.Status != SolverStatus.Stalled)
            {
                Assert.That((result.Status, Math.ScaleB(result.Objective, -steps)), Is.EqualTo((SolverStatus.Converged, -1.0)).Within(1e-6), $"{steps} steps");
            }
        }
    }

    [Test]
    public void AnInfeasibleProblemComesWithAValidCertificate([Values(1, 1e-3)] double margin) => Harness.ForSeeds(60, random =>
    {
        // Some mix of the rows has no negative coefficient and a negative right-hand side.
        int n = random.Next(1, 30), m = random.Next(1, 20);
        double[,] a = random.Gaussian(m, n);
        double[] b = random.Gaussian(m), mix = Vector(m, i => i == 0 ? 1 : random.Gaussian()), combined = a.Transposed().Times(mix);
        a = Table(m, n, (i, j) => i == 0 ? a[0, j] - combined[j] + random.Next(2) * random.NextDouble() : a[i, j]);
        b[0] -= b.Dot(mix) + margin;
        var solution = Qp.Solve(GramOf(random.Gaussian(random.Next(n + 1), n)), random.Gaussian(n), a, b, _options);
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
        var solution = Qp.Solve(q, c, a, b, _options);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Unbounded));
        new QpCase(q, c, a, b, b, new double[n], Vector(n, _ => Infinity)).VerifyUnbounded(solution.X, solution.Certificate);
        Assert.That(a.Times(solution.X), Is.EqualTo(b).Within(1e-6));
    });

    [Test]
    public void ARayDoesNotMakeAnInfeasibleProblemUnbounded() => Assert.That(
        Qp.Solve<double>(new double[2, 2], [0, -1], new double[,] { { 1, 0 } }, [-1], _options).Result.Status, Is.EqualTo(SolverStatus.Infeasible));

    [TestCase(0, SolverStatus.Converged)]
    [TestCase(1, SolverStatus.Infeasible)]
    public void AnEmptyRowIsFeasibleOnlyWithZeroOnTheRight(double right, SolverStatus status) => Assert.That(
        Qp.Solve<double>(new double[,] { { 1 } }, [-1], new double[1, 1], [right], _options).Result.Status, Is.EqualTo(status));

    [Test]
    public void AFeasiblePointFarAwayIsNotCalledInfeasible([Values(1e-3, 1e-5, 1e-7)] double tilt)
    {
        var (x, _, result) = Qp.Solve<double>(new double[2, 2], [1, 1], new double[,] { { 1, -1 }, { 1 + tilt, -1 } }, [0, 1], _options);
        if (method != QpMethod.AugmentedLagrangian || tilt >= 1e-3 || result.Status != SolverStatus.Stalled)
        {
            Assert.That((result.Status, x[0] * tilt), Is.EqualTo((SolverStatus.Converged, 1.0)).Within(1e-5));
        }
    }

    [Test]
    public void NegativeCurvatureIsReported()
    {
        double[,] q = { { 1, -2, 0 }, { -2, 1, 0 }, { 0, 0, 1 } }, a = { { 0, 0, 1 } };
        Assert.That(Qp.Solve<double>(q, [-1, -1, 0], a, [1], _options).Result.Status, Is.EqualTo(SolverStatus.NonConvex));
    }
}
