namespace Hpc.Solvers.Tests;

/// <summary>Weights, and gaps in the right-hand sides.</summary>
public class WeightedNnlsTests
{
    private static readonly double[,] Line = { { 1 }, { 1 }, { 1 } };

    [Test]
    public void AWeightMultipliesTheSquaredError()
    {
        var (x, result) = Nnls.SolveWeighted<double>(Line, [1, 2, 100], [3, 1, 0]);
        Assert.That(new[] { x[0], result.Objective }, Is.EqualTo(new[] { 1.25, 0.375 }).Within(1e-14));
    }

    [Test]
    public void EachColumnGetsTheAnswerOfItsOwnScaledRows([Values] bool isSparse, [Values(1, 2)] int threads) => Harness.ForSeeds(30, random =>
    {
        (int n, int count, int kind, double gaps) = (random.Next(1, 40), random.Next(1, 150), random.Next(3), random.Next(3) * 0.002);
        int m = n + 12, deadBand = random.Next(2 * m);
        double[,] a = random.Gaussian(m, n), weights = random.Uniform(m, kind == 2 ? count : 1).Map(entry => kind == 0 ? 1 : entry + 0.1);
        double[,] b = Table(m, count, (i, _) => i == deadBand || random.NextDouble() < gaps ? double.NaN : random.Gaussian());
        var options = new NnlsOptions { SumToOne = random.Next(3) == 0, L1 = 0.1 * random.Next(2), L2 = 0.1 * random.Next(2) };
        NnlsOptions asked = options with { AllowMissing = true, Threads = threads, Method = isSparse ? DescentMethod.Sparse : DescentMethod.Auto };
        var (x, result) = kind == 0 ? Nnls.SolveBatch(a, b, asked) : Nnls.SolveWeightedBatch(a, b, weights, asked);
        double objective = 0;
        for (int j = 0; j < count; j++)
        {
            double[] roots = Vector(m, i => double.IsNaN(b[i, j]) ? 0 : Math.Sqrt(weights[i, kind == 2 ? j : 0]));
            var alone = Nnls.Solve(Table(m, n, (i, k) => roots[i] * a[i, k]), Vector(m, i => roots[i] > 0 ? roots[i] * b[i, j] : 0), options);
            Assert.That(x.Column(j).ToArray(), Is.EqualTo(alone.X).Within(1e-8));
            objective += alone.Result.Objective;
        }

        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.Objective, Is.EqualTo(objective).Within(1e-7).Percent);
    });

    [Test]
    public void APixelWithNoEntriesGetsZeros()
    {
        var (x, result) = Nnls.SolveBatch(Line, new[,] { { 1, double.NaN }, { 2, double.NaN }, { 3, double.NaN } }, new() { AllowMissing = true });
        Assert.That((result.Status, x[0, 1]), Is.EqualTo((SolverStatus.Converged, 0.0)));
        Assert.That(x[0, 0], Is.EqualTo(2).Within(1e-14));
    }

    [Test]
    public void AReusedSolverFollowsANewMatrixAndAllocatesNothing()
    {
        (var solver, double[] x, double[] b, double[] weights) = (new NnlsSolver<double>(3, 1, new() { AllowMissing = true }), new double[1], [1, 2, double.NaN], [3, 1, 5]);
        solver.SetMatrix(Line);
        Assert.That(Harness.Allocated(() => _ = (solver.Solve(b, x), solver.SolveWeighted(b, weights, x))), Is.Zero);
        solver.SetMatrix(Line.Map(entry => 2 * entry));
        solver.SolveWeighted(b, weights, x);
        Assert.That(x[0], Is.EqualTo(0.625).Within(1e-14));
    }

    [Test]
    public void MisuseIsNamed()
    {
        Assert.That(Harness.Refusal(() => Nnls.SolveWeighted<double>(Line, [1, 2, 3], [1, -2, 1])), Does.StartWith("weights[1] is -2. A weight must not be negative"));
        Assert.That(Harness.Refusal(() => Nnls.SolveWeighted<double>(Line, [1, double.NaN, 3], [1, 1, 1])), Does.Contain("b[1] is NaN").And.Contain("AllowMissing"));
        Assert.That(Harness.Refusal(() => Nnls.Solve<double>(Line, [double.NaN, Infinity, 3], new() { AllowMissing = true })), Does.StartWith("b[1] is "));
        Assert.That(Harness.Refusal(() => Nnls.SolveWeightedBatch(Line, new double[3, 4], new double[3, 2])), Does.Contain("3×1").And.Contain("3×4"));
    }
}
