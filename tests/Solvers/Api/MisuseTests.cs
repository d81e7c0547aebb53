using static Hpc.Solvers.Tests.Harness;

namespace Hpc.Solvers.Tests;

/// <summary>Misuse throws before any output is touched, and the message names the argument, the position and the mend.</summary>
public class MisuseTests
{
    private static double[,] Identity(int n) => Table(n, n, (i, j) => i == j ? 1 : 0);

    [Test]
    public void AnEntryThatIsNotFiniteIsNamed([Values(double.NaN, Infinity)] double bad, [Values(3, 70)] int row, [Values(3, 40)] int column)
    {
        double[,] matrix = Identity(75);
        double[] x = Vector(75, i => -i), vector = new double[75];
        matrix[row, column] = vector[row] = bad;
        Assert.That(Refusal(() => new NqpSolver<double>(75).Solve(matrix, new double[75], x)), Does.StartWith($"p[{row}, {column}] is"));
        Assert.That(Refusal(() => new NqpSolver<double>(75).Solve(Identity(75), vector, x)), Does.StartWith($"d[{row}] is"));
        Assert.That(Refusal(() => Nnls.Solve<double>(matrix.As<double>(), x)), Does.StartWith($"a[{row}, {column}] is"));
        Assert.That(Refusal(() => Nnls.Solve(Identity(75), vector)), Does.StartWith($"b[{row}] is"));
        Assert.That(Refusal(() => Nnls.SolveBatch(Identity(75), matrix)), Does.StartWith($"b[{row}, {column}] is"));
        Assert.That(Refusal(() => Qp.Solve(Identity(75), x, matrix, x)), Does.StartWith($"a[{row}, {column}] is"));
        Assert.That(Refusal(() => Nmf.Factorize(matrix, 2)), Does.StartWith($"m[{row}, {column}] is"));
        Assert.That(x, Is.EqualTo(Vector(75, i => -i)));
    }

    [Test]
    public void AsymmetryIsRefusedAboveRoundingInAnyUnits([Values(1e-12, 1, 1e12)] double unit)
    {
        double[,] Tilted(double tilt) => new[,] { { 2 * unit * unit, unit * (1 + tilt) }, { unit, 2 } };
        Assert.That(Nqp.Solve<double>(Tilted(1e-15), [-unit, -1]).Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Refusal(() => Nqp.Solve<double>(Tilted(1e-6), [-unit, -1])), Does.Contain("p[1, 0]").And.Contain("average"));
    }

    [Test]
    public void WrongShapesAreNamed()
    {
        Assert.That(Refusal(() => Nqp.Solve(new double[2, 3], new double[2])), Does.StartWith("p is 2×3, but must be 2×2"));
        Assert.That(Refusal(() => Nnls.Solve(new double[2, 3], new double[3])), Does.StartWith("b has 3 entries, but must have 2"));
        Assert.That(Refusal(() => new NnlsSolver<double>(2, 3).SetMatrix(new double[3, 2])), Does.Contain("Pass its transpose"));
        Assert.That(Refusal(() => new NmfSolver<double>(2, 3, 1).Solve(new double[2, 3], new double[2, 1], new double[3, 1])), Does.StartWith("h is 3×1"));
    }

    [Test]
    public void OverlapIsRefused()
    {
        double[] shared = [1, 1, 1, 1];
        Assert.That(Refusal(() => new NqpSolver<double>(2).Solve(Identity(2), shared.AsSpan(0, 2), shared.AsSpan(1, 2))), Does.StartWith("x overlaps d"));
        Assert.That(Refusal(() => new NqpSolver<double>(4).Solve(Identity(4), new double[4], shared, new([], shared))), Does.Contain("overlaps"));
        Assert.That(Refusal(() => new NmfSolver<double>(2, 2, 1).Solve(Identity(2), new(shared, 2, 1), new(shared, 1, 2))), Does.StartWith("w overlaps h"));
    }

    [Test]
    public void LimitsForEachEntryMustNotBeEmpty()
    {
        double[] none = [], two = [1, 1];
        Assert.That(Refusal(() => Qp.Solve(Identity(2), two, Identity(2), Bounds.EqualTo<double>(none))), Does.StartWith("rows has 0 entries"));
        Assert.That(Refusal(() => Qp.Solve(Identity(2), two, Identity(2), Bounds.AtLeast<double>(none))), Does.StartWith("rows has 0 entries"));
        Assert.That(Refusal(() => Nqp.Solve(Identity(2), two, bounds: Bounds.AtLeast<double>(none))), Does.StartWith("bounds has 0 entries"));
        Assert.That(Qp.Solve(Identity(2), two, new double[0, 2], Bounds.EqualTo<double>(none)).Result.Status, Is.EqualTo(SolverStatus.Converged));
    }

    [TestCase(2, 1)]
    [TestCase(double.NaN, 1)]
    [TestCase(Infinity, Infinity)]
    public void BoundsThatHoldNoNumberAreRefused(double lower, double upper) =>
        Assert.That(Refusal(() => Nqp.Solve(Identity(2), new double[2], bounds: new([0, lower], [1, upper]))), Does.StartWith("bounds[1] runs from"));

    [Test]
    public void BadOptionsAreNamed()
    {
        Assert.That(Refusal(() => _ = new NqpSolver<double>(1, new() { Tolerance = -1 })), Does.StartWith("Tolerance is -1"));
        Assert.That(Refusal(() => _ = new NqpSolver<float>(1, new() { L2 = 1e300 })), Does.Contain("too large for single"));
        Assert.That(Refusal(() => _ = new NnlsSolver<double>(1, 1, new() { Threads = 0 })), Does.StartWith("Threads is 0"));
        Assert.That(Refusal(() => _ = new NqpSolver<double>(1, new() { SumToOne = true, ExactFinish = false })), Does.Contain("needs ExactFinish"));
        Assert.That(Refusal(() => _ = new NmfSolver<double>(1, 1, 2, new() { FixedW = [2] })), Does.Contain("components are 0 to 1"));
    }

    [Test]
    public void SolvingBeforeSetUpOrWithTooManyInequalitiesSaysWhatToDo()
    {
        var solver = new QpSolver<double>(1, 1);
        Assert.That(() => new NnlsSolver<double>(1, 1).Solve([1], [0]), Throws.InvalidOperationException.With.Message.Contains("SetMatrix"));
        Assert.That(() => solver.Solve([1], [1], [0], [0]), Throws.InvalidOperationException.With.Message.Contains("SetMatrices"));
        solver.SetMatrices(Identity(1), Identity(1));
        Assert.That(Refusal(() => solver.Solve([1], new Bounds<double>(0, 1), [0], [0])), Does.Contain("inequalities: 1"));
    }
}
