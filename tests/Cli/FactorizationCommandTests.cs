namespace Hpc.Cli.Tests;

public class FactorizationCommandTests : ToolFixture
{
    private static readonly double[,] W = { { 1, 0 }, { 0, 2 }, { 1, 1 } };
    private static readonly double[,] H = { { 1, 2, 0, 3 }, { 0, 1, 2, 1 } };
    private static readonly double[,] M = { { 1, 2, 0, 3 }, { 0, 2, 4, 2 }, { 1, 3, 2, 4 } };

    [TestCase("nmf", "--init nndsvd")]
    [TestCase("nmf", "--rule greedy --no-rescale --no-extrapolate --inner-tolerance 1e-9")]
    [TestCase("cp", "--rule cyclic")]
    public void TheFactorsMultiplyToTheMatrix(string command, string flags)
    {
        Outcome outcome = Solve([command, Matrix(M), "--rank", "2", "--target-error", "1e-6", .. flags.Split(' ')]);
        Assert.That(outcome.Number("relativeError"), Is.LessThanOrEqualTo(1e-6));
        Assert.That(WrittenProduct(command), Is.EqualTo(M).Within(1e-4));
    }

    [Test]
    public void TransformFitsHAlone()
    {
        string sparse = Coordinates("3 4 10|1 1 1|1 2 2|1 4 3|2 2 2|2 3 4|2 4 2|3 1 1|3 2 3|3 3 2|3 4 4");
        foreach (string m in new[] { Matrix(M), sparse })
        {
            Solve(["nmf", m, "--transform", Matrix(W)]);
            Assert.That(WrittenMatrix("w"), Is.EqualTo(W));
            Assert.That(WrittenMatrix("h"), Is.EqualTo(H).Within(1e-4));
        }
    }

    [TestCase("w", "h")]
    [TestCase("h", "w")]
    public void AFixedFactorIsKeptAndThePenaltiesReachTheOther(string kept, string other)
    {
        // With the kept factor 2, the other minimises ½(10 − 2v)² + 4v + ½·12·v².
        Solve(["nmf", Vector(10), $"--init-{kept}", Vector(2), $"--fix-{kept}", "0", $"--l1-{other}", "4", $"--l2-{other}", "12"]);
        Assert.That((WrittenMatrix(kept)[0, 0], WrittenMatrix(other)[0, 0]), Is.EqualTo((2.0, 1.0)).Within(1e-9));
    }

    [Test]
    public void EveryRepeatHasTheSameStart()
    {
        string[] args =
            ["nmf", Matrix(M), "--init-h", Matrix(new double[,] { { 1, 1, 2, 1 }, { 3, 1, 1, 1 } }), "--max-iterations", "1"];
        double once = Solve(args, "iteration-limit").Number("objective");
        Assert.That(Solve([.. args, "--repeat", "3"], "iteration-limit").Number("objective"), Is.EqualTo(once));
        Assert.That(Solve([.. args, "--seed", "5"], "iteration-limit").Number("objective"), Is.Not.EqualTo(once));
    }

    [Test]
    public void AMissingEntryIsRecovered([Values("nmf", "cp")] string command, [Values] bool sparse)
    {
        string m = sparse ? Coordinates("2 2 4|1 1 1|1 2 2|2 1 3|2 2 nan") : Matrix(new[,] { { 1, 2 }, { 3, double.NaN } });
        Solve([command, m, "--rank", "1", "--missing", "--target-error", "1e-8"]);
        Assert.That(WrittenProduct(command)[1, 1], Is.EqualTo(6).Within(1e-4));
    }

    [Test]
    public void NegativeEntriesCanBeAllowed() => Assert.That(
        Solve(["nmf", Vector(4, -3), "--rank", "1", "--allow-negative"]).Number("relativeError"), Is.EqualTo(0.6).Within(1e-6));

    [Test]
    public void ACoordinateFileStaysSparse()
    {
        // As a dense matrix this would take 320 GB.
        Outcome outcome =
            Solve(["nmf", Coordinates("200000 200000 2|1 1 4|200000 7 3"), "--rank", "1", "--init", "nndsvd"]);
        Assert.That(outcome.Number("relativeError"), Is.EqualTo(0.6).Within(1e-4));
    }

    [Test]
    public void FacesReachTheKnownError()
    {
        Outcome outcome =
            Solve(["nmf", RealData.Find("faces/cbcl_361x2429.npy"), "--rank", "30", "--target-error", "0.1099"]);
        Assert.That(outcome.Number("relativeError"), Is.InRange(0.1, 0.11));
        Assert.That((WrittenMatrix("w").GetLength(0), WrittenMatrix("h").GetLength(1)), Is.EqualTo((361, 2429)));
    }

    [Test]
    public void AminoAcidsReachTheKnownError()
    {
        Outcome outcome = Solve(["cp", RealData.Find("tensor/amino_5x201x61.npy"), "--rank", "3"]);
        Assert.That(outcome.Number("relativeError"), Is.EqualTo(0.025141).Within(1e-6));
        Assert.That(
            Enumerable.Range(0, 3).Select(mode => WrittenMatrix($"factor{mode}").GetLength(0)),
            Is.EqualTo(new[] { 5, 201, 61 }));
    }

    private double[,] WrittenProduct(string command)
    {
        ReadOnlyMatrixView<double> left = WrittenMatrix(command == "cp" ? "factor0" : "w");
        ReadOnlyMatrixView<double> right = WrittenMatrix(command == "cp" ? "factor1" : "h");
        right = command == "cp" ? right.Transpose() : right;
        var product = new Matrix<double>(left.Rows, right.Columns);
        KernelSet.For<double>(InstructionSet.Scalar).Multiply(left, right, product);
        return product.ToArray();
    }
}
