namespace Hpc.Cli.Tests;

/// <summary>Weights and gaps in hpc nnls.</summary>
public class WeightTests : ToolFixture
{
    private static readonly double[,] Line = { { 1 }, { 1 }, { 1 } };

    [Test]
    public void WeightsForRowsAndAGapInAVector()
    {
        Outcome outcome = Solve(["nnls", Matrix(Line), TextFile("1|2|NaN"), "--weights", Vector(3, 1, 7), "--missing"]);
        Assert.That(new[] { WrittenVector("x")[0], outcome.Number("objective") }, Is.EqualTo(new[] { 1.25, 0.375 }).Within(1e-12));
    }

    [Test]
    public void WeightsForEntriesOfASparseProblem()
    {
        Solve(["nnls", Coordinates("3 1 3|1 1 1|2 1 1|3 1 1"), Matrix(new double[,] { { 1, 4 }, { 2, 5 }, { 3, 6 } }), "--weights", Matrix(new double[,] { { 1, 0 }, { 0, 0 }, { 0, 2 } })]);
        Assert.That(WrittenMatrix("x").Cast<double>(), Is.EqualTo(new[] { 1.0, 6 }).Within(1e-12));
    }

    [Test]
    public void RefusalsNameTheFileAndTheMend()
    {
        string weights = Vector(1, -1, 1);
        Assert.That(Refusal("nnls", Matrix(Line), Vector(1, double.NaN, 3)), Does.Contain("B[1] is NaN").And.Contain("--missing"));
        Assert.That(Refusal("nnls", Matrix(Line), Vector(1, 2, 3), "--weights", weights), Does.Contain($"{weights}: weights[1] is -1"));
        Assert.That(Refusal("nnls", Matrix(Line), Vector(1, 2, 3), "--weights", Vector(1, 1)), Does.Contain("must be 3×1"));
    }
}
