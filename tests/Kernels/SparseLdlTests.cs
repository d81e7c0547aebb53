using Hpc.Kernels.Sparse;

namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class SparseLdlTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [TestCase(0, 0)]
    [TestCase(1, 0)]
    [TestCase(30, 0)]
    [TestCase(30, 0.1)]
    [TestCase(37, 1)]
    [TestCase(200, 0.01)]
    [TestCase(200, 0.05)]
    [TestCase(450, 0.1)]
    public void SolvesAQuasiDefiniteSystem(int n, double density)
    {
        double[,] k = QuasiDefinite(n, density);
        (SparseLdl<T> factor, T[] edges) = Analyse(k);
        foreach (double share in new[] { 0.3, 0 })
        {
            bool[] isOut = [.. Enumerable.Range(0, n).Select(_ => Random.NextDouble() < share)];
            double[] expected = Row(n, i => isOut[i] ? 0 : Real());
            T[] x = Numbers(Times(k, expected));
            Assert.That(factor.Factor(edges, Numbers(Row(n, i => isOut[i] ? k[i, i] * double.PositiveInfinity : k[i, i]))), Is.Zero);
            factor.Solve(x, x);
            AssertNear(Read(x), expected, 100 * Epsilon, $"{share} left out");
        }
    }

    [Test]
    public void APivotThatChangesSignIsCounted()
    {
        (SparseLdl<T> factor, T[] edges) = Analyse(new double[,] { { 1, 2 }, { 2, 1 } });
        Assert.That(factor.Factor(edges, [T.One, T.One]), Is.EqualTo(1));
        Assert.That(factor.Factor(edges, [T.One, -T.One]), Is.Zero);
    }

    [Test]
    public void ALargeFactorCanBeInterrupted()
    {
        double[,] k = QuasiDefinite(60, 1);
        (SparseLdl<T> factor, T[] edges) = Analyse(k);
        Assert.That(factor.Factor(edges, Numbers(Row(60, i => k[i, i])), () => true), Is.Null);
    }

    /// <summary>The two kinds of node are mixed. Those of a kind have a dominant diagonal of one sign.</summary>
    private double[,] QuasiDefinite(int n, double density)
    {
        double[,] noise = Table(n, n, () => Random.NextDouble() < density ? Real() : 0), definite = PositiveDefinite(n);
        return Table(n, n, (i, j) => i != j ? noise[Math.Max(i, j), Math.Min(i, j)] : i % 3 == 0 ? -definite[i, i] : definite[i, i]);
    }

    private (SparseLdl<T> Factor, T[] Edges) Analyse(double[,] k)
    {
        int n = k.GetLength(0);
        Graph graph = SparseAnalysisTests.GraphOf(n, (i, j) => k[i, j] != 0);
        double[] edges = [.. Enumerable.Range(0, n).SelectMany(j => graph.Of(j).ToArray().Select(i => k[i, j]))];
        return (new SparseLdl<T>(Kernels, graph, Supernodes.Of(graph), threads: 1), Numbers(edges));
    }
}
