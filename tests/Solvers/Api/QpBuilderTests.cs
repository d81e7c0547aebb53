using static Hpc.Solvers.QpConflict;

namespace Hpc.Solvers.Tests;

/// <summary>The builder, against other statements of its terms and against their subgradient conditions.</summary>
[TestFixture(typeof(double), 1e-7)]
[TestFixture(typeof(float), 1e-3)]
public class QpBuilderTests<T>(double accuracy)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly T[] One = [T.One];

    [Test]
    public void SmoothTermsAgreeWithTheFormedQpAsTheirValuesChange([Values(6, 120)] int n, [Values] bool isSparse) => Harness.ForSeeds(3, random =>
    {
        var builder = new QpBuilder<T>();
        builder.AddRows("limited", 3, Bounds.Free<T>());
        builder.AddVariables("other", 2, Bounds.Free<T>());
        builder.AddVariables("x", n);
        builder.AddRows("fit", 4);
        for (int frame = 0; frame < 3; frame++)
        {
            (double[,] f, double[,] a, double[,] fit, double[,] q) = (random.Gaussian(n, 2), Table(3, n, (_, j) => frame == 1 ? 1 : j == 0 ? -1 - random.NextDouble() : random.Gaussian()), random.Gaussian(4, n), Table(n, n, (i, j) => i == j ? 2 + frame : Math.Abs(i - j) == 1 ? -1 : 0));
            (double[] c, double[] d, double[] b, double[] target, double[] weights) = (random.Gaussian(n), random.Uniform(n, 1).Entries(), random.Gaussian(4), random.Gaussian(n), random.Uniform(4, 1).Entries());
            builder.SetSquares("other", One, [T.One, -T.One]);
            builder.SetLinear("x", c.As<T>());
            builder.SetFactorCovariance("x", f.As<T>(), d.As<T>(), weight: 3);
            builder.SetSquares("x", [T.CreateTruncating(frame)], target.As<T>());
            builder.SetSquares("fit", weights.As<T>(), b.As<T>());
            builder.SetLimits("limited", Bounds.AtMost(-T.One));
            builder.SetMatrix("fit", "x", fit.Transposed().As<T>().Transpose());
            if (isSparse != (frame == 1))
            {
                builder.SetQuadratic("x", q.AsSparse<T>());
                builder.SetMatrix("limited", "x", a.AsSparse<T>());
            }
            else
            {
                builder.SetQuadratic("x", q.As<T>());
                builder.SetMatrix("limited", "x", a.As<T>());
            }

            double[,] whole = Table(n, n, (i, j) => q[i, j] + 3 * Sum(2, k => f[i, k] * f[j, k]) + Sum(4, k => weights[k] * (fit[k, i] * fit[k, j])) + (i == j ? 3 * d[i] + frame : 0));
            double[] cost = Vector(n, j => c[j] - frame * target[j] - Sum(4, k => weights[k] * fit[k, j] * b[k]));
            (QpSolution<double> expected, QpResult result) = (Qp.Solve<double>(whole, cost, a, Bounds.AtMost(-1.0)), builder.Solve());
            Assert.That(result.Status, Is.EqualTo(expected.Result.Status).And.EqualTo(frame == 1 ? SolverStatus.Infeasible : SolverStatus.Converged));
            if (result.Status == SolverStatus.Converged)
            {
                double tolerance = accuracy * (1 + expected.Y.Largest());
                Assert.That(result.Objective, Is.EqualTo(expected.Result.Objective + (frame * target.Dot(target) + Sum(4, k => weights[k] * b[k] * b[k])) / 2).Within(10 * tolerance));
                Assert.That(Read(builder.Values("x")), Is.EqualTo(expected.X).Within(tolerance));
                Assert.That(Read(builder.Values("other")), Is.EqualTo([1, -1]).Within(tolerance));
                Assert.That(Read(builder.Values("fit")), Is.EqualTo(fit.Times(expected.X)).Within(tolerance));
                Assert.That(Read(builder.Multipliers("limited")), Is.EqualTo(expected.Y).Within(tolerance));
                Assert.That(Read(builder.Multipliers("x")), Is.EqualTo(expected.Z).Within(tolerance));
            }
        }
    });

    [Test]
    public void SquaresAndAbsoluteValuesMakeTheLasso() => Harness.ForSeeds(8, random =>
    {
        (double[,] a, double[] b) = (random.Gaussian(20, 8), random.Gaussian(20));
        var builder = new QpBuilder<T>();
        builder.AddVariables("x", 8, Bounds.Free<T>());
        builder.AddRows("model", 20);
        builder.SetMatrix("model", "x", a.As<T>());
        builder.SetSquares("model", One, b.As<T>());
        builder.SetAbsolute("x", [T.CreateTruncating(2)]);
        NnlsSolution<double> expected = Nnls.Solve<double>(a, b, new() { L1 = 2 }, Bounds.Free<double>());
        Assert.That(builder.Solve().Objective, Is.EqualTo(expected.Result.Objective).Within(accuracy));
        Assert.That(Read(builder.Values("x")), Is.EqualTo(expected.X).Within(accuracy));
    });

    [Test]
    public void AbsoluteValuesOfRowsGiveTheMedian() => Harness.ForSeeds(5, random =>
    {
        double[] data = random.Gaussian(15);
        var builder = new QpBuilder<T>();
        builder.AddVariables("centre", 1, Bounds.Free<T>());
        builder.AddRows("copies", 15);
        builder.SetMatrix("copies", "centre", Table(15, 1, (_, _) => 1).As<T>());
        builder.SetAbsolute("copies", One, data.As<T>());
        Assert.That(builder.Solve().Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Read(builder.Values("centre"))[0], Is.EqualTo(data.Order().ElementAt(7)).Within(accuracy));
    });

    /// <summary>Each variable has a problem of its own, whose answer is a formula.</summary>
    [Test]
    public void SoftLimitsArePassedAtTheirPrice([Values("x", "copy")] string block, [Values(0, 0.5)] double linear, [Values(0, 3)] double quadratic)
    {
        double[] target = Vector(13, j => (j - 6) / 2.0);
        var builder = new QpBuilder<T>();
        builder.AddVariables("x", 13, Bounds.AtLeast(T.CreateTruncating(-1.25)));
        builder.AddRows("copy", 13);
        builder.SetDiagonal("copy", "x", One);
        builder.SetSquares("x", One, target.As<T>());
        builder.SetSoftLimits(block, new(-T.One, T.One), [T.CreateTruncating(linear)], [T.CreateTruncating(quadratic)]);
        double[] x = [.. target.Select(t => Math.Max(-1.25, Math.Clamp(t, -1, 1) + Math.Sign(t) * Math.Max(Math.Abs(t) - 1 - linear, 0) / (1 + quadratic)))];
        double price = x.Select(value => Math.Max(Math.Abs(value) - 1, 0)).Sum(d => linear * d + quadratic * d * d / 2);
        Assert.That(builder.Solve().Objective, Is.EqualTo(price + x.Minus(target).Dot(x.Minus(target)) / 2).Within(accuracy));
        Assert.That(Read(builder.Values("x")), Is.EqualTo(x).Within(accuracy));
    }

    [Test]
    public void AConflictIsNamedByItsBlocksAndCanBeMended()
    {
        var builder = new QpBuilder<T>();
        builder.AddVariables("idle", 3);
        builder.AddVariables("x", 2, new(T.Zero, T.One));
        builder.AddRows("loose", 2, Bounds.AtMost(T.One));
        builder.AddRows("demand", 2, Bounds.AtLeast<T>([T.Zero, T.CreateTruncating(3)]));
        builder.SetDiagonal("loose", "x", [T.CreateTruncating(0.5)]);
        builder.SetMatrix("demand", "x", new double[,] { { 1, 0 }, { 1, 1 } }.As<T>());
        builder.SetAbsolute("demand", One);
        builder.SetSoftLimits("x", Bounds.AtMost(T.Zero), One);
        builder.SetLimits("loose", Bounds.AtMost(T.CreateTruncating(9)));
        Assert.That(builder.Solve().Status, Is.EqualTo(SolverStatus.Infeasible));
        QpConflict conflict = builder.FindConflict();
        Assert.That(conflict.Members, Is.EqualTo((Member[])[new(MemberKind.Row, 1, "demand"), new(MemberKind.Upper, 0, "x"), new(MemberKind.Upper, 1, "x")]));
        Assert.That(conflict.IsMinimal);
        builder.SetLimits("demand", Bounds.AtLeast(T.One));
        Assert.That(builder.FindConflict().Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(builder.Solve().Objective, Is.EqualTo(3).Within(accuracy));
    }

    [Test]
    public void OneTriangleIsTakenOnRequest()
    {
        var builder = new QpBuilder<T>(new() { Triangle = true });
        builder.AddVariables("x", 2);
        builder.SetQuadratic("x", new double[,] { { 2, 1 }, { 0, 2 } }.AsSparse<T>());
        builder.SetLinear("x", [T.CreateTruncating(-3)]);
        Assert.That(builder.Solve().Objective, Is.EqualTo(-3).Within(accuracy));
    }

    [Test]
    public void MisuseNamesTheBlockAndChangesNothing()
    {
        var builder = new QpBuilder<T>();
        builder.AddVariables("x", 2);
        builder.AddRows("r", 2);
        builder.AddRows("s", 3);
        builder.SetDiagonal("r", "x", One);
        builder.SetSquares("r", One, One);
        (Action Call, string Message)[] faults =
        [
            (() => builder.AddRows("x", 1), "already a block named \"x\""),
            (() => builder.AddVariables("y", 2, Bounds.AtLeast<T>(One)), "Block \"y\": bounds"),
            (() => builder.SetLinear("y", One), "no block named \"y\""),
            (() => builder.SetLinear("r", One), "\"r\" holds rows"),
            (() => builder.SetMatrix("x", "x", new T[2, 2]), "\"x\" holds variables"),
            (() => builder.SetMatrix("r", "x", new T[3, 2]), "Block \"r\": matrix"),
            (() => builder.SetDiagonal("s", "x", One), "Block \"s\": a diagonal needs 3"),
            (() => builder.SetSquares("r", [T.One, -T.One]), "Block \"r\": weights[1] is -1"),
            (() => builder.SetSquares("r", [], [T.NaN]), "Block \"r\": targets[0] is NaN"),
            (() => builder.SetAbsolute("s", [T.One, T.One]), "Block \"s\": weights has 2 entries, but needs 3"),
            (() => builder.SetQuadratic("x", new double[,] { { 1, 2 }, { 3, 1 } }.As<T>()), "Block \"x\": q"),
            (() => builder.SetFactorCovariance("x", new T[2, 1], One, weight: -1), "Block \"x\": weight"),
            (() => builder.SetSoftLimits("r", new(T.One, T.Zero), One), "Block \"r\": limits[0] runs"),
            (() => builder.Multipliers("r"), "\"r\" has no limits"),
        ];
        Assert.That(faults.Where(fault => !Harness.Refusal(fault.Call).Contains(fault.Message, StringComparison.Ordinal)).Select(fault => Harness.Refusal(fault.Call)), Is.Empty);
        Assert.That(() => { builder.Values("x"); }, Throws.InvalidOperationException);
        builder.Build();
        Action[] additions = [() => builder.AddRows("x2", 1), () => builder.SetLinear("x", One), () => builder.SetLimits("r", default), () => builder.SetMatrix("s", "x", new T[3, 2])];
        Array.ForEach(additions, add => Assert.That(add, Throws.InvalidOperationException.With.Message.StartWith("Block")));
        Assert.That(Harness.Refusal(() => builder.SetMatrix("r", "x", new double[,] { { 5, 1 }, { 0, 5 } }.As<T>())), Does.StartWith("Block \"r\": matrix[0, 1] is not zero"));
        builder.Solve();
        Assert.That(Read(builder.Values("x")), Is.EqualTo([1, 1]).Within(accuracy));
    }

    private static double[] Read(ReadOnlySpan<T> values) => values.ToArray().Widened();
}
