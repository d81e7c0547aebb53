namespace Hpc.Solvers.Tests;

/// <summary>NNLS on an operator, against the exact answer for its matrix.</summary>
[TestFixture(typeof(double), 1e-9)]
[TestFixture(typeof(float), 2e-4)]
public class OperatorTests<T>(double accuracy)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void AnyShapeBoundsAndPenaltiesAgreeWithTheMatrix([Values(0, 0.7)] double l1, [Values(0, 0.1)] double l2) => Harness.ForSeeds(25, random =>
    {
        (int m, int n, bool isPositive) = (random.Next(1, 60), random.Next(1, 40), random.Next(2) == 0);
        double[] units = Vector(n, _ => random.Next(12) == 0 ? 0 : 1);
        (double[,] a, double[] b) = (Draw<T>.Rounded(Table(m, n, (_, j) => units[j] * (isPositive ? random.NextDouble() : random.Gaussian()))), Draw<T>.Rounded(random.Gaussian(m)));
        double[] lower = Vector(n, _ => random.Next(4) switch { 0 => -Infinity, 1 => -0.25, 2 => 0.125, _ => 0 }), upper = Vector(n, j => random.Next(3) > 0 ? Infinity : Math.Max(lower[j], 0) + random.Next(2));
        var options = new NnlsOptions { L1 = l1, L2 = l2 };
        (var solver, T[] x) = (new NnlsOperatorSolver<T>(new MatrixProducts<T>(a), options), random.Gaussian(n).As<T>());
        NnlsResult result = solver.Solve(b.As<T>(), x, new(lower.As<T>(), upper.As<T>()));
        (double[] point, double expected) = (x.Widened(), Nnls.Solve<double>(a, b, options, new(lower, upper)).Result.Objective);
        double squares = Math.Pow(a.Times(point).Minus(b).Norm(), 2), tolerance = accuracy * (1 + expected + b.Dot(b));
        Assert.That((result.Status, result.Method), Is.EqualTo((SolverStatus.Converged, DescentMethod.MatrixFree)));
        Assert.That(squares / 2 + l1 * point.Sum(Math.Abs) + l2 * point.Dot(point) / 2, Is.EqualTo(expected).Within(tolerance).And.EqualTo(result.Objective).Within(tolerance));
        Assert.That(Enumerable.Range(0, n).All(j => point[j] >= lower[j] && point[j] <= upper[j]));
    });

    [Test]
    public void UnitsDoNotChangeTheAnswer([Values] bool isOneColumn) => Harness.ForSeeds(8, random =>
    {
        (double[,] a, double[] b) = (Draw<T>.Rounded(random.Gaussian(90, 40)), Draw<T>.Rounded(random.Gaussian(90)));
        double[] units = Vector(40, j => Math.ScaleB(1, isOneColumn && j > 0 ? 5 : random.Next(-20, 21)));
        (T[] x, NnlsResult result) = Nnls.Solve(new MatrixProducts<T>(Table(90, 40, (i, j) => a[i, j] * units[j])), b.Times(1024).As<T>());
        Assert.That((result.Status, result.Iterations < 300), Is.EqualTo((SolverStatus.Converged, true)));
        Assert.That(x.Widened().Zip(units, (entry, unit) => entry * unit / 1024), Is.EqualTo(Nnls.Solve<double>(a, b).X).Within(100 * accuracy));
    });

    [Test]
    public void ABlurTakesTwoProductsAnIterationAndFollowsItsPenalty()
    {
        (double[,] a, var random) = (Draw<T>.Rounded(Table(200, 200, (i, j) => Math.Abs(i - j) < 6 ? Math.Exp(-0.2 * (i - j) * (i - j)) : 0)), new Random(1));
        double[] b = Draw<T>.Rounded(a.Times(Vector(200, j => j / 20 % 2)).Plus(random.Gaussian(200).Times(0.01)));
        (var blur, var x, long iterations) = (new MatrixProducts<T>(a), new T[200], 0);
        var solver = new NnlsOperatorSolver<T>(blur);
        foreach (double l2 in (double[])[1, 1e-2, 1e-4])
        {
            solver.L2 = l2;
            NnlsResult result = solver.Solve(b.As<T>(), x);
            iterations += 1 + result.Iterations;
            Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
            Assert.That(result.Objective, Is.EqualTo(Nnls.Solve<double>(a, b, new() { L2 = l2 }).Result.Objective).Within(10 * accuracy));
        }

        Assert.That(blur.Count, Is.EqualTo(5 + 2 * iterations));
    }

    [Test]
    public void AToleranceBelowRoundingStalls()
    {
        var random = new Random(1);
        NnlsResult result = Nnls.Solve(new MatrixProducts<T>(random.Gaussian(30, 20)), random.Gaussian(30).As<T>(), new() { Tolerance = 0 }).Result;
        Assert.That((result.Status, result.OptimalityResidual < accuracy / 100), Is.EqualTo((SolverStatus.Stalled, true)));
    }

    [Test]
    public void ATransposeThatIsWrongOnlyAtTheEdgesIsFound() => Harness.ForSeeds(10, random =>
    {
        double[,] a = Table(300, 300, (i, j) => Math.Abs(i - j) < 2 ? 1 : 0), wrong = a.Transposed();
        wrong[0, 0] = wrong[299, 299] = 2;
        Assert.That(Harness.Refusal(() => _ = new NnlsOperatorSolver<T>(new MatrixProducts<T>(a, wrong), new() { Seed = random.Next() })), Does.Contain("not the transpose"));
    });

    [Test]
    public void MisuseIsNamed()
    {
        var identity = new MatrixProducts<T>(new double[,] { { 1 } });
        Assert.That(Harness.Refusal(() => Nnls.Solve(new Accumulating(), [T.One])), Does.StartWith("Multiply left NaN in result[0]"));
        Assert.That(Harness.Refusal(() => Nnls.Solve(identity, [T.NaN])), Does.StartWith("b[0] is NaN"));
        Assert.That(Harness.Refusal(() => Nnls.Solve(identity, [T.One, T.One])), Does.StartWith("b "));
        Assert.That(Harness.Refusal(() => Nnls.Solve(identity, [T.One], new() { SumToOne = true })), Does.StartWith("SumToOne needs a matrix"));
        Assert.That(Harness.Refusal(() => new NnlsOperatorSolver<T>(identity).L1 = -1), Does.StartWith("L1 is -1"));
        Assert.That(Harness.Refusal(() => Nnls.Solve<T>(new T[1, 1], [T.One], new() { Method = DescentMethod.MatrixFree })), Does.Contain("operator"));
    }

    private sealed class Accumulating : ILinearOperator<T>
    {
        public int Rows => 1;

        public int Columns => 1;

        public void Multiply(ReadOnlySpan<T> x, Span<T> result) => result[0] += x[0];

        public void MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result) => result[0] += y[0];
    }
}
