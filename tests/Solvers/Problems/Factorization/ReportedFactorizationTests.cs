namespace Hpc.Solvers.Tests;

/// <summary>Kinds of NMF and CP whose result is easy to get wrong.</summary>
public class ReportedFactorizationTests
{
    [Test]
    public void TransformTakesComponentsOfAnySize()
    {
        var (w, h, result) = Nmf.Transform(new float[,] { { 1 } }, new[,] { { 1e-14f } });
        Assert.That((result.Status, w[0, 0]), Is.EqualTo((SolverStatus.Converged, 1e-14f)));
        Assert.That(h[0, 0], Is.EqualTo(1e14f).Within(1e-3).Percent);

        // With L1 = 0.5 on each weight: 1e-20·(2 − 1e-20·h) < 0.5 keeps the first at zero.
        float[,] m = { { 2 }, { 3 } }, mixed = { { 1e-20f, 0 }, { 0, 1 } };
        Assert.That(Nmf.Transform(m, mixed).H.Column(0).ToArray(), Is.EqualTo(new[] { 2e20f, 3 }).Within(1e-3).Percent);
        Assert.That(Nmf.Transform(m, mixed, new() { L1H = 0.5 }).H.Column(0).ToArray(), Is.EqualTo(new[] { 0, 2.5f }).Within(1e-5));
    }

    [Test]
    public void DataAtTheEndOfTheRangeIsFittedOrNotCalledConverged([Values(1e305, 1e307, 1e308)] double largest, [Range(0, 3)] int seed)
    {
        FactorizationResult result = Nmf.Factorize(new[,] { { 1.5, 0 }, { 0, largest } }, 1, new() { Seed = seed }).Result;
        Assert.That(result.RelativeError < 1e-9 || result.Status == SolverStatus.Stalled, $"{result}");
    }

    [Test]
    public void ADeadComponentIsNotChargedFor()
    {
        var (w, h, result) = Nmf.Factorize(new double[,] { { 1 } }, 1, new() { L1W = 0.1, L1H = 100, MaxIterations = 1 });
        Assert.That((result.Objective, w[0, 0], h[0, 0]), Is.EqualTo((0.5, 0.0, 0.0)));
    }

    [Test]
    public void TheObjectiveIsThatOfTheFactorsReturned([Values] bool inFloat) => Harness.ForSeeds(400, random =>
    {
        double Penalty() => random.Next(2) * Math.Pow(10, 4 * random.NextDouble() - 3);
        var options = new NmfOptions
        {
            L1W = Penalty(),
            L1H = Penalty(),
            L2W = Penalty(),
            L2H = Penalty(),
            MaxIterations = random.Next(3) == 0 ? 300 : random.Next(30),
            Extrapolate = random.Next(4) > 0,
            AllowMissing = random.Next(4) == 0,
        };
        double[,] m = random.Uniform(random.Next(1, 12), random.Next(1, 12)).Map(entry => options.AllowMissing && entry < 0.3 ? double.NaN : entry);
        int rank = random.Next(1, 6);
        (double[,] w, double[,] h, FactorizationResult result) = inFloat ? Factorize<float>(m, rank, options) : Factorize<double>(m, rank, options);
        double objective = w.Times(h).Entries().Minus(m.Entries()).Sum(error => double.IsNaN(error) ? 0 : error * error / 2) + options.Penalty(w, h);
        Assert.That(result.Objective, Is.EqualTo(objective).Within((inFloat ? 1e-3 : 1e-8) * (objective + 1e-4)));
    });

    [Test]
    public void L1PenaltiesDoNotWipeOutARandomStart([Range(0, 2)] int seed)
    {
        var (w, _, result) = Nmf.Factorize(Reported.Read<double>("nmf-l1-topics.mtx.gz").AsSparse(), 10, new() { L1W = 0.2, L1H = 0.2, Seed = seed });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.Objective, Is.EqualTo(344.4).Within(0.1));
        Assert.That(Vector(10, k => w.Widened().Column(k).Largest()), Has.All.Positive);
    }

    [Test]
    public void NoStallWhileARestartWouldGain([Range(0, 5)] int seed)
    {
        FactorizationResult result = Nmf.Factorize(Reported.Read<double>("nmf-early-stall.M.npy").AsMatrix(), 2, new() { Seed = seed }).Result;
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.RelativeError, Is.EqualTo(0.054313).Within(5e-6));
    }

    /// <summary>There is also a local minimum, at 6.2e-4, which about four starts in five end in under every rule.</summary>
    [Test]
    public void AtFullRankTheErrorCanReachZero()
    {
        FactorizationResult[] results = [.. Enumerable.Range(0, 30).Select(seed => Nmf.Factorize(Reported.Read<double>("nmf-early-stall.M.npy").AsMatrix(), 3, new() { Seed = seed }).Result)];
        Assert.That(results.Select(result => result.Status), Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(results.Select(result => result.RelativeError), Has.All.LessThan(7e-4).And.Some.LessThan(1e-7));
    }

    [Test]
    public void DeadAndDuplicateComponentsGetANewStart([Values] bool isDuplicate, [Values] bool hasTarget)
    {
        // Both starts fit the first block exactly and ignore the second, and both are stationary.
        double[,] m = { { 4, 4, 0 }, { 4, 4, 0 }, { 0, 0, 1 } }, h = { { 2, 2, 0 }, { 2, 2, 0 } };
        double[,] w = isDuplicate ? new double[,] { { 1, 1 }, { 1, 1 }, { 0, 0 } } : new[,] { { 2, 1e-9 }, { 2, 0 }, { 0, 0 } };
        FactorizationResult result = new NmfSolver<double>(3, 3, 2, new() { TargetError = hasTarget ? 1e-6 : null }).Solve(m, w, h);
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(w.Times(h).Entries(), Is.EqualTo(m.Entries()).Within(1e-5));
    }

    [Test]
    [Category("Slow")]
    public void ARampIsNotLeftAtItsRankOneError([Range(0, 5)] int seed)
    {
        FactorizationResult result = Cp.Factorize(new ReadOnlyTensorView<double>(Vector(24_000, offset => offset), [30, 40, 20]), 3, new() { Seed = seed }).Result;
        Assert.That(result.RelativeError, Is.LessThan(2e-4));
    }

    [Test]
    [Category("Slow")]
    public void FloatConvergesWhereDoubleDoesWithMostEntriesMissing([Values(0.8, 0.95)] double missing, [Values(0, 0.01, 0.1)] double noise) => Harness.ForSeeds(3, random =>
    {
        double[][,] factors = [random.Uniform(30, 3), random.Uniform(30, 3), random.Uniform(30, 3)];
        double Entry(int at) => Sum(3, k => factors[0][at / 900, k] * factors[1][at / 30 % 30, k] * factors[2][at % 30, k]) + noise * random.Gaussian();
        double[] data = Vector(27_000, at => random.NextDouble() < missing ? double.NaN : Entry(at));
        var options = new CpOptions { AllowMissing = true };
        FactorizationResult wide = Cp.Factorize(new ReadOnlyTensorView<double>(data, [30, 30, 30]), 3, options).Result;
        FactorizationResult narrow = Cp.Factorize(new ReadOnlyTensorView<float>(data.As<float>(), [30, 30, 30]), 3, options).Result;
        Assert.That(new[] { wide.Status, narrow.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(narrow.RelativeError, Is.EqualTo(wide.RelativeError).Within(2e-4 + 1e-2 * wide.RelativeError));
    });

    private static (double[,] W, double[,] H, FactorizationResult Result) Factorize<T>(double[,] m, int rank, NmfOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (w, h, result) = Nmf.Factorize<T>(m.As<T>(), rank, options);
        return (w.Widened(), h.Widened(), result);
    }
}
