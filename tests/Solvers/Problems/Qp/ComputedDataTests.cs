using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>QPs as computations leave them: with rounding noise, large values and mixed scales.</summary>
public class ComputedDataTests
{
    [TestCase("noise-false-converged.qps", 9.019472, 1e-6)]
    [TestCase("noise-in-matrix.qps", 41.931456, 1e-6)]
    [TestCase("noise-in-limits.qps", 245.8, 1e-7)]
    [TestCase("scaled-qp.qps", -371.5, 1e-7)]
    [TestCase("scaled-qp-f32.qps", -367.5, 1e-4)]
    [TestCase("big-bounds-f32.qps", 290, 1e-4)]
    [TestCase("stall-scaled-lp.qps", -25, 1e-7)]
    [TestCase("stall-elastic-1e9.qps", 726.5, 1e-6)]
    [TestCase("penalty-converged.mps.gz", 2567244085.5813, 1e-2)]
    [TestCase("penalty-stall.mps.gz", 3985223503.8164, 1e-2)]
    public void AReportedProblemReachesItsOptimum(string file, double optimum, double accuracy)
    {
        QpResult[] results = OnEachRoute(file, SolverStatus.Converged);
        Assert.That(results.Select(result => result.Objective), Has.All.EqualTo(optimum).Within(accuracy));
    }

    [TestCase("infeasible-1e12.qps", SolverStatus.Infeasible)]
    [TestCase("infeasible-1e6-f32.qps", SolverStatus.Infeasible)]
    [TestCase("unbounded.qps", SolverStatus.Unbounded)]
    [TestCase("unbounded-f32.qps", SolverStatus.Unbounded)]
    [TestCase("stall-ray-lp.qps", SolverStatus.Unbounded)]
    public void AReportedProblemHasNoOptimum(string file, SolverStatus status) =>
        Assert.That(OnEachRoute(file, status), Has.Length.GreaterThan(1));

    [Test]
    public void AHeavyTaskDoesNotHideALightOneInFloat()
    {
        QpSolution<float> solution = Solve<float>("weighted-task-f32.qps", QpMethod.Auto);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.X, Is.EqualTo(new float[] { 2, 0 }).Within(1e-5));
    }

    /// <summary>min w²(x₀ + x₁ − 2)² + ‖x − (2, 0)‖². Every entry is exact.</summary>
    [Test]
    public void AHeavyTaskDoesNotHideALightOne([Values(1e3, 1e5, 1e7)] double weight)
    {
        double heavy = weight * weight;
        var (x, _, result) = Qp.Solve(
            new[,] { { heavy + 1, heavy }, { heavy, heavy + 1 } }, [-2 * heavy - 2, -2 * heavy], new double[,] { { 1, 0 } }, Bounds.AtMost(10.0), bounds: Bounds.Free<double>());
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x, Is.EqualTo(new double[] { 2, 0 }).Within(1e-6));
    }

    [Test]
    public void AFarStartDoesNotExcuseAViolatedRow([Values] QpMethod method)
    {
        var solver = new QpSolver<double>(2, 2, inequalities: 1, new() { Method = method });
        solver.SetMatrices(new double[2, 2], new double[,] { { 1, -1 }, { 1, -1 } });
        double[] x = new double[2], y = new double[2];
        SolverStatus Solve(double cost, double gap) => solver.Solve([1, cost], Bounds.Between([0, gap], [0, Infinity]), x, y, new(-1e9, 1e9)).Status;
        Assert.That((Solve(-1.01, 0), x[0]), Is.EqualTo((SolverStatus.Converged, 1e9)).Within(1.0));
        Assert.That(Solve(-1, 0.25), Is.EqualTo(SolverStatus.Infeasible));
    }

    /// <summary>Each variable is switched on by another, x ≤ M·s, which has a price.</summary>
    [Test]
    public void WarmStartsFollowNewMatricesWithBigMRows([Values(1e4, 1e6, 1e9)] double big, [Values] bool sparse) => Harness.ForSeeds(10, random =>
    {
        int n = random.Next(3, 12), m = random.Next(1, n);
        (double[,] demands, double[] c) = (random.Uniform(m, n), Vector(2 * n, _ => 1 + random.NextDouble()));
        QpCase Draw() => new(
            Table(2 * n, 2 * n, (i, j) => i == j && i < n / 2 ? 1 : 0), c,
            Table(m + n, 2 * n, (i, j) => i < m ? (j < n ? demands[i, j] * (1 + 0.1 * random.NextDouble()) : 0) : j == i - m ? 1 : j == n + i - m ? -big : 0),
            Vector(m + n, i => i < m ? 10 : -Infinity), Vector(m + n, i => i < m ? Infinity : 0), new double[2 * n], Vector(2 * n, j => j < n ? Infinity : 1));
        (QpSolver<double> solver, double[] x, double[] y) = (Draw().CreateSolver<double>(null, sparse), new double[2 * n], new double[m + n]);
        for (int frame = 0; frame < 5; frame++)
        {
            QpCase problem = Draw();
            problem.SetMatrices(solver, sparse);
            Assert.That(problem.Solve(solver, x, y).Status, Is.EqualTo(SolverStatus.Converged));
            problem.VerifyTerminationRule<double>(x, y);
        }
    });

    [Test]
    public void TheReportedChainOfMasses()
    {
        QpResult result = SparseQp.Read(Reported.Find("masses.qps.gz")).Solve().Result;
        Assert.That((result.Status, result.Objective), Is.EqualTo((SolverStatus.Converged, 21.665274)).Within(1e-6));
        Assert.That(result.Iterations, Is.LessThan(20));
    }

    /// <summary>The matrix exponential ties each mass to all the others, by entries down to 1e-90.</summary>
    [Test]
    [Category("Slow")]
    public void AChainOfMassesIsBroughtToRest([Values(6, 12, 15, 20, 25, 30)] int masses)
    {
        SparseQp problem = SparseQp.ChainOfMasses(masses, steps: 30, new Random(masses));
        var (x, _, result) = problem.Solve();
        double[] values = new double[problem.A.Rows];
        problem.A.Product(x, values);
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.Iterations, Is.LessThan(20));
        Assert.That(values, Is.EqualTo(problem.RowLower).Within(1e-9));
        Assert.That(x.Count(entry => Math.Abs(entry) == 0.5), Is.GreaterThan(0), "Inputs at their limits");
    }

    [Test]
    public void TheRobotArm()
    {
        DataArray<double> Read(string name) => DataFile.ReadArray<double>(RealData.Find("control/robot_arm.mat"), name);
        double[] Part(string name) => Read(name).AsVector().ToArray();
        QpResult result = new SparseQp(Read("Q").AsSparse(), Part("c"), Read("A").AsSparse(), Part("l"), Part("u"), Part("lo"), Part("up")).Solve().Result;
        Assert.That((result.Status, result.Objective), Is.EqualTo((SolverStatus.Converged, -6.5533e-7)).Within(1e-11));
    }

    /// <summary>The results that are decided. The default must be one of them, and a route that is forced may stall.</summary>
    private static QpResult[] OnEachRoute(string file, SolverStatus expected)
    {
        QpResult[] results =
        [
            .. Enum.GetValues<QpMethod>().Select(method => file.Contains("f32", StringComparison.Ordinal) ? Solve<float>(file, method).Result : Solve<double>(file, method).Result),
        ];
        Assert.That(results[(int)QpMethod.Auto].Status, Is.EqualTo(expected));
        Assert.That(results.Select(result => result.Status), Has.All.AnyOf(expected, SolverStatus.Stalled));
        return [.. results.Where(result => result.Status == expected)];
    }

    private static QpSolution<T> Solve<T>(string file, QpMethod method)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        QpsProblem<T> problem = Qps.Read<T>(Reported.Find(file));
        return Qp.Solve(problem.Q, problem.C, problem.A, new Bounds<T>(problem.RowLower, problem.RowUpper), new() { Method = method }, new(problem.Lower, problem.Upper));
    }
}
