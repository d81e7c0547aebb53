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
}
