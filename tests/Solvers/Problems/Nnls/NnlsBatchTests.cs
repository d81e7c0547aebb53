namespace Hpc.Solvers.Tests;

/// <summary>Many right-hand sides against one matrix.</summary>
public class NnlsBatchTests
{
    [TestCaseSource(typeof(Harness), nameof(Harness.InstructionSets))]
    public void EachColumnGetsTheAnswerItWouldAlone(InstructionSet set) => Harness.ForSeeds(30, random =>
    {
        int n = random.Next(1, 40), m = n + 10, count = random.Next(2, 140);
        double spread = random.Next(2) == 0 ? 1 : 1e-3;
        double[,] a = Table(m, n, (_, _) => 1 + spread * random.Gaussian()), b = random.Uniform(m, count);
        var options = new NnlsOptions { InstructionSet = set, SumToOne = random.Next(3) == 0, L1 = random.Next(2) * 0.1, L2 = random.Next(2) * 0.1 };
        var bounds = new Bounds<double>(random.Next(3) == 0 ? -0.1 : 0, random.Next(2) == 0 ? 1 : Infinity);
        var solver = new NnlsSolver<double>(m, n, options);
        solver.SetMatrix(a);
        (double[,] x, var each) = (new double[n, count], new NnlsResult[count]);
        NnlsResult all = solver.SolveBatch(b, x, bounds, each);
        Assert.That(all.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(all.Objective, Is.EqualTo(each.Sum(result => result.Objective)).Within(1e-9));
        Assert.That(all.ResidualNorm, Is.EqualTo(a.Times(x).Entries().Minus(b.Entries()).Norm()).Within(1e-9));
        for (int j = 0; j < count; j++)
        {
            double[] alone = new double[n];
            Assert.That(each[j].Objective, Is.EqualTo(solver.Solve(b.Column(j), alone, bounds).Objective).Within(1e-10));
            Assert.That(x.Column(j).Minus(alone).Largest(), Is.LessThan(1e-9 / spread / spread));
        }
    });

    /// <summary>A lane counts one or two passes. Alone, a problem takes a step for each of its positive entries.</summary>
    [Test]
    public void TheLanesSolveNearlyEveryColumnOfAnOrdinaryBatch([Values] bool inFloat, [Values] bool sumToOne, [Values(0, 0.01)] double noise)
    {
        var random = new Random(1);
        double[,] a = random.Uniform(40, 8), b = a.Times(random.Uniform(8, 500).Map(entry => Math.Max(entry - 0.2, 0) / 2.5)).Map(entry => entry + noise * random.Gaussian());
        NnlsResult[] Solve<T>()
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            (var solver, var each) = (new NnlsSolver<T>(40, 8, new() { SumToOne = sumToOne }), new NnlsResult[500]);
            solver.SetMatrix(a.As<T>());
            Assert.That(solver.SolveBatch(b.As<T>(), new Matrix<T>(8, 500), columnResults: each).Status, Is.EqualTo(SolverStatus.Converged));
            return each;
        }

        Assert.That((inFloat ? Solve<float>() : Solve<double>()).Count(result => result.Iterations <= 2), Is.AtLeast(490));
    }

    [Test]
    public void ColumnsOfVeryDifferentSizesAreEachAccurate()
    {
        float[] sizes = [1, 1e-30f, 0, 1e25f, 1e-5f];
        float[,] a = { { 1, 1 }, { 3, 2 } }, b = new float[2, sizes.Length];
        for (int j = 0; j < sizes.Length; j++)
        {
            (b[0, j], b[1, j]) = (2 * sizes[j], 3 * sizes[j]);
        }

        var (x, result) = Nnls.SolveBatch(a, b);
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(sizes.Select((_, j) => x[1, j]), Is.EqualTo(sizes.Select(size => 1.6f * size)).Within(1e-3).Percent);
    }

    [Test]
    public void BoundsThatCannotSumToOneAreInfeasible() => Assert.That(
        Nnls.SolveBatch(new double[,] { { 1, 0 }, { 0, 1 } }, new double[2, 3], new() { SumToOne = true }, new(0, 0.4)).Result.Status,
        Is.EqualTo(SolverStatus.Infeasible));

    [Test]
    public void AnInterruptedBatchReportsTheObjectiveOfItsStartsAndMeasuresNoMore()
    {
        var solver = new NnlsSolver<double>(2, 2, new() { L1 = 1 });
        solver.SetMatrix(new double[,] { { 1, 0 }, { 0, 2 } });
        double[,] b = { { 3, 1 }, { 4, 1 } }, x = { { -5, 1 }, { 0, 2 } };
        NnlsResult result = solver.SolveBatch(b, x, cancellationToken: new CancellationToken(true));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Cancelled));
        Assert.That(x, Is.EqualTo(new double[,] { { 0, 1 }, { 0, 2 } }));
        Assert.That(result.Objective, Is.EqualTo(12.5 + 4.5 + 3));
        Assert.That(result.OptimalityResidual, Is.NaN);
    }
}
