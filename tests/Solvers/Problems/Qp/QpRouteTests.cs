namespace Hpc.Solvers.Tests;

/// <summary>Every route on the same planted problems, cold and warm.</summary>
[TestFixtureSource(typeof(Harness), nameof(Harness.QpMethods))]
public class QpRouteTests(QpMethod method)
{
    private readonly QpOptions _options = new() { Method = method };

    [TestCaseSource(typeof(Harness), nameof(Harness.InstructionSets))]
    public void ReachesAPlantedOptimumOfADegenerateProblem(InstructionSet set) => Harness.ForSeeds(60, random =>
    {
        var problem = PlantedQp.Create(random);
        var solution = problem.Solve<double>(_options with { InstructionSet = set }, sparse: random.Next(2) == 0);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.Result.Method, method == QpMethod.Auto ? Is.Not.EqualTo(method) : Is.EqualTo(method));
        problem.Verify(solution.X, solution.Y, 1e-6);
    });

    [Test]
    public void ReachesAPlantedOptimumOfASparseProblem() => Harness.ForSeeds(20, random =>
    {
        var problem = PlantedQp.CreateSparse(random);
        var solution = problem.Solve<double>(_options, sparse: true);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        problem.Verify(solution.X, solution.Y, 1e-6);
    });

    [Test]
    public void SinglePrecisionReachesAPlantedOptimum() => Harness.ForSeeds(60, random =>
    {
        var problem = PlantedQp.Create(random);
        var solution = problem.Solve<float>(_options, sparse: random.Next(2) == 0);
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
        var (x, y, result) = problem.InUnits(rows, columns, cost).Solve<double>(_options, sparse: random.Next(2) == 0);
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.Objective / cost, Is.EqualTo(problem.Optimum).Within(1e-6 * problem.ObjectiveScale));
        Assert.That(Quadratic(problem.Q, problem.C, Vector(x.Length, j => x[j] * columns[j])), Is.EqualTo(problem.Optimum).Within(1e-6 * problem.ObjectiveScale));
        Assert.That(y, Has.All.InRange(double.MinValue, double.MaxValue));
    });

    [Test]
    public void LimitsThatStandInForInfinityDoNoHarm([Values(1e10, 1e20, 1e30)] double far) => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(1, 30);
        var problem = PlantedQp.Create(random, GramOf(random.Gaussian(n + 2, n)), random.Gaussian(random.Next(30), n));
        double[] Finite(double[] limits) => Vector(limits.Length, i => Math.Clamp(limits[i], -far, far));
        PlantedQp bounded = problem with { Lower = Finite(problem.Lower), Upper = Finite(problem.Upper), RowUpper = Finite(problem.RowUpper) };
        var solution = bounded.Solve<double>(_options);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        bounded.Verify(solution.X, solution.Y, 1e-6);
    });

    [Test]
    public void ReSolvesFollowChangesOfCostLimitsAndBounds([Values] bool sparse) => Harness.ForSeeds(20, random =>
    {
        var first = PlantedQp.Create(random);
        QpSolver<double> solver = first.CreateSolver<double>(_options, sparse);
        (double[] x, double[] y) = (new double[first.C.Length], new double[first.A.Rows()]);
        for (int round = 0; round < 4; round++)
        {
            var problem = PlantedQp.Create(random, first.Q, first.A);
            Assert.That(problem.Solve(solver, x, y).Status, Is.EqualTo(SolverStatus.Converged));
            problem.Verify(x, y, 1e-6);
        }
    });

    [Test]
    public void ASolverFollowsNewValuesAndNewPatterns([Values] bool sparse) => Harness.ForSeeds(20, random =>
    {
        var problem = PlantedQp.Create(random);
        QpSolver<double> solver = problem.CreateSolver<double>(_options, sparse);
        (double[] x, double[] y) = (random.Gaussian(problem.C.Length), random.Gaussian(problem.A.Rows()));
        for (int round = 0; round < 4; round++)
        {
            double[,] a = problem.A.Map(entry => round % 2 == 0 ? entry * (1 + random.NextDouble()) : random.Next(3) == 0 ? random.Gaussian() : 0);
            problem = PlantedQp.Create(random, problem.Q.Map(entry => 2 * entry), a);
            if (round == 2)
            {
                solver.SetMatrices(problem.Q, a);
            }
            else
            {
                solver.SetMatrices(problem.Q.AsSparse<double>(), a.Transposed().AsSparse<double>().Transpose());
            }

            Assert.That(problem.Solve(solver, x, y).Status, Is.EqualTo(SolverStatus.Converged));
            problem.Verify(x, y, 1e-6);
        }
    });

    [Test]
    public void AColdSolveDoesNotDependOnEarlierOnes([Values] bool sparse) => Harness.ForSeeds(20, random =>
    {
        var problem = PlantedQp.Create(random);
        QpSolver<double> solver = problem.CreateSolver<double>(_options, sparse);
        double[] Cold(PlantedQp posed)
        {
            (double[] x, double[] y) = (new double[posed.C.Length], new double[posed.A.Rows()]);
            posed.Solve(solver, x, y);
            return [.. x, .. y];
        }

        double[] first = Cold(problem);
        Cold(PlantedQp.Create(random, problem.Q, problem.A));
        Assert.That(Cold(problem), Is.EqualTo(first));
    });

    [Test]
    public void WarmReSolvesAllocateNothingAndTakeFewerSteps([Values] bool sparse)
    {
        var random = new Random(1);
        var problem = PlantedQp.Create(random, GramOf(random.Gaussian(60, 40)), random.Gaussian(30, 40));
        QpSolver<double> solver = problem.CreateSolver<double>(_options, sparse);
        (double[] x, double[] y, QpResult warm) = (new double[40], new double[30], default);
        QpResult cold = problem.Solve(solver, x, y);
        Assert.That(Harness.Allocated(() => (problem.C[0], warm) = (problem.C[0] + 1e-3, problem.Solve(solver, x, y))), Is.Zero);
        Assert.That(warm.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(warm.InnerIterations, Is.LessThan(cold.InnerIterations));
    }

    [Test]
    public void AnAnswerAtTheOriginOrWithNoGradientConverges() => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(1, 8);
        (double[,] q, double[,] a) = (GramOf(random.Gaussian(random.Next(n + 1), n)), random.Gaussian(n, n));
        foreach ((double[] c, double[] truth) in new[] { (random.Gaussian(n), new double[n]), (new double[n], random.Gaussian(n)), (new double[n], new double[n]) })
        {
            var solver = new QpSolver<double>(n, n, _options);
            solver.SetMatrices(q, a);
            double[] x = random.Gaussian(n);
            Assert.That(solver.Solve(c, a.Times(truth), x, new double[n], new(-Infinity, Infinity)).Status, Is.EqualTo(SolverStatus.Converged));
            Assert.That(x, Is.EqualTo(truth).Within(1e-5));
        }
    });

    [Test]
    public void WithNoObjectiveAnyFeasiblePointWillDo() => Harness.ForSeeds(30, random =>
    {
        var planted = PlantedQp.Create(random);
        var (x, y, result) = (planted with { Q = planted.Q.Map(_ => 0), C = planted.C.Times(0) }).Solve<double>(_options);
        Assert.That((result.Status, result.DualResidual, y.Largest()), Is.EqualTo((SolverStatus.Converged, 0.0, 0.0)));
        planted.VerifyFeasible(x, 1e-8);
    });

    /// <summary>Far out along a flat direction, or with vast multipliers on rows that cancel, rounding hides any error.</summary>
    [Test]
    public void AStartThatHasRunOffIsNotTakenForOptimal([Values(1e8, 1e20)] double far, [Values] bool inMultipliers) => Harness.ForSeeds(20, random =>
    {
        double[] v = random.Gaussian(2), x = inMultipliers ? [0, 0] : [far * v[1], -far * v[0]], y = inMultipliers ? [far, -far] : [0, 0];
        var problem = new QpCase(
            Table(2, 2, (i, j) => v[i] * v[j]), v.Times(-1), Table(2, 2, (_, j) => v[j]), [0, 0], inMultipliers ? [0, 0] : [2, 2], [-Infinity, -Infinity], [Infinity, Infinity]);
        QpResult result = problem.Solve(problem.CreateSolver<double>(_options, sparse: false), x, y);
        Assert.That((result.Status, result.Objective), Is.EqualTo((SolverStatus.Converged, inMultipliers ? 0 : -0.5)).Within(1e-8));
    });

    [Test]
    public void EmptyProblemsConverge([Values(0, 1)] int variables, [Values(0, 1)] int rows, [Values] bool sparse)
    {
        var problem = new QpCase(
            new double[variables, variables], new double[variables], new double[rows, variables], new double[rows], new double[rows], new double[variables], Vector(variables, _ => 1));
        Assert.That(problem.Solve<double>(_options, sparse).Result.Status, Is.EqualTo(SolverStatus.Converged));
    }
}
