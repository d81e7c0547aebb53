using Hpc.Solvers;

namespace Hpc.Cli.Tests;

/// <summary>Constraints on least squares, paths, triangles, the multipliers of bounds, and conflicts.</summary>
public class ModellingCommandTests : ToolFixture
{
    // Supply and demand conflict through the cap on y. The spare row and the variable w have no part in it.
    private const string Shortage =
        "ROWS|N cost|L spare|L supply|G demand|COLUMNS|w spare 1|x spare 1 supply 1|x demand 1|y demand 1|RHS|spare 9 supply 1|demand 5|BOUNDS|UP y 2|ENDATA";

    private string Identity => Matrix(new double[,] { { 1, 0 }, { 0, 1 } });

    [Test]
    public void ConstraintsLimitAFit([Values("f64", "f32")] string precision, [Values] bool isSparse)
    {
        string[] problem = ["nnls", isSparse ? Coordinates("2 2 2|1 1 1|2 2 1") : Identity, Vector(3, 2), "--constraints", Vector(1, 1), "--precision", precision];
        Assert.That(Solve([.. problem, "--row-upper", "3"]).Number("residualNorm"), Is.EqualTo(Math.Sqrt(2)).Within(1e-5));
        Assert.That(WrittenVector("x").Concat(WrittenVector("y")), Is.EqualTo([2, 1, 1]).Within(1e-5));
        Solve([.. problem, "--row-lower", "1", "--row-upper", "1", "--weights", Vector(3, 1)]);
        Assert.That(WrittenVector("x").Concat(WrittenVector("y")).Concat(WrittenVector("z")), Is.EqualTo([1, 0, 6, 0, -4]).Within(1e-5));
        Assert.That(Solve([.. problem, "--row-upper", "-1"], "infeasible")["conflict"].GetArrayLength(), Is.EqualTo(3));
    }

    [TestCase("--row-lower 0", "--row-lower needs --constraints")]
    [TestCase("--constraints I", "--constraints needs --row-lower or --row-upper")]
    [TestCase("--constraints I --row-lower 0 --l2 1", "--l2 cannot be used with --constraints")]
    [TestCase("--constraints W --row-lower 0", ": C is 1×3")]
    [TestCase("--constraints I --row-lower 0 --weights N", ": weights[1] is -1")]
    [TestCase("--l1-path 3 --l1 1", "--l1 cannot be used with --l1-path")]
    public void FlagsThatDoNotGoTogetherAreRefused(string flags, string message) => Assert.That(
        Refusal(["nnls", Identity, Vector(1, 1), .. flags.Split(' ').Select(word => word switch { "I" => Identity, "W" => Matrix(new double[1, 3]), "N" => Vector(1, -1), _ => word })]),
        Does.Contain(message));

    [Test]
    public void APathNeedsOneRightHandSide() =>
        Assert.That(Refusal("nnls", Identity, Identity, "--l1-path", "2"), Does.StartWith("--l1-path cannot be used with several columns in B"));

    [Test]
    public void APathHasAColumnForEachPenalty()
    {
        Solve(["nnls", Identity, Vector(10, 2), "--l1-path", "4"]);
        Assert.That(WrittenVector("penalties"), Is.EqualTo([10, 1, 0.1, 0.01]).Within(1e-12));
        Assert.That(WrittenMatrix("x"), Is.EqualTo(new double[,] { { 0, 9, 9.9, 9.99 }, { 0, 1, 1.9, 1.99 } }).Within(1e-12));
    }

    [Test]
    public void ATriangleIsNamedAndTakenOnRequest()
    {
        string file = Path.Combine(TestContext.CurrentContext.TestDirectory, "reported", "upper-triangle.npz");
        string[] problem = ["qp", $"{file}:Q", $"{file}:c", $"{file}:A", $"{file}:b"];
        Assert.That(Refusal(problem), Does.Contain("--triangle").And.Not.Contain("verag"));
        Assert.That(Solve([.. problem, "--triangle"]).Number("objective"), Is.EqualTo(1.875).Within(1e-9));
        Assert.That(Solve(["nqp", Matrix(new double[,] { { 2, 0 }, { 1, 2 } }), Vector(-3, -3), "--triangle"]).Number("objective"), Is.EqualTo(-3).Within(1e-9));
    }

    [Test]
    public void AConflictIsListedByName()
    {
        Outcome outcome = Solve(["qp", TextFile(Shortage)], "infeasible");
        Assert.That(
            outcome["conflict"].GetRawText(),
            Is.EqualTo("""[{"kind":"row","index":1,"name":"supply"},{"kind":"row","index":2,"name":"demand"},{"kind":"upper","index":2,"name":"y"}]"""));
        Assert.That(outcome["conflictIsMinimal"].GetBoolean());
        Assert.That(Run("qp", TextFile(Shortage)).Output, Does.Contain("left out:\n  row supply\n  row demand\n  upper bound of y\n"));
    }

    [Test]
    public void WithoutNamesAConflictHasIndices()
    {
        string[] problem = ["qp", Identity, Vector(0, 0), Identity, Vector(1, -1)];
        Assert.That(Solve(problem, "infeasible")["conflict"].GetRawText(), Does.StartWith("""[{"kind":"row","index":1,"name":null}"""));
        Assert.That(Run(problem).Output, Does.Contain("  row 1\n  lower bound of x[1]\n"));
    }

    [Test]
    public void ASearchThatIsOutOfTimeSaysSo()
    {
        Matrix<double> a = new(new double[,] { { 1 }, { 1 }, { 1 } });
        double[] lower = [1, 2, double.NegativeInfinity], upper = [9, 9, 0];
        Answer<double> answer = Answer.Of(Qp.Solve<double>(new double[1, 1], [0], a, Bounds.Between(lower, upper)) with { Certificate = [-0.5, -0.5, 1] });
        var diagnose = ConflictReport.By<double>(
            new() { TimeLimit = TimeSpan.FromSeconds(1) }, (options, certificate, stop) => Qp.FindConflict<double>(a, Bounds.Between(lower, upper), options, default, certificate, stop));
        Assert.That(diagnose(answer, 1.5, default).Table, Does.Contain("not yet minimal").And.Contain("row 0").And.Contain("row 1"));
    }
}
