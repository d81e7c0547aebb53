namespace Hpc.Solvers.Tests;

/// <summary>The answers of the NNLS solver, one right-hand side at a time.</summary>
public class NnlsTests
{
    [Test]
    public void AgreesWithEnumerationOfActiveSets([Values] bool sumToOne) => Harness.ForSeeds(100, random =>
    {
        int n = random.Next(1, 6), m = n + random.Next(1, 4);
        (double[,] a, double[] b) = (random.Gaussian(m, n), random.Gaussian(m));
        (double[] lower, double[] upper) = random.LimitsAround(Vector(n, _ => 1.0 / n));
        upper[0] += 0.1;
        lower[0] -= 0.1;
        var (x, result) = Nnls.Solve(a, b, new() { SumToOne = sumToOne }, new Bounds<double>(lower, upper));
        double[]? best = Oracle.Enumerate(GramOf(a), a.Transposed().Times(b).Times(-1), lower, upper, Table(1, n, (_, _) => 1), sumToOne ? [1] : null);
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x, Is.EqualTo(best).Within(1e-8));
        Assert.That(result.ResidualNorm, Is.EqualTo(a.Times(x).Minus(b).Norm()).Within(1e-12));
    });

    [TestCaseSource(typeof(Harness), nameof(Harness.InstructionSets))]
    public void MeetsTheOptimalityConditionsOnAwkwardMatrices(InstructionSet set) => Harness.ForSeeds(40, random =>
    {
        (double[,] a, double[] b) = Awkward(random);
        int n = a.Columns();
        (double l1, double l2) = (random.Next(3) == 0 ? 0.1 : 0, random.Next(3) == 0 ? 0.01 : 0);
        double[] upper = Vector(n, _ => Infinity);
        upper = random.Next(3) == 0 ? Vector(n, _ => 0.1 * random.NextDouble()) : upper;
        var (x, result) = Nnls.Solve(a, b, new() { InstructionSet = set, L1 = l1, L2 = l2 }, new Bounds<double>([], upper));
        double[] residual = a.Times(x).Minus(b), gradient = a.Transposed().Times(residual).Plus(Vector(n, i => l1 + l2 * x[i]));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Oracle.Violation(gradient, x, null, upper), Is.LessThan(1e-10 * b.Length * (1 + x.Norm())));
        Assert.That(result.Objective, Is.EqualTo(0.5 * residual.Dot(residual) + l1 * x.Sum() + 0.5 * l2 * x.Dot(x)).Within(1e-9));
    });

    [Test]
    public void SinglePrecisionConvergesOnAwkwardMatrices() => Harness.ForSeeds(60, random =>
    {
        (double[,] a, double[] b) = Awkward(random);
        var (single, result) = Nnls.Solve<float>(a.As<float>(), b.As<float>());
        double[] x = single.Widened();
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Oracle.Violation(a.Transposed().Times(a.Times(x).Minus(b)), x), Is.AtMost(1e-5 * b.Length * (b.Norm() + x.Norm())));
    });

    [Test]
    public void SumToOneIsOptimalOnAwkwardMatrices() => Harness.ForSeeds(60, random =>
    {
        (double[,] a, double[] b) = Awkward(random);
        var (x, result) = Nnls.Solve(a, b, new() { SumToOne = true });
        double[] gradient = a.Transposed().Times(a.Times(x).Minus(b));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x.Sum(), Is.EqualTo(1).Within(1e-13));
        Assert.That(Oracle.Violation(Vector(x.Length, i => gradient[i] - gradient.Min()), x), Is.LessThan(1e-9 * b.Length));
    });

    [Test]
    public void UnitsScaleTheAnswerAndNothingElse([Values(1e-12, 1e12, 1e-170)] double factor) => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(1, 100), scaled = random.Next(n);
        (double[,] a, double[] b) = (random.Uniform(n + 5, n), random.Gaussian(n + 5));
        double[] units = Vector(n, j => j == scaled ? factor : 1), x = Nnls.Solve(a, b).X;
        var column = Nnls.Solve(Table(n + 5, n, (i, j) => a[i, j] * units[j]), b);
        var whole = Nnls.Solve(a.Map(entry => entry * factor), b.Times(factor));
        var right = Nnls.Solve(a, b.Times(factor));
        Assert.That(new[] { column.Result.Status, whole.Result.Status, right.Result.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(Vector(n, j => column.X[j] * units[j]), Is.EqualTo(x).Within(1e-9 * x.Largest()));
        Assert.That(whole.X, Is.EqualTo(x).Within(1e-9 * x.Largest()));
        Assert.That(right.X.Times(1 / factor), Is.EqualTo(x).Within(1e-9 * x.Largest()));
    });

    [TestCase(1e-4)]
    [TestCase(1e-6)]
    public void RefinementRecoversTheDigitsThatTheGramMatrixLoses(double spread) => Harness.ForSeeds(20, random =>
    {
        // The condition number is about 1/spread, so the normal equations alone would err by 1e-16/spread².
        double[] common = random.Gaussian(60), truth = Vector(8, _ => 1 + random.NextDouble());
        double[,] a = Table(60, 8, (i, _) => common[i] + spread * random.Gaussian());
        Assert.That(Nnls.Solve(a, a.Times(truth)).X, Is.EqualTo(truth).Within(1e-13 / spread));
    });

    [Test]
    public void AWideMatrixNeedsNoWholeGramMatrix()
    {
        var random = new Random(3);
        (double[,] a, double[] b) = (random.Uniform(20, 50_000), random.Gaussian(20));
        long before = GC.GetAllocatedBytesForCurrentThread();
        var (x, result) = Nnls.Solve(a, b);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(5 * sizeof(double) * a.Length));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Oracle.Violation(a.Transposed().Times(a.Times(x).Minus(b)), x), Is.LessThan(1e-10));
    }

    [Test]
    [Category("Slow")]
    public void ASupportLargerThanTheWorkingSetIsSolved([Values(1e-3, 10)] double l2, [Values] bool sumToOne)
    {
        var random = new Random(4);
        (double[,] a, double[] b) = (random.Gaussian(10, 4000), random.Gaussian(10));
        var (x, result) = Nnls.Solve(a, b, new() { L2 = l2, SumToOne = sumToOne });
        double[] gradient = a.Transposed().Times(a.Times(x).Minus(b)).Plus(x.Times(l2));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Oracle.Violation(Vector(x.Length, i => gradient[i] - (sumToOne ? gradient.Min() : 0)), x), Is.LessThan(1e-9));
    }

    [Test]
    public void AnAnswerPastThePrecisionsRangeIsNotCalledConverged()
    {
        var (x, result) = Nnls.Solve<float>(new float[,] { { 1e-30f } }, [1e30f]);
        Assert.That((x[0], result.Status), Is.EqualTo((float.MaxValue, SolverStatus.Stalled)));
    }

    /// <summary>Tall or wide, and plain, low-rank, near-collinear, or with zero and repeated columns.</summary>
    private static (double[,] A, double[] B) Awkward(Random random)
    {
        int m = random.Next(1, 80), n = random.Next(1, 200), rank = random.Next(1, 10);
        double[,] plain = random.Gaussian(m, n);
        double[] centres = Vector(n, _ => random.NextDouble());
        double[,] a = random.Next(5) switch
        {
            0 => plain,
            1 => random.Uniform(m, n),
            2 => random.Uniform(m, rank).Times(random.Uniform(rank, n)),
            3 => Table(m, n, (i, j) => Math.Exp(-20 * Math.Pow((double)i / m - centres[j], 2))),
            _ => Table(m, n, (i, j) => j % 5 == 4 ? 0 : plain[i, j / 2]),
        };
        return (a, a.Times(Vector(n, _ => random.Next(10) == 0 ? random.NextDouble() : 0)).Plus(random.Gaussian(m).Times(random.Next(3) * 0.05)));
    }
}
