using Hpc.Solvers.Problems.Nqp;
using Hpc.Solvers.Runtime;

namespace Hpc.Solvers.Tests;

/// <summary>The kernel that pivots on a small dense matrix.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class SmallNqpTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static double Accuracy => typeof(T) == typeof(double) ? 1e-11 : 1e-3;

    [Test]
    public void ItSolvesEverySizeAloneFromColdAndWarmStarts([ValueSource(typeof(Harness), nameof(Harness.InstructionSets))] InstructionSet set)
    {
        (var options, var random) = (new NqpOptions { InstructionSet = set }, new Random(1));
        (SmallNqp<T> small, Budget budget) = (new(options.Prepare<T>(), 64, options), new(options));
        for (int n = 64; n >= 1; n--)
        {
            (double[,] p, double[] d, var x) = (GramOf(random.Gaussian(3 * n, n)).Map(entry => entry / n), random.Gaussian(n), new T[n]);
            (double[] lower, double[] upper) = random.LimitsAround(random.Gaussian(n).As<T>().Widened());
            (lower, upper) = (lower.As<T>().Widened(), upper.As<T>().Widened());
            small.Resize(n);
            foreach (double change in (double[])[0, 0.01, 1])
            {
                d = d.Plus(random.Gaussian(n).Times(change));
                budget.Start(long.MaxValue, default);
                Assert.That(small.TrySolve(p.As<T>().View, d.As<T>(), x, new(lower.As<T>(), upper.As<T>()), budget, out NqpResult result), $"n = {n}");
                Assert.That(Oracle.Violation(p.Times(x.Widened()).Plus(d), x.Widened(), lower, upper), Is.LessThan(Accuracy));
                Assert.That(result.Objective, Is.EqualTo(Quadratic(p, d, x.Widened())).Within(Accuracy));
            }
        }
    }

    /// <summary>A warm NNLS start keeps the columns of the last one's pivots, which a new matrix must drop.</summary>
    [Test]
    public void AWarmSequenceOfLeastSquaresHasTheColdAnswers([ValueSource(typeof(Harness), nameof(Harness.InstructionSets))] InstructionSet set) =>
        Harness.ForSeeds(20, random =>
        {
            int n = random.Next(1, 40);
            (var solver, var x) = (new NnlsSolver<T>(3 * n, n, new() { InstructionSet = set }), new T[n]);
            (double[,] a, double[] b) = (random.Gaussian(3 * n, n), random.Gaussian(3 * n));
            for (int frame = 0; frame < 12; frame++)
            {
                b = b.Plus(random.Gaussian(3 * n).Times(frame % 3 == 0 ? 0.3 : 0.01));
                if (frame % 5 == 0)
                {
                    a = a.Map(entry => entry + 0.02 * random.Gaussian());
                    solver.SetMatrix(a.As<T>());
                }

                Assert.That(solver.Solve(b.As<T>(), x).Status, Is.EqualTo(SolverStatus.Converged));
                Assert.That(x.Widened(), Is.EqualTo(Nnls.Solve<double>(a, b).X).Within(Accuracy));
            }
        });
}
