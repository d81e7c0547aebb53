using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Routing;
using Hpc.Solvers.Problems.Qp.Termination;
using Hpc.Solvers.Runtime;

namespace Hpc.Solvers.Tests;

/// <summary>The loop around the QP methods, driven by a method that does as it is told.</summary>
public class RouteLoopTests
{
    [Test]
    public void AMethodThatWasBrokenOffIsNotResumed()
    {
        var method = new Scripted();
        using var source = new CancellationTokenSource();
        Func<double, CancellationToken, QpResult> solve = SolverWith(method);
        method.OnAdvance = () =>
        {
            source.Cancel();
            throw new DeadlineException();
        };
        Assert.That(solve(1, source.Token).Status, Is.EqualTo(SolverStatus.Converged), "Its point is optimal");
        method.OnAdvance = () => 1;
        solve(1, default);
        solve(1, default);
        Assert.That(string.Join(' ', method.Calls), Is.EqualTo("Matrices Warm Matrices Warm Resumed"));
    }

    [Test]
    public void AWarmStartThatStallsIsTriedCold()
    {
        var method = new Scripted();
        method.OnAdvance = () => method.Calls[^1] == "Cold" ? 1 : 2;
        QpResult result = SolverWith(method)(3, default);
        Assert.That((result.Status, result.Objective, result.Iterations), Is.EqualTo((SolverStatus.Converged, -0.5, 2L)));
        Assert.That(string.Join(' ', method.Calls), Is.EqualTo("Matrices Warm Cold"));
    }

    [TestCase(double.NaN, 1, 2)]
    [TestCase(1, double.NaN, 1)]
    [TestCase(1, 3, 1)]
    [TestCase(3, 1, 2)]
    public void OfTwoUndecidedResultsTheBetterIsKept(double first, double second, int kept)
    {
        static QpResult Stalled(double residual, int objective) => new() { Status = SolverStatus.Stalled, DualResidual = residual, Objective = objective };
        double[] point = [2];
        Assert.That(Fallback.Choose(Stalled(first, 1), [1], Stalled(second, 2), point).Objective, Is.EqualTo(kept));
        Assert.That(point[0], Is.EqualTo(kept));
    }

    /// <summary>Solves min x²/2 − x from a start.</summary>
    private static Func<double, CancellationToken, QpResult> SolverWith(Scripted method)
    {
        var options = new QpOptions();
        var check = new TerminationCheck(1, 0, options, TerminationRule.Of<double>(options));
        var route = new QpLoop(check, method);
        (SparseMatrix<double> q, SparseMatrix<double> a) = (new double[,] { { 1 } }.AsSparse<double>(), new double[0, 1].AsSparse<double>());
        var vectors = new QpVectors(1, 0) { Cost = { [0] = -1 }, Upper = { [0] = Infinity } };
        route.SetMatrices(new(check.Kernels, q), new(check.Kernels, a));
        return (start, token) =>
        {
            var budget = new Budget(options);
            budget.Start(long.MaxValue, token);
            return route.Solve(new(new(check.Kernels, q), new(check.Kernels, a), vectors), [start], budget);
        };
    }

    private sealed class Scripted : IQpMethod
    {
        public List<string> Calls { get; } = [];

        /// <summary>Gives the point to propose.</summary>
        public Func<double> OnAdvance { get; set; } = () => 0;

        public QpMethod Name => QpMethod.InteriorPoint;

        public (double Objective, double Error)? Estimate => null;

        public void SetMatrices(MatrixOperator<double> q, MatrixOperator<double> a) => Calls.Add("Matrices");

        public IterationOutcome Start(in QpData data, QpIterate point, StartKind warmth)
        {
            Calls.Add($"{warmth}");
            return IterationOutcome.InProgress;
        }

        public IterationOutcome Advance(in QpData data, QpIterate point, Budget budget)
        {
            point.X[0] = OnAdvance();
            return IterationOutcome.NoProgress;
        }

        public void Propose(QpVectors vectors, QpIterate point)
        {
        }
    }
}
