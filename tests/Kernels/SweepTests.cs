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
            CheckSweeps(n, problems: 5, sweeps: 3, fraction: 0);
        }
    }

    [Test]
    public void EveryNumberOfProblems()
    {
        // Up to two groups of four registers, and one problem more.
        for (int problems = 0; problems <= 8 * Kernels.Lanes + 1; problems++)
        {
            CheckSweeps(3 + problems % 4, problems, sweeps: 2, fraction: 0);
        }
    }

    /// <summary>One problem, because problems that share registers stop together.</summary>
    [Test]
    public void SweepingStopsWhenTheGainHasFallen([Values(1, 0.05, 0.001)] double fraction) =>
        CheckSweeps(20, problems: 1, sweeps: 10, fraction);

    private static double[] Descend(double[,] p, double[] b, double[] x, double[] inverse, int[][] orders, double fraction)
    {
        double? firstGain = null;
        foreach (int[] order in orders)
        {
            double gain = 0;
            foreach (int i in order)
            {
                double slope = Sum(x.Length, j => p[i, j] * x[j]) - b[i], move = Math.Max(-slope * inverse[i], -x[i]);
                x[i] += move;
                gain -= slope * move;
            }

            if (gain <= fraction * (firstGain ??= gain))
            {
                break;
            }
        }

        return x;
    }

    /// <summary>Each sweep has its own order, and every fifth coordinate is held still.</summary>
    private void CheckSweeps(int n, int problems, int sweeps, double fraction)
    {
        double[,] p = PositiveDefinite(n), b = Table(n, problems, () => 4 * Real());
        double[,] start = Table(n, problems, () => Math.Max(0, Real()));
        double[] inverse = Row(n, i => i % 5 == 4 ? 0 : 1 / p[i, i]);
        int[][] orders = [.. Enumerable.Range(0, sweeps).Select(_ => Enumerable.Range(0, n).ToArray())];
        Array.ForEach(orders, Random.Shuffle);
        double[][] expected = [.. Enumerable.Range(0, problems)
            .Select(j => Descend(p, ColumnOf(b, j), ColumnOf(start, j), inverse, orders, fraction))];
        Check(FromColumns(n, expected), 32 * Epsilon, $"{problems} problems of order {n}", (k, arena) =>
        {
            MatrixView<T> x = arena.Matrix(start);
            var plan = new SweepPlan<T>(arena.Vector(inverse), [.. orders.SelectMany(order => order)], Number(fraction));
            k.Sweep(arena.Matrix(p), arena.Matrix(b), x, plan);
            Assert.That(Read(x).Cast<double>().DefaultIfEmpty().Min(), Is.Not.Negative);
            return Read(x);
        });
    }
}
