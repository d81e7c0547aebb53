namespace Hpc.Solvers.Tests;

/// <summary>Changes to an NQP, an NNLS problem or a factorisation that must not change its answer.</summary>
public class InvarianceTests
{
    public enum Change
    {
        NoiseInTheMatrix,
        NoiseInTheVector,
        NoiseInTheBounds,
        Order,
        Units,
        FarBounds,
    }

    [Test]
    public void Nnls([Values] Change change, [Values(DescentMethod.Dense, DescentMethod.Sparse)] DescentMethod method, [Values] bool sumToOne) => Harness.ForSeeds(30, random =>
    {
        // A column of nothing but noise would be one in small units, unless a sum ties the units together.
        int n = random.Next(3, 40), m = 2 * n + 3, used = sumToOne && change != Change.Units ? n - random.Next(2) : n;
        double[,] a = Table(m, n, (i, j) => j < used && (i == j || random.Next(5) == 0) ? random.Gaussian() : 0);
        double[] b = Vector(m, i => i < m - 4 ? random.Gaussian() : 0);
        var options = new NnlsOptions { Method = method, SumToOne = sumToOne && change != Change.Units };
        var (x, result) = Solvers.Nnls.Solve(a, b, options);

        var changes = new Changes(change, random, n);
        int[] rows = changes.Permutation(m);
        var (z, changed) = Solvers.Nnls.Solve(
            Table(m, n, (i, j) => changes.InMatrix(a[rows[i], changes.Order[j]]) * changes.Units[j]), Vector(m, i => changes.InVector(b[rows[i]])), options, changes.Bounds(Vector(n, _ => Infinity)));
        Assert.That(new[] { result.Status, changed.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(changed.Objective, Is.EqualTo(result.Objective).Within(1e-10 * b.Dot(b)));
        Assert.That(changes.Undo(z), Is.EqualTo(x).Within(1e-8 * (1 + x.Largest())));
    });

    [Test]
    public void Nqp([Values] Change change, [Values(DescentMethod.Dense, DescentMethod.Sparse)] DescentMethod method, [Values] bool sumToOne) => Harness.ForSeeds(30, random =>
    {
        // The last variables have no curvature: a cost holds each on one of its bounds.
        int n = random.Next(3, 40), curved = n - random.Next(3);
        double[,] p = GramOf(Table(2 * n, n, (i, j) => j < curved && (i == j || random.Next(8) == 0) ? random.Gaussian() : 0));
        double[] d = Vector(n, j => j < curved && random.Next(4) == 0 ? 0 : random.Gaussian()), upper = Vector(n, j => j >= curved && d[j] < 0 ? 2 : Infinity);
        var options = new NqpOptions { Method = method, SumToOne = sumToOne && change != Change.Units };
        var (x, result) = Solvers.Nqp.Solve(p, d, options, new(0, upper));

        var changes = new Changes(change, random, n);
        (int[] order, double[] units) = (changes.Order, changes.Units);
        double[,] triangle = Table(n, n, (i, j) => changes.InMatrix(p[order[i], order[j]], size: p[0, 0]) * units[i] * units[j]);
        var (z, changed) = Solvers.Nqp.Solve(
            Table(n, n, (i, j) => triangle[Math.Max(i, j), Math.Min(i, j)]), Vector(n, j => changes.InVector(d[order[j]]) * units[j]), options, changes.Bounds(upper));
        Assert.That(new[] { result.Status, changed.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(changed.Objective, Is.EqualTo(result.Objective).Within(1e-10 * (1 + Math.Abs(result.Objective))));
        Assert.That(changes.Undo(z), Is.EqualTo(x).Within(1e-8 * (1 + x.Largest())));
    });

    [Test]
    public void Nmf([Values(Change.NoiseInTheMatrix, Change.Order, Change.Units)] Change change, [Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss) => Harness.ForSeeds(8, random =>
    {
        // Counts, with an empty row and an empty column.
        (int m, int n, int rank) = (random.Next(20, 40), random.Next(20, 40), random.Next(1, 5));
        double[,] means = random.Uniform(m, rank).Map(entry => 8 * Math.Pow(entry, 4)).Times(random.Uniform(rank, n).Map(entry => 8 * Math.Pow(entry, 4)));
        double[,] data = Table(m, n, (i, j) => i == 0 || j == 0 ? 0 : Math.Floor(means[i, j] + random.NextDouble()));
        var options = new NmfOptions { Loss = loss, Tolerance = 1e-7, Starts = 4 };
        FactorizationResult result = Solvers.Nmf.Factorize(data, rank, options).Result;

        var changes = new Changes(change, random, n);
        (int[] rows, double unit) = (changes.Permutation(m), changes.Units[0]);
        FactorizationResult changed = Solvers.Nmf.Factorize(Table(m, n, (i, j) => Math.Abs(changes.InMatrix(data[rows[i], changes.Order[j]])) * unit), rank, options).Result;
        Assert.That(new[] { result.Status, changed.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(changed.Objective / Math.Pow(unit, loss == Loss.Frobenius ? 2 : 1), Is.EqualTo(result.Objective).Within(0.1).Percent);
    });

    /// <summary>One kind of change, to a problem with n variables.</summary>
    private sealed class Changes(Change change, Random random, int n)
    {
        /// <summary>The old place of each variable.</summary>
        public int[] Order => field ??= Permutation(n);

        /// <summary>What one new unit of each variable is worth.</summary>
        public double[] Units { get; } = Vector(n, _ => change == Change.Units ? Math.Pow(10, 12 * random.NextDouble() - 6) : 1);

        public int[] Permutation(int length) => [.. Enumerable.Range(0, length).OrderBy(k => change == Change.Order ? random.Next() : k)];

        public double InMatrix(double entry, double size = 1) => change == Change.NoiseInTheMatrix && random.Next(3) == 0 ? entry + size * random.Noise() : entry;

        public double InVector(double entry) => change == Change.NoiseInTheVector ? entry + random.Noise() : entry;

        public Bounds<double> Bounds(double[] upper) => new(
            Vector(n, _ => change == Change.NoiseInTheBounds ? random.Noise() : 0),
            Vector(n, j => change == Change.FarBounds ? Math.Min(upper[Order[j]], Math.Pow(10, random.Next(9, 31))) : upper[Order[j]] / Units[j]));

        public double[] Undo(double[] x) => Vector(n, j => Array.IndexOf(Order, j) is var k ? x[k] * Units[k] : 0);
    }
}
