namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class SweepTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void EveryOrder()
    {
        foreach (int n in Enumerable.Range(1, 40).Append(131))
        {
            CheckSweeps(n, problems: 5, sweeps: 3);
        }
    }

    [Test]
    public void EveryNumberOfProblems()
    {
        // Up to two groups of four registers, and one problem more.
        for (int problems = 0; problems <= 8 * Kernels.Lanes + 1; problems++)
        {
            CheckSweeps(3 + problems % 4, problems, sweeps: 2);
        }
    }

    private static double[] Descend(double[,] p, double[] b, double[] x, double[] inverse, int[][] orders)
    {
        foreach (int i in orders.SelectMany(order => order))
        {
            x[i] += Math.Max((b[i] - Sum(x.Length, j => p[i, j] * x[j])) * inverse[i], -x[i]);
        }

        return x;
    }

    /// <summary>Each sweep has its own order, and every fifth coordinate is held still.</summary>
    private void CheckSweeps(int n, int problems, int sweeps)
    {
        double[,] p = PositiveDefinite(n), b = Table(n, problems, () => 4 * Real());
        double[,] start = Table(n, problems, () => Math.Max(0, Real()));
        double[] inverse = Row(n, i => i % 5 == 4 ? 0 : 1 / p[i, i]);
        int[][] orders = [.. Enumerable.Range(0, sweeps).Select(_ => Enumerable.Range(0, n).ToArray())];
        Array.ForEach(orders, Random.Shuffle);
        double[][] expected = [.. Enumerable.Range(0, problems)
            .Select(j => Descend(p, ColumnOf(b, j), ColumnOf(start, j), inverse, orders))];
        Check(FromColumns(n, expected), 32 * Epsilon, $"{problems} problems of order {n}", (k, arena) =>
        {
            MatrixView<T> x = arena.Matrix(start);
            var plan = new SweepPlan<T>(arena.Vector(inverse), [.. orders.SelectMany(order => order)]);
            k.Sweep(arena.Matrix(p), arena.Matrix(b), x, plan);
            Assert.That(Read(x).Cast<double>().DefaultIfEmpty().Min(), Is.Not.Negative);
            return Read(x);
        });
    }
}
