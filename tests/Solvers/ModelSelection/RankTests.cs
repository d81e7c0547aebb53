using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>Choosing the rank.</summary>
public class RankTests
{
    [Test]
    [Category("Slow")]
    public void PlantedRanksAreFoundNineTimesInTen([Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss)
    {
        int found = Enumerable.Range(0, 10).Count(seed =>
        {
            (var random, int rank) = (new Random(seed), 2 + seed % 4);
            double[,] m = random.LowRank(50, 60, rank).Map(y => loss == Loss.Frobenius ? y + 0.1 * random.Gaussian() : random.Poisson(20 * y));
            return Nmf.ChooseRank(m, Enumerable.Range(1, rank + 2), new() { Loss = loss, AllowNegative = true }).Rank == rank;
        });
        Assert.That(found, Is.AtLeast(9));
    }

    [Test]
    public void TheHeldOutLossIsThatOfTheNoiseAndTrueComponentsAreStable()
    {
        var random = new Random(1);
        double[,] m = random.LowRank(80, 90, 3).Map(y => y + 0.1 * random.Gaussian());
        List<long> reports = [];
        RankChoice choice = Nmf.ChooseRank(m, [6, 3, 2, 3], new() { AllowNegative = true, Progress = state => reports.Add(state.Iterations) });
        Assert.That((choice.Rank, choice.Status), Is.EqualTo((3, SolverStatus.Converged)));
        Assert.That(choice.Scores.Select(score => score.Rank), Is.EqualTo(new[] { 2, 3, 6 }));
        Assert.That(choice.Scores[1].HeldOutLoss / (0.5 * 0.01 * m.Length), Is.InRange(1, 1.2));
        Assert.That(choice.Scores[1].Stability, Is.GreaterThan(0.99).And.GreaterThan(choice.Scores[2].Stability));
        Assert.That(reports, Is.EqualTo(new[] { 1, 2, 3 }));
    }

    [Test]
    public void StorageAndUnitWeightsDoNotChangeTheScores([Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss)
    {
        var random = new Random(2);
        (double[,] m, var options) = (random.LowRank(30, 25, 2).Map(y => random.Poisson(5 * y)), new NmfOptions { Loss = loss });
        double[] expected = [.. Nmf.ChooseRank(m, [1, 2], options).Scores.Select(score => score.HeldOutLoss)];
        RankChoice[] others =
        [
            Nmf.ChooseRank(m.AsSparse<double>(), [1, 2], options), Nmf.ChooseRank(m.Transposed().AsSparse<double>().Transpose(), [1, 2], options),
            Nmf.ChooseRankWeighted(m, m.Map(_ => 1), [1, 2], options),
        ];
        Assert.That(others.Select(other => other.Scores.Select(score => score.HeldOutLoss).ToArray()), Has.All.EqualTo(expected).Within(2).Percent);
    }

    [Test]
    public void UnlistedEntriesOfAWeightedMatrixAreNotScoredAsZeros([Values] Loss loss)
    {
        // Each entry is held out on its own, so the one that is left out makes a part that stores nothing.
        double[,] m = Table(5, 5, (i, j) => (i, j) == (1, 3) ? 0 : (1 + i) * (2 + j));
        RankChoice choice = Nmf.ChooseRankWeighted(m.AsSparse<double>(), m.Map(entry => Math.Sign(entry)).AsSparse<double>(), [1], new() { Loss = loss });
        Assert.That(choice.Scores[0].HeldOutLoss, Is.LessThan(1e-3));
    }

    [Test]
    [Category("Slow")]
    public void TheRankOfTheTumoursIsMuchTheSameForEachSeed() =>
        AssertSteady(DataFile.Read<double>(RealData.Find("counts/breast_sbs96.tsv")).AsMatrix().ToArray(), highest: 8);

    [Test]
    [Category("Slow")]
    public void UnevenTotalsAndExtraNoiseLeaveThePlantedRankSteady()
    {
        var random = new Random(5);
        double[] totals = Vector(20, _ => 30 * Math.Exp(1.3 * random.Gaussian()));
        double[,] means = random.Uniform(40, 3).Map(x => Math.Pow(x, 5)).Times(random.Uniform(3, 20).Map(x => x * x));
        Assert.That(AssertSteady(Table(40, 20, (i, j) => random.Poisson(totals[j] * means[i, j] * Math.Exp(0.25 * random.Gaussian()))), highest: 5), Is.EqualTo(3));
    }

    [Test]
    public void AFewHeavyColumnsDoNotDecide()
    {
        var random = new Random(6);
        double[,] means = random.LowRank(30, 40, 3), m = Table(30, 40, (i, j) => random.Poisson((j < 2 ? 2000 : 20) * means[i, j]));
        Assert.That(Nmf.ChooseRank(m, [2, 3, 4], new() { Loss = Loss.KullbackLeibler }).Rank, Is.EqualTo(3));
    }

    [Test]
    public void SparseCountsGiveTheirRankHoweverTheyAreStored([Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss)
    {
        var random = new Random(7);

        // The noise of a heavy row would swamp the squared error, but not the divergence.
        double[,] m = Table(200, 150, (i, j) => i % 3 == j % 3 ? random.Poisson(i == 0 && loss != Loss.Frobenius ? 300 : 4.0 / (3 + i / 8)) : 0);
        RankChoice dense = Nmf.ChooseRank(m, [2, 3, 4], new() { Loss = loss });
        RankChoice byRows = Nmf.ChooseRank(m.Transposed().AsSparse<double>().Transpose(), [2, 3, 4], new() { Loss = loss });
        Assert.That((dense.Rank, byRows.Rank), Is.EqualTo((3, 3)));
        Assert.That(byRows.Scores.Select(score => score.RelativeLoss), Is.EqualTo(dense.Scores.Select(score => score.RelativeLoss)).Within(1).Percent);
    }

    [Test]
    [Category("Slow")]
    public void EachRankPredictsReutersBetterThanTheMeansDo() => Assert.That(
        Nmf.ChooseRank(DataFile.Read<double>(RealData.Find("text/reuters21578.mtx.gz")).AsSparse(), [5, 20]).Scores.Select(score => score.RelativeLoss),
        Has.All.LessThan(1));

    [Test]
    public void TheCaveatsSayWhatIsWrongWithTheChoice()
    {
        var random = new Random(8);
        double[,] m = random.LowRank(40, 40, 3).Map(y => y + 0.1 * random.NextDouble());
        Assert.That(Nmf.ChooseRank(m, [1, 2]).Caveats, Is.EqualTo(RankCaveats.MayBeHigher));
        Assert.That(Nmf.ChooseRank(m, [5, 12]).Caveats.HasFlag(RankCaveats.MayBeLower));
        Assert.That(Nmf.ChooseRank(random.Uniform(40, 40), [1, 2, 3]).Caveats, Is.EqualTo(RankCaveats.NoBetterThanTrivial));
        Assert.That(Nmf.ChooseRank(new double[6, 6], [1, 2]).Caveats, Is.EqualTo(RankCaveats.NoBetterThanTrivial | RankCaveats.Inconclusive));
    }

    [Test]
    public void UnitsDoNotChangeTheChoice([Values] Loss loss, [Values(1e-200, 1e200)] double unit)
    {
        var random = new Random(9);
        double[,] m = random.LowRank(16, 20, 2).Map(y => (y + 0.01) * (1 + 0.1 * random.NextDouble()));
        RankChoice expected = Nmf.ChooseRank(m, [1, 2], new() { Loss = loss }), scaled = Nmf.ChooseRank(m.Map(y => y * unit), [1, 2], new() { Loss = loss });
        Assert.That(scaled.Rank, Is.EqualTo(2));
        Assert.That(scaled.Scores[1].RelativeLoss, Is.EqualTo(expected.Scores[1].RelativeLoss).Within(10).Percent);
    }

    [Test]
    public void ACancellationKeepsTheRanksThatAreDone()
    {
        using var source = new CancellationTokenSource();
        RankChoice choice = Nmf.ChooseRank(new Random(3).Uniform(20, 20), [1, 2, 3], new() { Progress = _ => source.Cancel() }, source.Token);
        RankChoice none = Nmf.ChooseRank(new Random(3).Uniform(20, 20), [1], new() { TimeLimit = TimeSpan.Zero });
        Assert.That((choice.Rank, choice.Scores.Count, choice.Status), Is.EqualTo((1, 1, SolverStatus.Cancelled)));
        Assert.That((none.Rank, none.Status), Is.EqualTo((default(int?), SolverStatus.TimeLimit)));
    }

    [Test]
    public void BadInputIsRefusedInTheCallersTerms()
    {
        double[,] m = Table(8, 9, (i, j) => (i, j) == (6, 7) ? -1 : 1);
        Assert.That(Harness.Refusal(() => Nmf.ChooseRank(m, [1])), Does.Contain("m[6, 7] = -1"));
        Assert.That(Harness.Refusal(() => Nmf.ChooseRank(m, Enumerable.Range(1, int.MaxValue))), Does.Contain("from 1 to 8"));
        Assert.That(Harness.Refusal(() => Nmf.ChooseRank(m, [])), Does.Contain("ranks is empty"));
        Assert.That(Harness.Refusal(() => Nmf.ChooseRank(new double[1, 5], [1])), Does.Contain("two rows"));
    }

    /// <summary>Asserts that 18 of 20 seeds are within one of the median, and returns that.</summary>
    private static int AssertSteady(double[,] m, int highest)
    {
        int[] ranks = [.. Enumerable.Range(0, 20).AsParallel()
            .Select(seed => Nmf.ChooseRank(m, Enumerable.Range(1, highest), new() { Loss = Loss.KullbackLeibler, Seed = seed }).Rank!.Value).Order()];
        TestContext.Out.WriteLine(string.Join(' ', ranks));
        Assert.That(ranks.Count(rank => Math.Abs(rank - ranks[10]) <= 1), Is.AtLeast(18));
        return ranks[10];
    }
}
