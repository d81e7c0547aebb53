using System.Globalization;

namespace Hpc.Solvers.Tests;

/// <summary>The public test sets, as they are and with changes that must not matter.</summary>
[Category("Slow")]
public class TestSetTests
{
    private static readonly (string Name, Func<SparseQp, Random, SparseQp> Apply)[] Changes =
    [
        ("as it is", (problem, _) => problem),
        ("with noise in A", (problem, random) => problem.WithNoiseInMatrix(random)),
        ("with noise in the limits", (problem, random) => problem.WithNoiseInLimits(random)),
        ("shuffled", (problem, random) => problem.Shuffled(random)),
    ];

    /// <summary>Some of the optima of Maros and Mészáros are published to fewer true digits than they show.</summary>
    [TestCase("maros-meszaros", "QPS", 52, 1e-5)]
    [TestCase("maros-meszaros-large", "QPS.gz", 37, 1e-5)]
    [TestCase("netlib", "mps.gz", 47, 1e-8)]
    public void EveryProblemReachesItsOptimum(string folder, string extension, int count, double accuracy)
    {
        string[][] table = [.. File.ReadLines(RealData.Find($"{folder}/optima.csv")).Skip(1).Select(line => line.Split(','))];
        Assert.That(table, Has.Length.EqualTo(count));
        using IDisposable everyProblem = Assert.EnterMultipleScope();
        double[] iterations = new double[Changes.Length];
        foreach (string[] row in table)
        {
            var problem = SparseQp.Read(RealData.Find($"{folder}/{row[0]}.{extension}"));
            double optimum = double.Parse(row[^1], CultureInfo.InvariantCulture);
            foreach ((int k, (string name, var apply)) in Changes.Index())
            {
                QpResult result = apply(problem, new Random(1)).Solve().Result;
                Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged), $"{row[0]} {name}");
                Assert.That(result.Objective + problem.Constant, Is.EqualTo(optimum).Within(accuracy * Math.Max(1, Math.Abs(optimum))), $"{row[0]} {name}");
                iterations[k] += result.Iterations;
            }
        }

        Assert.That(iterations, Has.All.AtMost(1.2 * iterations[0]));
    }

    [Test]
    public void EveryInfeasibleProblemIsProvedSo()
    {
        string[] files = Directory.GetFiles(RealData.Find("netlib-infeasible"));
        Assert.That(files, Has.Length.EqualTo(13));
        using IDisposable everyProblem = Assert.EnterMultipleScope();
        foreach (string file in files)
        {
            Assert.That(StatusesOf(SparseQp.Read(file)), Has.All.EqualTo(SolverStatus.Infeasible), file);
        }
    }

    [Test]
    public void TheGasModelIsUnbounded() =>
        Assert.That(StatusesOf(SparseQp.Read(RealData.Find("netlib/gas11.mps.gz"))), Has.All.EqualTo(SolverStatus.Unbounded));

    /// <summary>Some variables of this model reach 3e8, and a point well short of that has small residuals.</summary>
    [Test]
    public void ALooseToleranceStillGivesTheOptimum()
    {
        QpResult result = SparseQp.Read(RealData.Find("netlib/greenbea.mps.gz")).Solve(new() { Tolerance = 1e-6 }).Result;
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.Objective, Is.EqualTo(-72555248.13).Within(1e-4).Percent);
    }

    private static SolverStatus[] StatusesOf(SparseQp problem) =>
        [.. Changes.Select(change => change.Apply(problem, new Random(1)).Solve().Result.Status)];
}
