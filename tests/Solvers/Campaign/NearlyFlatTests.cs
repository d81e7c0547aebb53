namespace Hpc.Solvers.Tests;

/// <summary>
/// Least squares posed as a QP, with columns that nearly cancel. Rounding AᵀA loses their curvature and a solve runs far
/// out, yet the problem is convex and bounded.
/// </summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class NearlyFlatTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void AnNqpIsNeitherUnboundedNorNonConvex([Values(DescentMethod.Dense, DescentMethod.Sparse)] DescentMethod method) => Search((p, d, isFlat) =>
    {
        var options = new NqpOptions { Method = method, MaxIterations = typeof(T) == typeof(float) ? null : 400_000 };
        var (x, result) = Nqp.Solve<T>(p, d, isFlat ? options with { AbsoluteTolerance = 10 * Draw<T>.Epsilon } : options);
        return (result.Status, x);
    });

    [Test]
    public void NorIsAQp([Values] QpMethod method) => Search((q, c, _) =>
    {
        var (x, _, result) = Qp.Solve<T>(q, c, new Matrix<T>(0, c.Length), ReadOnlySpan<T>.Empty, new QpOptions { Method = method });
        return (result.Status, x);
    });

    /// <summary>Each problem is posed again with a gap between the columns that the precision can see, and must then be solved.</summary>
    private static void Search(Func<Matrix<T>, T[], bool, (SolverStatus Status, T[] X)> solve) => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(20, 60), kept = random.Next(6, n / 2);
        double lost = Math.Sqrt(Draw<T>.Epsilon) * Math.Pow(10, 1.5 * random.NextDouble() - 1);
        (double[,] plain, double[] b) = (random.Uniform(2 * n, n), random.Gaussian(2 * n));
        double[,] Columns(double gap) => Table(2 * n, n, (i, j) => j < kept ? plain[i, j] : plain[i, j % kept] * (j % 2 * 2 - 1) + gap * plain[i, j]);
        (SolverStatus, T[]) Solve(double[,] a, bool isFlat) => solve(GramOf(a).As<T>(), a.Transposed().Times(b).Times(-1).As<T>(), isFlat);
        Assert.That(Solve(Columns(lost), isFlat: true).Item1, Is.Not.AnyOf(SolverStatus.Unbounded, SolverStatus.NonConvex));

        double[,] seen = Columns(Math.Pow(Draw<T>.Epsilon, typeof(T) == typeof(double) ? 0.25 : 0.15));
        (SolverStatus status, T[] x) = Solve(seen, isFlat: false);
        Assert.That(status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(seen.Times(x.Widened()).Minus(b).Norm(), Is.EqualTo(Nnls.Solve(seen, b).Result.ResidualNorm).Within(1e-3).Percent);
    });
}
