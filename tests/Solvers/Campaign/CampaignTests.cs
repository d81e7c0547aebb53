namespace Hpc.Solvers.Tests;

/// <summary>A slice of the search for false statuses. HPC_EFFORT multiplies it.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class CampaignTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void NoNnlsResultIsFalse() => Search(1500, random => Trial<T>.OfNnls(random, isInLanes: false));

    [Test]
    public void NoNqpResultIsFalse() => Search(1500, random => Trial<T>.OfNqp(random, isInLanes: false));

    [Test]
    public void NoNnlsResultFromTheLanesIsFalse() => Search(800, random => Trial<T>.OfNnls(random, isInLanes: true));

    [Test]
    public void NoNqpResultFromTheLanesIsFalse() => Search(800, random => Trial<T>.OfNqp(random, isInLanes: true));

    [Test]
    [Category("Slow")]
    public void NoNmfResultIsFalse([Values] bool isLarge) => Search(isLarge ? 16 : 500, random => FactorTrial<T>.OfNmf(random, isLarge));

    [Test]
    [Category("Slow")]
    public void NoCpResultIsFalse([Values] bool isLarge) => Search(isLarge ? 6 : 500, random => FactorTrial<T>.OfCp(random, isLarge));

    [Test]
    [Category("Slow")]
    public void NoNmfResultThatSumsToOneIsFalse([Values] bool isLarge) => Search(isLarge ? 3 : 200, random => FactorTrial<T>.OfNmf(random, isLarge, isConstrained: true));

    [Test]
    [Category("Slow")]
    public void NoSignedSparseOrPenalisedCpResultIsFalse([Values] bool isLarge) => Search(isLarge ? 3 : 250, random => FactorTrial<T>.OfCp(random, isLarge, isConstrained: true));

    /// <summary>A solver could avoid false claims by making none, so stalls are counted. Some tolerances are out of reach.</summary>
    private static void Search(int count, Func<Random, SolverStatus> trial)
    {
        List<SolverStatus> statuses = [];
        Harness.ForSeeds(count, random => statuses.Add(trial(random)));
        TestContext.Out.WriteLine(string.Join(", ", statuses.CountBy(status => status)));
        Assert.That(statuses.Count(status => status == SolverStatus.Stalled), Is.LessThan((typeof(T) == typeof(double) ? 0.025 : 0.08) * statuses.Count));
    }
}
