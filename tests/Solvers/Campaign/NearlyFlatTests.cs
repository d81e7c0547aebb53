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
    public void AnNqpIsNeitherUnboundedNorNonConvex([Values(DescentMethod.Dense, DescentMethod.Sparse)] DescentMethod method) =>
        Search((p, d) => Nqp.Solve<T>(p, d, new() { Method = method, AbsoluteTolerance = 10 * Draw<T>.Epsilon, MaxIterations = typeof(T) == typeof(float) ? null : 400_000 }).Result.Status);

    [Test]
    public void NorIsAQp([Values] QpMethod method) =>
        Search((q, c) => Qp.Solve<T>(q, c, new Matrix<T>(0, c.Length), ReadOnlySpan<T>.Empty, new QpOptions { Method = method }).Result.Status);

    private static void Search(Func<Matrix<T>, T[], SolverStatus> solve) => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(20, 60), kept = random.Next(6, n / 2);
        double gap = Math.Sqrt(Draw<T>.Epsilon) * Math.Pow(10, 1.5 * random.NextDouble() - 1);
        double[,] plain = random.Uniform(2 * n, n);
        double[,] a = Table(2 * n, n, (i, j) => j < kept ? plain[i, j] : plain[i, j % kept] * (j % 2 * 2 - 1) + gap * plain[i, j]);
        SolverStatus status = solve(GramOf(a).As<T>(), a.Transposed().Times(random.Gaussian(2 * n)).As<T>());
        Assert.That(status, Is.Not.AnyOf(SolverStatus.Unbounded, SolverStatus.NonConvex));
    });
}
