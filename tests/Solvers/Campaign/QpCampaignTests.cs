namespace Hpc.Solvers.Tests;

/// <summary>A slice of the search for false QP results. With HPC_EFFORT=25 the default route sees 100,000 problems.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class QpCampaignTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A solver could avoid false claims by making none, so the share that is undecided has a limit.</summary>
    [TestCase(QpMethod.Auto, 2000, 0.003, 0.04)]
    [TestCase(QpMethod.InteriorPoint, 400, 0.02, 0.08)]
    [TestCase(QpMethod.DualActiveSet, 400, 0.03, 0.08)]
    [TestCase(QpMethod.AugmentedLagrangian, 400, 0.05, 0.1)]
    public void NoResultIsFalse(QpMethod method, int count, double undecidedInDouble, double undecidedInFloat)
    {
        List<SolverStatus> statuses = [];
        Harness.ForSeeds(count, random => statuses.Add(new QpTrial<T>(random).Run(new() { Method = method }).Status));
        TestContext.Out.WriteLine(string.Join(", ", statuses.CountBy(status => status)));
        Assert.That(
            statuses.Count(status => status is SolverStatus.Stalled or SolverStatus.IterationLimit),
            Is.LessThan((typeof(T) == typeof(double) ? undecidedInDouble : undecidedInFloat) * statuses.Count));
    }
}
