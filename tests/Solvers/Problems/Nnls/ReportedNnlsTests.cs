namespace Hpc.Solvers.Tests;

/// <summary>Kinds of NNLS on which AᵀA runs out of digits.</summary>
[TestFixture(DescentMethod.Dense)]
[TestFixture(DescentMethod.Sparse)]
public class ReportedNnlsTests(DescentMethod method)
{
    private readonly NnlsOptions _options = new() { Method = method };

    [Test]
    public void AHeavilyWeightedRow([Values(null, 1e-4)] double? tolerance) =>
        Assert.That(Converged(Solve<double>("weighted-row", _options with { Tolerance = tolerance })), Has.All.EqualTo(0.25).Within(1e-12));

    [Test]
    public void AVandermondeMatrix() => Assert.That(Converged(Solve<double>("vandermonde", _options)), Has.All.EqualTo(1).Within(1e-6));

    [Test]
    public void FourthDifferences()
    {
        double[] x = Converged(Nnls.Solve(Reported.Read<double>("differences.A.mtx").AsSparse(), Reported.Read<double>("differences.b.npy").AsVector(), _options));
        Assert.That(x, Is.EqualTo(Reported.Read<double>("differences.expected.npy").AsVector().ToArray()).Within(1e-6));
    }

    [Test]
    public void ColumnsThatCancelDoNotEndWorseThanZero()
    {
        var (x, result) = Solve<float>("worse-than-zero", _options);
        double[,] a = new Matrix<float>(Reported.Read<float>("worse-than-zero.A.npy").AsMatrix()).Widened();
        double residual = a.Times(x.Widened()).Minus(Reported.Read<double>("worse-than-zero.b.npy").AsVector().ToArray()).Norm();
        Assert.That(new[] { residual, result.ResidualNorm }, Has.All.LessThan(1e-2), "Rounding x, which reaches 6e3, costs about 3e-3");
    }

    [Test]
    public void AStartFarOutsideTheBoundsBeginsOnThem()
    {
        var solver = new NnlsSolver<float>(2, 2, _options with { MaxIterations = 0 });
        float[] x = [-1e20f, 1e20f];
        solver.SetMatrix(new float[,] { { 1, 0 }, { 0, 1 } });
        NnlsResult result = solver.Solve([-3, 4], x, new Bounds<float>(-1, 2));
        Assert.That((x[0], x[1], result.Objective), Is.EqualTo((-1f, 2f, 4.0)));
    }

    [Test]
    public void ATinyColumnUnderAnAbsoluteTolerance() => Assert.That(
        Converged(Nnls.Solve<float>(new[,] { { 1, 0 }, { 0, 1e-25f } }, [1, 1], _options with { AbsoluteTolerance = 1e-30 })),
        Is.EqualTo(new[] { 1, 1e25f }).Within(1e-4).Percent);

    [Test]
    public void RowsOfAnyWeightInAnyPlaceLeaveTheLightOnesTheirDigits([Values] bool inFloat, [Values(1, 70)] int copies) => Harness.ForSeeds(40, random =>
    {
        // Small whole numbers and powers of two keep b exact, so the planted point is the answer.
        int n = random.Next(2, 9), m = 2 * n + 3, heavy = random.Next(m), kind = random.Next(2);
        double weight = Math.ScaleB(1, random.Next(inFloat ? 24 : 50));
        double[,] a = Table(m, n, (i, j) => i == heavy ? weight * (kind == 0 || j == 0 ? 1 : 0) : random.Next(-8, 9));
        double[] planted = Vector(n, _ => random.Next(4)), b = a.Times(planted);
        double[,] many = Table(m, copies, (i, _) => b[i]);
        (double[,] x, SolverStatus status) = inFloat ? SolveBatch<float>(a, many) : SolveBatch<double>(a, many);
        Assert.That(status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x.Column(copies - 1), Is.EqualTo(planted).Within(inFloat ? 1e-2 : 1e-8));
    });

    [Test]
    public void TheOrthogonalFinishAllocatesNothingOnAReusedSolver()
    {
        (var solver, double[] b, double[] x) = (new NnlsSolver<double>(100, 12, _options), Reported.Read<double>("vandermonde.b.npy").AsVector().ToArray(), new double[12]);
        solver.SetMatrix(Reported.Read<double>("vandermonde.A.npy").AsMatrix());
        Assert.That(Harness.Allocated(() => solver.Solve(b, Cleared(x))), Is.Zero);
        Assert.That(x, Has.All.EqualTo(1).Within(1e-6));
    }

    private static double[] Cleared(double[] x)
    {
        Array.Clear(x);
        return x;
    }

    private static T[] Converged<T>(NnlsSolution<T> solution)
    {
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        return solution.X;
    }

    private static NnlsSolution<T> Solve<T>(string name, NnlsOptions options)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Nnls.Solve(Reported.Read<T>($"{name}.A.npy").AsMatrix(), Reported.Read<T>($"{name}.b.npy").AsVector(), options);

    private (double[,] X, SolverStatus Status) SolveBatch<T>(double[,] a, double[,] b)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (x, result) = Nnls.SolveBatch<T>(a.As<T>(), b.As<T>(), _options);
        return (x.Widened(), result.Status);
    }
}
