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

    /// <summary>With a tolerance out of reach, each round of refinement lowers the objective a little, for millions of rounds.</summary>
    [Test]
    public void AnNnlsDoesNotCreep([Values(DescentMethod.Dense, DescentMethod.Sparse)] DescentMethod method) => Harness.ForSeeds(100, random =>
    {
        (double[,] plain, double[] b, double gap) = (random.Uniform(12, 6), random.Gaussian(12), Math.Pow(Draw<T>.Epsilon, 0.5 + 0.3 * random.NextDouble()));
        double[,] a = Table(12, 6, (i, j) => j < 3 ? plain[i, j] : gap * plain[i, j] - plain[i, j - 3]);
        int rounds = 0;
        var options = new NnlsOptions { Method = method, SumToOne = random.Next(2) == 0, AbsoluteTolerance = 1e-3 * Draw<T>.Epsilon, Progress = _ => Assert.That(++rounds, Is.LessThan(2000)) };
        var (x, result) = Nnls.Solve<T>(a.As<T>(), b.As<T>(), options, Bounds.Between<T>(Vector(6, _ => -Infinity).As<T>(), Vector(6, _ => Infinity).As<T>()));
        Assert.That(result.Status, Is.AnyOf(SolverStatus.Converged, SolverStatus.Stalled, SolverStatus.IterationLimit));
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
