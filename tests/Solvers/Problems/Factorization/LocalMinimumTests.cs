using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>Under a divergence, nearly every random start must reach the best minimum that is known.</summary>
public class LocalMinimumTests
{
    private static readonly NmfOptions Counts = new() { Loss = Loss.KullbackLeibler };

    [Test]
    [Category("Slow")]
    public void TheReportedCountsReachTheirBestLoss()
    {
        SparseMatrix<double> m = Reported.Read<double>("kl-start.npz").AsSparse();
        AssertNineInTen(seed => Nmf.Factorize(m, 10, Counts with { Seed = seed }).Result.Objective, 1.01 * 30330);
    }

    [Test]
    [Category("Slow")]
    public void ThePianosPowerReachesItsBestLoss()
    {
        double[,] m = DataFile.Read<double>(RealData.Find("audio/piano_129x586.npy")).AsMatrix().ToArray().Map(x => x * x);
        AssertNineInTen(seed => Nmf.Factorize(m, 4, new() { Loss = Loss.ItakuraSaito, Seed = seed }).Result.Objective, 1.05 * 26495);
    }

    [Test]
    [Category("Slow")]
    public void PlantedTopicsFitAsWellAsFromTheTrueStart([Values] bool hasGaps)
    {
        var random = new Random(1);
        double[,] w = random.Uniform(80, 8).Map(x => 30 * Math.Pow(x, 16)), h = random.Uniform(8, 100).Map(x => Math.Pow(x, 16));
        double[,] m = w.Times(h).Map(y => hasGaps && random.Next(10) == 0 ? double.NaN : random.Poisson(y));
        NmfOptions options = Counts with { AllowMissing = hasGaps };
        double best = new NmfSolver<double>(80, 100, 8, options).Solve(m, w, h).Objective;
        AssertNineInTen(seed => Nmf.Factorize(m, 8, options with { Seed = seed }).Result.Objective, 1.01 * best);
    }

    /// <summary>A random new component would fit the noise of a few columns, and leave two topics together.</summary>
    [Test]
    [Category("Slow")]
    public void TopicsOfFewShortDocumentsFitAsWellAsFromTheTrueStart([Values(7, 16)] int rank)
    {
        var random = new Random(rank);
        double[,] w = Table(40 * rank, rank, (i, k) => i % rank == k ? Math.Exp(random.Gaussian()) : 1e-3);
        double[,] h = Table(rank, 10 * rank, (k, j) => j % rank == k ? 0.4 * Math.Exp(random.Gaussian()) : 1e-3);
        SparseMatrix<double> m = w.Times(h).Map(y => random.Poisson(y)).AsSparse<double>();
        double best = new NmfSolver<double>(m.Rows, m.Columns, rank, Counts).Solve(m, w, h).Objective;
        AssertNineInTen(seed => Nmf.Factorize(m, rank, Counts with { Seed = seed }).Result.Objective, 1.01 * best);
    }

    [Test]
    public void AHeavyComponentDoesNotHideTheLightOnes()
    {
        var random = new Random(3);
        double[,] w = Table(60, 3, (i, k) => i % 3 != k ? 0 : i == 0 ? 300 : 1), h = Table(3, 60, (k, j) => j % 3 == k ? 1 : 0);
        double[,] m = w.Times(h).Map(y => random.Poisson(y));
        double best = new NmfSolver<double>(60, 60, 3, Counts).Solve(m, w, h).Objective;
        AssertNineInTen(seed => Nmf.Factorize(m, 3, Counts with { Seed = seed }).Result.Objective, 1.01 * best);
    }

    /// <summary>Even in the best basin, five passes over kl-start.npz end 1.7% above a fit to all its columns at once.</summary>
    [TestCase("online-kl.npz", 43000, NmfStart.Random)]
    [TestCase("online-kl.npz", 43000, NmfStart.Nndsvd)]
    [TestCase("kl-start.npz", 30850, NmfStart.Random)]
    [Category("Slow")]
    public void OnlineUpdatesReachTheBestLoss(string file, double best, NmfStart start)
    {
        var m = new Matrix<double>(Reported.Read<double>(file).AsMatrix());
        AssertNineInTen(
            seed =>
            {
                var solver = new OnlineNmfSolver<double>(m.Rows, 128, 10, Counts with { Seed = seed, Start = start });
                Matrix<double> w = new(m.Rows, 10), h = new(10, 100);
                for (int first = 0; first < 5 * m.Columns; first += 100)
                {
                    solver.Update(m.View.ColumnRange(first % m.Columns, 100), w, h);
                }

                return Nmf.Transform(m, w, Counts with { Tolerance = 1e-2 }).Result.Objective;
            },
            1.01 * best);
    }

    [Test]
    public void AnOnlineStartFromSingularVectorsNeedsNoLuck()
    {
        // Three blocks of different sizes are the three singular triplets, so one batch finds them exactly.
        double[,] m = Table(12, 9, (i, j) => i % 3 == j % 3 ? (1 + i) * (1 + j) : 0), w = new double[12, 3], h = new double[3, 9];
        new OnlineNmfSolver<double>(12, 20, 3, new() { Start = NmfStart.Nndsvd }).Update(m, w, h);
        Assert.That(w.Times(h).Entries(), Is.EqualTo(m.Entries()).Within(1e-9));
        Assert.That(new[] { w[2, 0], w[1, 1], w[0, 2] }, Has.All.GreaterThan(1e-3));
    }

    [Test]
    public void TheSearchAllocatesNothing()
    {
        var random = new Random(2);
        Matrix<double> m = new(random.LowRank(20, 30, 3).Map(y => random.Poisson(5 * y))), w = new(20, 3), h = new(3, 30);
        (var solver, var online) = (new NmfSolver<double>(20, 30, 3, Counts), new OnlineNmfSolver<double>(20, 30, 3, Counts with { Start = NmfStart.Nndsvd }));
        Assert.That(Harness.Allocated(() =>
        {
            w.View.Fill(0);
            h.View.Fill(0);
            solver.Solve(m, w, h);
            w.View.Fill(0);
            online.Reset();
            online.Update(m, w, h);
        }), Is.Zero);
    }

    private static void AssertNineInTen(Func<int, double> objective, double limit)
    {
        double[] objectives = [.. Enumerable.Range(0, 20).Select(objective).Order()];
        Assert.That(objectives[17], Is.AtMost(limit), string.Join(' ', objectives));
    }
}
