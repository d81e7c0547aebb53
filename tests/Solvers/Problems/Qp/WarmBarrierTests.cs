namespace Hpc.Solvers.Tests;

/// <summary>What the interior-point method makes of a warm start whose active set is wrong.</summary>
public class WarmBarrierTests
{
    private static readonly QpOptions Interior = new() { Method = QpMethod.InteriorPoint };

    [Test]
    public void SolvesThatAreCutShortAddUpToAWholeOne([Values(2, 4)] int limit)
    {
        long capped = 0, whole = 0;
        Harness.ForSeeds(20, random =>
        {
            QpCase problem = LinearProgram(random);
            QpSolver<double> solver = problem.CreateSolver<double>(Interior with { MaxIterations = limit }, sparse: true);
            (double[] x, double[] y, QpResult result) = (new double[problem.C.Length], new double[problem.A.Rows()], default);
            for (int frame = 0; frame < 40 && result.Status != SolverStatus.Converged; frame++)
            {
                problem.SetMatrices(solver, sparse: true);
                result = problem.Solve(solver, x, y);
                capped += result.Iterations;
            }

            Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
            problem.VerifyTerminationRule<double>(x, y);
            whole += problem.Solve<double>(Interior, sparse: true).Result.Iterations;
        });
        Assert.That(capped, Is.LessThan(2 * whole));
    }

    [Test]
    public void ANearbyProblemTakesFewerIterationsThanAColdStart()
    {
        long warm = 0, cold = 0;
        Harness.ForSeeds(20, random =>
        {
            QpCase first = LinearProgram(random), second = first with { C = first.C.Plus(random.Gaussian(first.C.Length).Times(0.003)) };
            (double[] x, double[] y, _) = first.Solve<double>(Interior, sparse: true);
            QpResult result = second.Solve(second.CreateSolver<double>(Interior, sparse: true), x, y);
            Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
            warm += result.Iterations;
            cold += second.Solve<double>(Interior, sparse: true).Result.Iterations;
        });
        Assert.That(warm, Is.LessThan(0.7 * cold));
    }

    /// <summary>With no curvature, polishing alone seldom finds the active set.</summary>
    private static QpCase LinearProgram(Random random) => new(
        new double[40, 40], random.Gaussian(40), random.Gaussian(60, 40), Vector(60, _ => -Infinity), Vector(60, _ => 0.5 + random.NextDouble()), Vector(40, _ => -1), Vector(40, _ => 1));
}
