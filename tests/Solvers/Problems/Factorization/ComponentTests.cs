namespace Hpc.Solvers.Tests;

/// <summary>What helps a reader with the components: their scale, and how well they recur.</summary>
public class ComponentTests
{
    [Test]
    public void NormalizedExposuresAreCounts()
    {
        var random = new Random(1);
        double[,] m = random.LowRank(20, 15, 3).Map(y => random.Poisson(30 * y));
        var (w, h, _) = Nmf.Factorize(m, 3, new() { Loss = Loss.KullbackLeibler });
        double[] model = w.ToArray().Times(h.ToArray()).Entries();
        Nmf.Normalize(w, h);
        Assert.That(w.ToArray().Times(h.ToArray()).Entries(), Is.EqualTo(model).Within(1e-10));
        Assert.That(Vector(3, k => w.Column(k).ToArray().Sum()), Has.All.EqualTo(1).Within(1e-14));
        Assert.That(Vector(15, j => h.Column(j).ToArray().Sum()), Is.EqualTo(Vector(15, j => Vector(20, i => m[i, j]).Sum())).Within(0.5));
    }

    [Test]
    public void AZeroComponentGetsNoExposure()
    {
        Matrix<float> w = new(new float[,] { { 0, 1 }, { 0, 3 } }), h = new(new float[,] { { 5 }, { 2 } });
        Nmf.Normalize(w, h);
        Assert.That(new[] { w[0, 0], w[0, 1], h[0, 0], h[1, 0] }, Is.EqualTo(new[] { 0, 0.25f, 0, 8 }));
        Assert.That(Harness.Refusal(() => Nmf.Normalize(w, new Matrix<float>(3, 1))), Does.Contain("h is 3×1"));
    }

    [Test]
    public void RecurrenceIsTheCongruenceWithTheOtherStarts([Values(30, 2000)] int columns)
    {
        double[,] m = new Random(2).Uniform(25, columns);
        NmfSolution<double>[] starts = [.. Enumerable.Range(0, 4).Select(seed => Nmf.Factorize(m, 12, new() { Seed = seed })).OrderBy(fit => fit.Result.Objective)];
        static double Cosine(double[] x, double[] y) => x.Dot(y) / Math.Sqrt(x.Dot(x) * y.Dot(y));
        double Congruence(int i, NmfSolution<double> other, int k) => Cosine(starts[0].W.Column(i).ToArray(), other.W.Column(k).ToArray())
            * Cosine(Vector(columns, j => starts[0].H[i, j]), Vector(columns, j => other.H[k, j]));
        double[] expected = Vector(12, i => starts[1..].Average(other => Vector(12, k => Congruence(i, other, k)).Max()));
        Assert.That(expected.Min(), Is.LessThan(0.98));
        Assert.That(Nmf.Factorize(m, 12, new() { Starts = 4 }).Recurrence, Is.EqualTo(expected).Within(columns > 512 ? 0.04 : 1e-9));
        Assert.That(starts[0].Recurrence, Is.Empty);
    }

    [Test]
    public void TheTrueComponentsOfATensorRecurInAnyNumberOfStarts()
    {
        double[,,] tensor = { { { 2, 0 }, { 0, 0 } }, { { 0, 0 }, { 0, 3 } } };
        Assert.That(Cp.Factorize(tensor, 2, new() { Starts = 25 }).Recurrence, Has.Exactly(2).GreaterThan(0.9));
    }
}
