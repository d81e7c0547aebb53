using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>Problems of the kinds that people have reported against QP solvers.</summary>
[TestFixtureSource(typeof(Harness), nameof(Harness.QpMethods))]
public class ReportedQpTests(QpMethod method)
{
    private readonly QpOptions _options = new() { Method = method };

    [Test]
    public void AnEmptyRowThatRoundingViolatesIsNotInfeasible() =>
        Assert.That(Converged(Solve<double>("empty-row-rounding")), Is.EqualTo(new[] { 0.5, 0.5 }).Within(1e-8));

    [Test]
    public void NearlyParallelRows() => SolvedUnlessLagrangian(
        Solve<double>("nearly-parallel"), solution => Assert.That(solution.X, Is.EqualTo(new double[] { 1, 0 }).Within(1e-6)));

    [Test]
    public void AnUnstablePlantIsNotInfeasible()
    {
        SolvedUnlessLagrangian(Solve<double>("unstable-mpc"), solution => Assert.That(solution.Result.Objective, Is.EqualTo(733009849020.0).Within(1e-7).Percent));
        SolvedUnlessLagrangian(Solve<float>("unstable-mpc"), solution => Assert.That(solution.Result.Objective, Is.EqualTo(733009849020.0).Within(1e-2).Percent));
    }

    /// <summary>One rounding of the gradient moves x by 1e-3. Only the dual route sums it more precisely.</summary>
    [Test]
    public void AnIllConditionedProblemConvergesInXNotOnlyInItsGradient() => Assert.That(
        Converged(Solve<double>("condensed-mpc")),
        Is.EqualTo(Read("condensed-mpc.expected.npy").AsVector().ToArray()).Within(method is QpMethod.AugmentedLagrangian or QpMethod.InteriorPoint ? 3e-3 : 1e-3));

    /// <summary>The reference, from a simplex solver, is 1e-8 above a point that is feasible to 1e-12.</summary>
    [Test]
    public void AMinimaxFit() => SolvedUnlessLagrangian(
        Solve<double>("minimax-lp"), solution => Assert.That(solution.Result.Objective, Is.EqualTo(0.0102824888).Within(2e-8)));

    [Test]
    public void AnObjectiveThatCancelsToZeroConverges()
    {
        DataArray<double> q = Read("zero-variance.Q.npy"), a = Read("zero-variance.A.npy");
        QpResult result = Qp.Solve(q.AsMatrix(), Read("zero-variance.c.npy").AsVector(), a.AsMatrix(), Read("zero-variance.b.npy").AsVector(), _options).Result;
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.Objective, Is.Zero.Within(1e-18));
    }

    [Test]
    public void AStationaryPointOfAConcaveProblemIsNotConverged()
    {
        Assert.That(Solve<double>("concave-no-rows").Result.Status, Is.EqualTo(SolverStatus.NonConvex));
        Assert.That(
            Qp.Solve<double>(new double[,] { { 1, 0 }, { 0, -1 } }, [0, 0], new double[,] { { 1, 0 } }, [0], _options).Result.Status,
            Is.EqualTo(SolverStatus.NonConvex));
    }

    [Test]
    public void AnAbsoluteToleranceSeesAStaleMultiplier()
    {
        var solver = new QpSolver<double>(1, 1, inequalities: 1, _options with { AbsoluteTolerance = 1e-8 });
        solver.SetMatrices(new double[,] { { 1 } }, new double[,] { { 1 } });
        double[] x = [0], y = [0];
        foreach ((double limit, double expected) in new[] { (0.5, 0.5), (10, 1) })
        {
            Assert.That(solver.Solve([-1], Bounds.AtMost([limit]), x, y).Status, Is.EqualTo(SolverStatus.Converged));
            Assert.That(x[0], Is.EqualTo(expected).Within(1e-7));
        }
    }

    [Test]
    public void EveryFrameOfARobotReachesItsOptimum([Values("lipmwalk", "whlipbal")] string robot, [Values] bool warm)
    {
        double[,] q = Frames(robot, "q"), a = Frames(robot, "a"), c = Frames(robot, "c"), upper = Frames(robot, "upper");
        var solver = new QpSolver<double>(a.Rows(), q.Rows(), a.Rows(), _options);
        solver.SetMatrices(q, a);
        double[] x = new double[q.Rows()], y = new double[a.Rows()], optima = Frames(robot, "optima").Entries();
        for (int frame = 0; frame < optima.Length; frame++)
        {
            (x, y) = warm ? (x, y) : (new double[x.Length], new double[y.Length]);
            QpResult result = solver.Solve(c.Column(frame), Bounds.AtMost<double>(upper.Column(frame)), x, y, Bounds.Free<double>());
            Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged), $"Frame {frame}");
            Assert.That(result.Objective, Is.EqualTo(optima[frame]).Within(1e-7 * (1 + Math.Abs(optima[frame]))), $"Frame {frame}");
        }
    }

    [Test]
    public void TheBalancingRobotGetsItsFirstInputInSinglePrecision()
    {
        var solution = Qp.Solve<float>(
            Frames("whlipbal", "q").As<float>(), Frames("whlipbal", "c").Column(4).As<float>(), Frames("whlipbal", "a").As<float>(),
            Bounds.AtMost<float>(Frames("whlipbal", "upper").Column(4).As<float>()), _options, Bounds.Free<float>());
        Assert.That(Converged(solution)[0], Is.EqualTo(2.20).Within(5).Percent);
    }

    private static double[,] Frames(string robot, string part) => DataFile.Read<double>(RealData.Find($"mpc/{robot}_{part}.npy")).AsMatrix().ToArray();

    private static DataArray<double> Read(string file) => Reported.Read<double>(file);

    private static T[] Converged<T>(QpSolution<T> solution)
    {
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        return solution.X;
    }

    /// <summary>The augmented Lagrangian, when it is forced, may stall on rows this ill-conditioned, but must say so.</summary>
    private void SolvedUnlessLagrangian<T>(QpSolution<T> solution, Action<QpSolution<T>> check)
    {
        if (method != QpMethod.AugmentedLagrangian || solution.Result.Status != SolverStatus.Stalled)
        {
            Converged(solution);
            check(solution);
        }
    }

    private QpSolution<T> Solve<T>(string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        QpsProblem<T> problem = Qps.Read<T>(Reported.Find($"{name}.qps"));
        return Qp.Solve(problem.Q, problem.C, problem.A, new Bounds<T>(problem.RowLower, problem.RowUpper), _options, new(problem.Lower, problem.Upper));
    }
}
