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

    [TestCaseSource(typeof(Harness), nameof(Harness.InstructionSets))]
    public void ReachesAPlantedOptimumOfADegenerateProblem(InstructionSet set) => Harness.ForSeeds(60, random =>
    {
        var problem = PlantedQp.Create(random);
        var solution = problem.Solve<double>(new() { InstructionSet = set });
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        problem.Verify(solution.X, solution.Y, 1e-6);
    });

    [Test]
    public void SinglePrecisionReachesAPlantedOptimum() => Harness.ForSeeds(60, random =>
    {
        var problem = PlantedQp.Create(random);
        var solution = problem.Solve<float>();
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.Result.Objective, Is.EqualTo(problem.Optimum).Within(2e-3 * problem.ObjectiveScale));
    });

    [Test]
    public void UnitsOfRowsVariablesAndObjectiveDoNotMatter([Values(3, 8)] int decades) => Harness.ForSeeds(60, random =>
    {
        var problem = PlantedQp.Create(random);
        double Unit(double range) => Math.Pow(10, range * (2 * random.NextDouble() - 1));
        double[] rows = Vector(problem.A.Rows(), _ => Unit(decades)), columns = Vector(problem.C.Length, _ => Unit(decades / 2.0));
        double cost = Unit(decades), size = Unit(decades);
        columns = columns.Times(size);
        var solution = problem.InUnits(rows, columns, cost).Solve<double>();
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.Result.Objective / cost, Is.EqualTo(problem.Optimum).Within(1e-6 * problem.ObjectiveScale));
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

    [Test]
    public void ReSolvesFollowChangesOfCostLimitsAndBounds() => Harness.ForSeeds(20, random =>
    {
        var first = PlantedQp.Create(random);
        var solver = new QpSolver<double>(first.A.Rows(), first.C.Length, inequalities: first.A.Rows());
        solver.SetMatrices(first.Q, first.A);
        (double[] x, double[] y) = (new double[first.C.Length], new double[first.A.Rows()]);
        for (int round = 0; round < 4; round++)
        {
            var problem = PlantedQp.Create(random, first.Q, first.A);
            QpResult result = solver.Solve(problem.C, new Bounds<double>(problem.RowLower, problem.RowUpper), x, y, new(problem.Lower, problem.Upper));
            Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
            problem.Verify(x, y, 1e-6);
        }
    });

    [Test]
    public void AnAnswerAtTheOriginOrWithNoGradientConverges() => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(1, 8);
        (double[,] q, double[,] a) = (GramOf(random.Gaussian(random.Next(n + 1), n)), random.Gaussian(n, n));
        foreach ((double[] c, double[] truth) in new[] { (random.Gaussian(n), new double[n]), (new double[n], random.Gaussian(n)), (new double[n], new double[n]) })
        {
            var solver = new QpSolver<double>(n, n);
            solver.SetMatrices(q, a);
            double[] x = random.Gaussian(n);
            Assert.That(solver.Solve(c, a.Times(truth), x, new double[n], new(-Infinity, Infinity)).Status, Is.EqualTo(SolverStatus.Converged));
            Assert.That(x, Is.EqualTo(truth).Within(1e-5));
        }
    });
}
