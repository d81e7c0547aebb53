namespace Hpc.Bench.Tests;

public class BlockPivotingTests
{
    [Test]
    public void MeetsTheOptimalityConditionsFromAnyGuess([Values(1, 3, 30, 65, 128)] int n)
    {
        // Few variables make many columns share a passive set. Many fill both halves of its mask.
        var random = new Random(n);
        double[,] p = GramOf(Table(2 * n, n, (_, _) => random.Gaussian()));
        AssertSolves(p, Table(n, 40, (_, _) => random.Gaussian()), Table(n, 40, (_, _) => random.Next(2)));
    }

    [Test]
    public void EndsWhereFullExchangesCycle()
    {
        // A few of these send full exchanges round in a circle.
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            double[,] p = GramOf(Table(6, 5, (_, _) => random.Gaussian()));
            AssertSolves(p, Table(5, 100, (_, _) => random.Gaussian()), Table(5, 100, (_, _) => random.Next(2)));
        }
    }

    [Test]
    public void SolvesExactFitsWithDeadAndRepeatedComponents()
    {
        var random = new Random(1);
        double[,] drawn = Table(20, 6, (_, _) => random.NextDouble());
        double[,] p = GramOf(Table(20, 8, (i, j) => j == 7 ? 0 : drawn[i, j % 6]));
        AssertSolves(p, p.Times(Table(8, 50, (_, _) => Math.Max(0, random.Gaussian()))), Table(8, 50, (_, _) => 1));
    }

    private static void AssertSolves(double[,] p, double[,] b, double[,] guess)
    {
        var x = new Matrix<double>(guess);
        new BlockPivoting(KernelSet.For<double>().Backend, p.Rows(), b.Columns()).Solve(new(p), new(b), x);
        for (int j = 0; j < x.Columns; j++)
        {
            double[] answer = x.Column(j).ToArray();
            Assert.That(Oracle.Violation(p.Times(answer).Minus(b.Column(j)), answer), Is.LessThan(1e-9));
        }
    }
}
