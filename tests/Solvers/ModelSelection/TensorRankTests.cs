using Hpc.Formats;
using static Hpc.Solvers.Tests.SparseAndSignedCpTests;

namespace Hpc.Solvers.Tests;

/// <summary>The rank of a CP model.</summary>
[Category("Slow")]
public class TensorRankTests
{
    [Test]
    public void TheAminoAcidsHaveThreeComponents([Values(0, 1)] int seed)
    {
        RankChoice choice = Cp.ChooseRank(DataFile.Read<double>(RealData.Find("tensor/amino_5x201x61.npy")).AsTensor(), [1, 2, 3, 4, 6], new() { Seed = seed });
        Assert.That((choice.Rank, choice.Caveats), Is.EqualTo((3, RankCaveats.None)));
        Assert.That(choice.Scores[2].CoreConsistency, Is.GreaterThan(99));
        Assert.That(choice.Scores[3].CoreConsistency, Is.LessThan(50));
        Assert.That(choice.Scores[4].CoreConsistency, Is.Null);
    }

    [TestCase(12, 0.0)]
    [TestCase(12, 0.2)]
    [TestCase(3, 0.0)]
    public void APlantedRankIsFoundEvenAboveTheSizeOfAMode(int shortest, double missing) => Harness.ForSeeds(3, random =>
    {
        int[] shape = [shortest, 30, 20];
        double[] entries = [.. Compose(shape.Select(size => random.Uniform(size, 4).Map(x => x * x))).Select(y => random.NextDouble() < missing ? double.NaN : y + 0.01 * random.Gaussian())];
        Assert.That(Cp.ChooseRank<double>(new(entries, shape), [2, 3, 4, 5, 6], new() { AllowMissing = true }).Rank, Is.EqualTo(4));
    });

    [Test]
    public void StorageAndUnitsDoNotChangeTheScores([Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss)
    {
        (var random, int[] shape) = (new Random(1), [8, 20, 10]);
        double[] counts = [.. Compose(shape.Select(size => random.Uniform(size, 2).Map(x => 3 * x * x * x))).Select(y => random.Poisson(y))];
        double[] byColumns = Vector(counts.Length, at => 8e90 * counts[at % 8 * 200 + at / 8 % 20 * 10 + at / 160]);
        var options = new CpOptions { Loss = loss, Tolerance = 1e-6 };
        RankChoice dense = Cp.ChooseRank<double>(new(byColumns, shape, isRowMajor: false), [1, 2], options);
        RankChoice sparse = Cp.ChooseRankSparse(Listed(counts, shape, count => count > 0), [1, 2], options);
        Assert.That(sparse.Scores.Select(score => score.RelativeLoss), Is.EqualTo(dense.Scores.Select(score => score.RelativeLoss)).Within(1).Percent);
        Assert.That(sparse.Scores[1].CoreConsistency, Is.EqualTo(dense.Scores[1].CoreConsistency).Within(0.01));
        Assert.That((sparse.Rank, sparse.Caveats), Is.EqualTo((2, RankCaveats.MayBeHigher)));
    }

    [Test]
    public void AStoppedOrImpossibleSearchSaysSo()
    {
        double[,,] tensor = { { { 1, 2 }, { 3, 4 } } };
        Assert.That(Cp.ChooseRank<double>(tensor, [1], new() { TimeLimit = TimeSpan.Zero }), Has.Property("Rank").Null.And.Property("Status").EqualTo(SolverStatus.TimeLimit));
        Assert.That(Harness.Refusal(() => Cp.ChooseRank<double>(tensor, [3])), Does.Contain("from 1 to 2"));
        Assert.That(Harness.Refusal(() => Cp.ChooseRank<double>(new double[1, 1, 5], [1])), Does.Contain("two modes"));
    }
}
