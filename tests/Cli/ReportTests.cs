using System.Text.Json;

namespace Hpc.Cli.Tests;

public class ReportTests : ToolFixture
{
    private string[] Problem => ["nqp", Matrix(new double[,] { { 2, 0 }, { 0, 2 } }), Vector(-3, 1)];

    [Test]
    public void JsonSaysHowTheSolveRan()
    {
        Outcome outcome = Solve([.. Problem, "--isa", "scalar", "--precision", "f32", "--threads", "1"]);
        Assert.That(JsonElement.Parse(outcome.Output).EnumerateObject().Select(field => field.Name), Is.EqualTo(new[]
        {
            "status", "objective", "optimalityResidual", "iterations", "method", "seconds", "isa", "precision", "threads", "files",
        }));
        Assert.That(
            (outcome.Text("isa"), outcome.Text("precision"), outcome.Number("threads")),
            Is.EqualTo(("scalar", "f32", 1.0)));
        Assert.That(outcome.Number("objective"), Is.EqualTo(-2.25).Within(1e-6));
        Assert.That(File.ReadAllText(outcome["files"][0].GetString()!), Does.Contain("'<f4'"));
    }

    [Test]
    public void JsonHasNullForWhatIsNotFinite()
    {
        using var output = new StringWriter();
        new Report([("a", double.NaN), ("b", double.NegativeInfinity), ("c", 0.1)]).Print(output, asJson: true);
        Assert.That(output.ToString().TrimEnd(), Is.EqualTo("""{"a":null,"b":null,"c":0.1}"""));
    }

    [Test]
    public void TheSummaryShowsAShortAnswer() => Assert.That(
        Run(Problem).Output, Does.Match(@"\Astatus +converged\s+objective +-2\.25\s").And.Match(@"\nx +1\.5  0\s+\z"));

    [Test]
    public void InfoNamesTheInstructionSetThatSolvesUse()
    {
        Outcome info = Run("info", "--json");
        Assert.That(info.Text("isa"), Is.EqualTo(KernelSet.Best.ToString().ToLowerInvariant()));
        Assert.That(Solve(Problem).Text("isa"), Is.EqualTo(info.Text("isa")));
        Assert.That(Run("info").Output, Does.Contain(info.Text("version")!));
    }

    [Test]
    public void HelpHasAnExample([Values("demo", "info", "nqp", "nnls", "qp", "nmf", "rank", "cp")] string command)
    {
        foreach (Outcome help in new[] { Run(), Run(command, "--help") })
        {
            Assert.That((help.ExitCode, help.Error), Is.EqualTo((0, "")));
            Assert.That(help.Output, Does.Match($@"(?s)Examples:.*  hpc {command}\b"));
        }
    }

    [Test]
    public void TheDemoSolvesItsThreeProblems()
    {
        Outcome demo = Run("demo");
        Assert.That(demo.ExitCode, Is.Zero);
        Assert.That(
            demo.Output,
            Does.Match(@"(?s)NQP:.*scalar .* converged.*\nQP:.*scalar .* converged.*NMF:.*scalar .* converged"));
    }
}
