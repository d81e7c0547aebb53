namespace Hpc.Cli.Tests;

/// <summary>hpc nnls and hpc nqp with a matrix for each problem.</summary>
public class StackCommandTests : ToolFixture
{
    private static readonly double[,,] Tall = { { { 1, 0 }, { 0, 2 }, { 0, 0 } }, { { 0, 1 }, { 4, 0 }, { 0, 1 } } };
    private static readonly double[,,] Square = { { { 2, 1 }, { 1, 2 } }, { { 1, 0 }, { 0, 4 } } };

    [Test]
    public void EachLeastSquaresProblemHasARowOfTheAnswer()
    {
        Outcome outcome = Solve(["nnls", Tensor(Tall), Matrix(new double[,] { { 3, -2, 1 }, { 1, 8, 5 } })]);
        Assert.That(WrittenMatrix("x"), Is.EqualTo(new double[,] { { 3, 0 }, { 2, 3 } }).Within(1e-12));
        Assert.That(outcome.Number("objective"), Is.EqualTo(2.5 + 4).Within(1e-12));
    }

    [Test]
    public void QuadraticProblemsShareTheirBounds()
    {
        Solve(["nqp", Tensor(Square), Matrix(new double[,] { { -8, 1 }, { -1, -2 } }), "--upper", Vector(3, 9)]);
        Assert.That(WrittenMatrix("x"), Is.EqualTo(new double[,] { { 3, 0 }, { 1, 0.5 } }).Within(1e-12));
    }

    [Test]
    public void GapsAndASumAreHonoured()
    {
        Solve(["nnls", Tensor(Tall), Matrix(new double[,] { { 0.5, 1, double.NaN }, { 0.75, 1, double.NaN } }), "--missing", "--sum-to-one"]);
        Assert.That(WrittenMatrix("x"), Is.EqualTo(new double[,] { { 0.5, 0.5 }, { 0.25, 0.75 } }).Within(1e-12));
    }

    [Test]
    public void TheAnswersTakeTheNamesOfTheProblems()
    {
        Solve(["nqp", Tensor(Square), TextFile("site,p,q|north,-8,1|south,-1,-2"), "--format", "csv"]);
        Assert.That(string.Join(' ', WrittenCsv("x").RowLabels!), Is.EqualTo("north south"));
    }

    [Test]
    public void RefusalsNameTheCause()
    {
        string sides = Matrix(new double[2, 3]);
        Assert.That(Refusal("nnls", Tensor(Tall), Matrix(new double[3, 2])), Does.Contain("2×3"));
        Assert.That(Refusal("nnls", Tensor(Tall), sides, "--weights", sides), Does.Contain("--weights needs one matrix"));
        Assert.That(Refusal("nqp", Tensor(new double[,,] { { { 1, 0 }, { 0, 1 } }, { { 1, 2 }, { 0, 1 } } }), Matrix(new double[2, 2])), Does.Contain("symmetric"));
    }
}
