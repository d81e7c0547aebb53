namespace Hpc.Solvers.Tests;

/// <summary>The answers of the NQP solver.</summary>
public class NqpTests
{
    [Test]
    public void AgreesWithEnumerationOfActiveSets([Values] CoordinateRule rule, [Values] bool exactFinish) => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(1, 6);
        (double[,] p, double[] d) = (GramOf(random.Gaussian(n + 3, n)), random.Gaussian(n).Times(3));
        (double[] lower, double[] upper) = random.LimitsAround(random.Gaussian(n));
        var (x, result) = Nqp.Solve(p, d, new() { Rule = rule, ExactFinish = exactFinish }, new Bounds<double>(lower, upper));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x, Is.EqualTo(Oracle.Enumerate(p, d, lower, upper)).Within(1e-8));
        Assert.That(result.Objective, Is.EqualTo(Quadratic(p, d, x)).Within(1e-10));
    });

    [Test]
    public void SumToOneAgreesWithEnumeration() => Harness.ForSeeds(200, random =>
    {
        int n = random.Next(1, 6);
        (double[,] p, double[] d) = (GramOf(random.Gaussian(random.Next(n + 2), n)), random.Gaussian(n));
        (double[] lower, double[] upper) = (Vector(n, _ => random.Next(-1, 1) * 0.25), Vector(n, _ => random.Next(1, 5) * 0.25));
        var (x, result) = Nqp.Solve(p, d, new() { SumToOne = true }, new Bounds<double>(lower, upper));
        double[]? best = Oracle.Enumerate(p, d, lower, upper, Table(1, n, (_, _) => 1), [1]);
        Assert.That(result.Status, Is.EqualTo(best is null ? SolverStatus.Infeasible : SolverStatus.Converged));
        if (best is not null)
        {
            Assert.That(x.Sum(), Is.EqualTo(1).Within(1e-14));
            Assert.That(Quadratic(p, d, x), Is.EqualTo(Quadratic(p, d, best)).Within(1e-10));
        }
    });

    [TestCaseSource(typeof(Harness), nameof(Harness.InstructionSets))]
    public void MeetsTheOptimalityConditionsAtAnyRank(InstructionSet set) => Harness.ForSeeds(25, random =>
    {
        int n = random.Next(1, 150), rank = random.Next(1, 2 * n);
        double[,] a = random.Next(2) == 0 ? random.Gaussian(rank, n) : random.Uniform(rank, n), p = GramOf(a);
        double[] d = a.Transposed().Times(random.Gaussian(rank)), x = random.Gaussian(n).Times(random.Next(2));
        (double[] lower, double[] upper) = random.Next(2) == 0 ? random.LimitsAround(new double[n]) : (new double[n], Vector(n, _ => Infinity));
        NqpResult result = new NqpSolver<double>(n, new() { InstructionSet = set }).Solve(p, d, x, new(lower, upper));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Oracle.Violation(p.Times(x).Plus(d), x, lower, upper), Is.LessThan(1e-10 * rank * (1 + x.Norm())));
    });

    [Test]
    public void SinglePrecisionMeetsTheOptimalityConditions() => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(1, 150), rank = random.Next(1, 2 * n);
        double[,] a = random.Gaussian(rank, n), p = GramOf(a);
        double[] d = a.Transposed().Times(random.Gaussian(rank));
        var (single, result) = Nqp.Solve<float>(p.As<float>(), d.As<float>());
        double[] x = single.Widened();
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Oracle.Violation(p.Times(x).Plus(d), x), Is.LessThan(2e-5 * rank * (1 + x.Norm())));
    });

    [Test]
    public void PenaltiesMeetTheSubgradientConditions([Values] bool sumToOne) => Harness.ForSeeds(60, random =>
    {
        int n = random.Next(2, 30);
        (double[,] p, double[] d) = (GramOf(random.Gaussian(n, n)), random.Gaussian(n).Times(3));
        (double l1, double l2) = (2 * random.NextDouble(), 0.1 + random.NextDouble());
        var (x, result) = Nqp.Solve(p, d, new() { L1 = l1, L2 = l2, SumToOne = sumToOne }, new Bounds<double>(-Infinity, Infinity));
        double[] gradient = p.Times(x).Plus(d).Plus(x.Times(l2));
        int largest = Array.IndexOf(x, x.Max());
        double multiplier = sumToOne ? -gradient[largest] - l1 : 0;
        double[] excess = Vector(n, i => x[i] == 0 ? Math.Max(Math.Abs(gradient[i] + multiplier) - l1, 0) : gradient[i] + multiplier + l1 * Math.Sign(x[i]));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(excess.Largest(), Is.LessThan(1e-9));
        Assert.That(result.Objective, Is.EqualTo(Quadratic(p, d, x) + l1 * x.Sum(Math.Abs) + 0.5 * l2 * x.Dot(x)).Within(1e-9));
    });

    [Test]
    public void UnitsScaleTheAnswerAndNothingElse([Values(1e-12, 1e12)] double factor) => Harness.ForSeeds(40, random =>
    {
        int n = random.Next(1, 40), scaled = random.Next(n);
        (double[,] p, double[] d) = (GramOf(random.Gaussian(n + 2, n)), random.Gaussian(n));
        double[] units = Vector(n, i => i == scaled ? factor : 1), x = Nqp.Solve(p, d).X;
        var column = Nqp.Solve(Table(n, n, (i, j) => p[i, j] * units[i] * units[j]), Vector(n, i => d[i] * units[i]));
        var whole = Nqp.Solve(p.Map(entry => entry * factor), d.Times(factor));
        Assert.That(new[] { column.Result.Status, whole.Result.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(Vector(n, i => column.X[i] * units[i]), Is.EqualTo(x).Within(1e-8 * x.Largest()));
        Assert.That(whole.X, Is.EqualTo(x).Within(1e-8 * x.Largest()));
    });

    [Test]
    public void AHugeCostOnOneVariableDoesNotHideTheOthers()
    {
        double[,] p = { { 2, 1, 0 }, { 1, 2, 0 }, { 0, 0, 1 } };
        Assert.That(Nqp.Solve<double>(p, [-3, -3, 1e20]).X, Is.EqualTo(new double[] { 1, 1, 0 }).Within(1e-11));
    }

    [Test]
    public void ThePapersAlgorithmTakesExactlyThePapersSteps() => Harness.ForSeeds(10, random =>
    {
        const int N = 30;
        (double[,] p, double[] d, double[] x, int steps) = (GramOf(random.Gaussian(40, N)), random.Gaussian(N), new double[N], 0);
        for (double[] g = d; Vector(N, i => x[i] > 0 ? g[i] : Math.Min(0, g[i])).Norm() > 1e-4; g = p.Times(x).Plus(d), steps++)
        {
            double[] moves = Vector(N, i => Math.Max(0, x[i] - g[i] / p[i, i]) - x[i]);
            int best = Enumerable.Range(0, N).MinBy(i => g[i] * moves[i] + 0.5 * p[i, i] * moves[i] * moves[i]);
            x[best] += moves[best];
        }

        var solution = Nqp.Solve(p, d, new() { ExactFinish = false, AbsoluteTolerance = 1e-4 });
        Assert.That(solution.Result.Iterations, Is.EqualTo(steps));
        Assert.That(solution.X, Is.EqualTo(x).Within(1e-12));
    });

    [Test]
    public void AWarmStartAtTheAnswerTakesNoStep()
    {
        var random = new Random(1);
        (double[,] p, double[] d) = (GramOf(random.Gaussian(60, 50)), random.Gaussian(50));
        Assert.That(new NqpSolver<double>(50).Solve(p, d, Nqp.Solve(p, d).X).Iterations, Is.Zero);
    }
}
