namespace Hpc.Solvers.Tests;

/// <summary>The multipliers of the bounds.</summary>
[TestFixture(typeof(double), 1e-7)]
[TestFixture(typeof(float), 1e-4)]
public class BoundMultiplierTests<T>(double accuracy)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void TheyCompleteTheGradientOnEveryRoute([ValueSource(typeof(Harness), nameof(Harness.QpMethods))] QpMethod method, [Values] bool isSparse) =>
        Harness.ForSeeds(8, random =>
        {
            int n = random.Next(2, 20);
            QpCase problem = PlantedQp.Create(random, GramOf(random.Gaussian(n + random.Next(-1, 9), n)), random.Gaussian(n / 3, n)).RoundedTo<T>();
            QpSolution<T> once = problem.Solve<T>(new() { Method = method }, isSparse);
            Verify(problem, once.X, once.Y, once.Z);

            QpSolver<T> solver = problem.CreateSolver<T>(new() { Method = method }, isSparse, spare: random.Next(3));
            (T[] x, T[] y) = (new T[n], new T[n / 3]);
            Assert.That(solver.BoundMultipliers.Length, Is.Zero);
            foreach (QpCase frame in new[] { problem, problem with { C = problem.C.Plus(problem.Q.Column(0)) } })
            {
                Assert.That(frame.Solve(solver, x, y).Status, Is.EqualTo(SolverStatus.Converged));
                Verify(frame, x, y, solver.BoundMultipliers.ToArray());
                Verify(frame, x, y, solver.BoundMultipliers.ToArray());
            }
        });

    private void Verify(QpCase problem, T[] point, T[] y, T[] multipliers)
    {
        (double[] x, double[] z) = (point.Widened(), multipliers.Widened());
        double[] gradient = problem.Q.Times(x).Plus(problem.C).Plus(problem.A.Transposed().Times(y.Widened()));
        Assert.That(gradient.Plus(z).Largest(), Is.LessThan(accuracy * (1 + problem.C.Largest())));
        Assert.That(Vector(x.Length, j => z[j] > 0 ? problem.Upper[j] : z[j] < 0 ? problem.Lower[j] : x[j]), Is.EqualTo(x));
    }
}
