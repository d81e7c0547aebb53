namespace Hpc.Bench.Tests;

public class InstalledTests
{
    /// <summary>The runner goes on to the next section after a <see cref="RaceException"/>.</summary>
    [Test]
    public void AMissingProgramIsNamedWithTheMend()
    {
        string program = Path.Combine(TestContext.CurrentContext.TestDirectory, "no-such-launcher");
        Assert.That(
            () => Installed.Start(new(program)),
            Throws.TypeOf<RaceException>().With.Message.Contains(program).And.Message.Contains("bench/install-peers"));
    }
}
