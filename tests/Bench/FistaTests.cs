namespace Hpc.Bench.Tests;

public class FistaTests
{
    [Test]
    public void PowerIterationFindsAKnownEigenvalue([Values(1, 7, 100)] int n)
    {
        double found = PowerIteration.LargestEigenvalue(
            KernelSet.For<double>().Backend, Problems<double>.CorrelatedNqp(n).P, Vector(n, i => i % 3 - 0.5), 1e-6);
        Assert.That(found, Is.EqualTo(0.1 + 0.9 * n).Within(1e-3).Percent);
    }

    [Test]
    public void ReachesTheOptimumThatEnumerationFinds([Range(1, 5)] int seed)
    {
        const int n = 6;
        var random = new Random(seed);
        double[,] p = GramOf(Table(2 * n, n, (_, _) => random.Gaussian()));
        double[] d = Vector(n, _ => random.Gaussian());
        var fista = new Fista(new(new(p), d), Vector(n, _ => random.NextDouble()));
        for (int step = 0; step < 3000; step++)
        {
            fista.Step();
        }

        Assert.That(fista.X, Is.EqualTo(Oracle.Enumerate(p, d, new double[n], Vector(n, _ => Infinity))).Within(1e-9));
    }

    /// <summary>With curvatures from 1 down to 1e-6, gradient steps without acceleration break this bound.</summary>
    [Test]
    public void KeepsTheAcceleratedRate()
    {
        const int n = 13;
        double[,] p = Table(n, n, (i, j) => i == j ? Math.Pow(10, -0.5 * i) : 0);
        double[] answer = Vector(n, _ => 1), d = p.Times(answer).Times(-1);
        var fista = new Fista(new(new(p), d), new double[n]);
        for (int step = 1; step <= 2000; step++)
        {
            fista.Step();
            double bound = 2 * answer.Dot(answer) / Math.Pow(step + 1, 2);
            Assert.That(Quadratic(p, d, fista.X) - Quadratic(p, d, answer), Is.LessThanOrEqualTo(bound));
        }
    }
}
