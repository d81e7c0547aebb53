using Hpc.Solvers.Problems.Qp.Routing;
using Hpc.Solvers.Runtime;

namespace Hpc.Solvers.Tests;

/// <summary>The kernel that solves a small dense QP, on its own: nothing else can take over from it here.</summary>
[TestFixtureSource(typeof(Harness), nameof(Harness.InstructionSets))]
public class SmallQpTests(InstructionSet instructionSet)
{
    private QpOptions Options => new() { InstructionSet = instructionSet };

    [Test]
    public void ItSolvesSequencesAtEverySize([Values] bool hasNewMatrices)
    {
        var random = new Random(1);
        for (int n = 1; n <= 40; n++)
        {
            int m = random.Next(3 * n);
            var route = new SmallQpRoute<double>(new(n, m, m), Options);
            (QpCase problem, double[] x, double[] y) = (Strict(random, n, m), new double[n], new double[m]);
            for (int frame = 0; frame < 4; frame++)
            {
                problem = problem with
                {
                    C = problem.C.Plus(random.Gaussian(n)),
                    A = hasNewMatrices ? problem.A.Map(entry => entry + 0.05 * random.Gaussian()) : problem.A,
                };
                if (frame == 0 || hasNewMatrices)
                {
                    SetMatrices(route, problem);
                }

                Assert.That(TrySolve(route, problem, x, y, out QpResult result), $"{m}×{n}, frame {frame}");
                problem.VerifyTerminationRule<double>(x, y);
                Assert.That(result.Objective, Is.EqualTo(Quadratic(problem.Q, problem.C, x)).Within(1e-9));
            }
        }
    }

    [Test]
    public void WhatItCannotSolveIsLeftAsItWas()
    {
        QpCase problem = Strict(new Random(1), 5, 3) with { RowLower = [100, -Infinity, -Infinity], RowUpper = [101, 1, 1], Lower = Vector(5, _ => -1), Upper = Vector(5, _ => 1) };
        var route = new SmallQpRoute<double>(new(5, 3, 3), Options);
        double[] x = [1, 2, 3, 4, 5], y = [6, 7, 8];
        SetMatrices(route, problem);
        Assert.That(TrySolve(route, problem, x, y, out _), Is.False);
        Assert.That((double[])[.. x, .. y], Is.EqualTo(Vector(8, k => k + 1)));
        Assert.That(problem.Solve<double>(Options).Result.Status, Is.EqualTo(SolverStatus.Infeasible));
    }

    [Test]
    public void AFaultAnywhereInTheMatricesIsRefusedAndTheLastOnesAreKept([Values(3, 9)] int n)
    {
        QpCase problem = Strict(new Random(1), n, 5);
        QpSolver<double> solver = problem.CreateSolver<double>(Options, sparse: false);
        (NqpSolver<double> nqp, double[] x, double[] y) = (new(n, new() { InstructionSet = instructionSet }), new double[n], new double[5]);
        for (int k = 0; k < n * n; k++)
        {
            double[,] q = Table(n, n, (i, j) => i * n + j != k ? problem.Q[i, j] : i == j ? double.NaN : problem.Q[i, j] + 0.01);
            double[,] a = Table(5, n, (i, j) => i * n + j == k % (5 * n) ? Infinity : 1);
            Assert.That(Harness.Refusal(() => solver.SetMatrices(q, problem.A)), Does.Contain("q["));
            Assert.That(Harness.Refusal(() => solver.SetMatrices(problem.Q, a)), Does.Contain("a["));
            Assert.That(Harness.Refusal(() => nqp.Solve(q, problem.C, x)), Does.Contain("p["));
        }

        Assert.That(problem.Solve(solver, x, y).Status, Is.EqualTo(SolverStatus.Converged));
        problem.VerifyTerminationRule<double>(x, y);
    }

    [Test]
    public void AnEmptyRowWhoseLimitIsNoiseChangesNothing()
    {
        var solution = Qp.Solve<double>(new double[,] { { 1, 0 }, { 0, 1 } }, [-1, -2], new double[,] { { 0, 0 }, { 1, 1 } }, Bounds.AtMost<double>([-1e-17, 1]), Options);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.X, Is.EqualTo(new double[] { 0, 1 }).Within(1e-12));
    }

    /// <summary>A definite Q, and limits that leave room around zero.</summary>
    private static QpCase Strict(Random random, int n, int m)
    {
        double[] Limits(int count, int sign) => Vector(count, _ => sign * (random.Next(3) == 0 ? Infinity : 0.1 + random.NextDouble()));
        return new(
            GramOf(random.Gaussian(2 * n + 2, n)).Map(entry => entry / n), random.Gaussian(n).Times(3), random.Gaussian(m, n),
            Limits(m, -1), Limits(m, 1), Limits(n, -1), Limits(n, 1));
    }

    private void SetMatrices(SmallQpRoute<double> route, QpCase problem) =>
        route.SetMatrices(new(Options.Prepare<double>(), problem.Q), new(Options.Prepare<double>(), problem.A));

    private bool TrySolve(SmallQpRoute<double> route, QpCase problem, double[] x, double[] y, out QpResult result)
    {
        var budget = new Budget(Options);
        budget.Start(long.MaxValue, default);
        return route.TrySolve(problem.C, new(problem.RowLower, problem.RowUpper), new(problem.Lower, problem.Upper), x, y, budget, out result);
    }
}
