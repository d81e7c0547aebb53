namespace Hpc.Solvers.Tests;

/// <summary>Kinds of NQP whose status is easy to get wrong.</summary>
public class ReportedNqpTests
{
    private static readonly double[,] Ray = { { 1, -1 }, { -1, 1 } };

    [Test]
    public void ANearlySingularProblemWithAMinimumIsNotUnbounded()
    {
        NqpResult result = Solve<double>("false-unbounded");
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.Objective, Is.EqualTo(-1).Within(1e-3));
    }

    [Test]
    public void NorIsItInFloat()
    {
        NqpResult result = Solve<float>("false-unbounded-20");
        Assert.That(result.Status, Is.AnyOf(SolverStatus.Converged, SolverStatus.Stalled));
        Assert.That(result.Objective, Is.EqualTo(-10).Within(result.Status == SolverStatus.Converged ? 0.1 : 10));
    }

    [Test]
    public void ALongChainInFloatIsNotUnbounded()
    {
        Matrix<float> p = Table(1500, 1500, (i, j) => i == j ? 2 : Math.Abs(i - j) == 1 ? -1 : 0).As<float>();
        Assert.That(Nqp.Solve<float>(p, Vector(1500, _ => -1).As<float>()).Result.Status, Is.AnyOf(SolverStatus.Converged, SolverStatus.Stalled));
    }

    [Test]
    public void ALooseToleranceDoesNotPassAPointThatRunsOff([Values(1e-2, 1e-4, 1e-8)] double tolerance, [Values(DescentMethod.Dense, DescentMethod.Sparse)] DescentMethod method)
    {
        var options = new NqpOptions { Tolerance = tolerance, Method = method };
        Assert.That(Nqp.Solve<double>(Ray, [-1, -1], options with { ExactFinish = false }).Result.Status, Is.Not.EqualTo(SolverStatus.Converged));
        Assert.That(Nqp.Solve<double>(Ray, [-1, -1], options).Result.Status, Is.EqualTo(SolverStatus.Unbounded));
    }

    [Test]
    public void ARayTooFaintToProveIsNotConverged([Values(1e-7, 1e-9)] double slope) =>
        Assert.That(Nqp.Solve<double>(Ray, [1, -1 - slope]).Result.Status, Is.EqualTo(SolverStatus.Stalled));

    [Test]
    public void UnitsDoNotChangeTheStatus([Values(1e-25f, 1e-38f, 1e25f)] float size, [Values] bool isAbsolute)
    {
        var (x, result) = Nqp.Solve<float>(new float[,] { { 1 } }, [-size], new() { AbsoluteTolerance = isAbsolute ? 1e-5 * size : null });
        Assert.That((result.Status, x[0]), Is.EqualTo((SolverStatus.Converged, size)));
        Assert.That(result.Objective, Is.EqualTo(-0.5 * size * size).Within(1e-3).Percent);
    }

    [Test]
    public void AWarmStartReachesAnAnswerOfZero([Values(1, 0)] double coupling)
    {
        double[] x = [1, 0.3];
        NqpResult result = new NqpSolver<double>(2).Solve(new[,] { { 2, 2 - coupling }, { 2 - coupling, 2 } }, [0, 0], x, Bounds.Free<double>());
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(x, Has.All.Zero);
    }

    private static NqpResult Solve<T>(string name)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Nqp.Solve(Reported.Read<T>($"{name}.P.npy").AsMatrix(), Reported.Read<T>($"{name}.d.npy").AsVector(), bounds: Bounds.Free<T>()).Result;
}
