using System.Text.Json;

namespace Hpc.Cli.Tests;

/// <summary>Losses, weights, unlisted entries, starts and ranks.</summary>
public class LossCommandTests : ToolFixture
{
    [TestCase("nmf", "kl")]
    [TestCase("nmf", "kullback-leibler")]
    [TestCase("cp", "kl")]
    public void KullbackLeiblerAtRankOneIsTheModelOfIndependence(string command, string loss)
    {
        // The model is row sum × column sum / total, which is 2 everywhere.
        Outcome outcome = Solve([command, Matrix(new double[,] { { 1, 3 }, { 3, 1 } }), "--rank", "1", "--loss", loss, "--starts", "2"]);
        Assert.That(outcome.Number("objective"), Is.EqualTo(2 * (Math.Log(0.5) + 3 * Math.Log(1.5))).Within(1e-9));
        Assert.That(outcome.Number("relativeError"), Is.EqualTo(Math.Sqrt(4 / 20.0)).Within(1e-9));
    }

    [Test]
    public void ItakuraSaitoFitsTheMeanRatioAndRefusesZeros()
    {
        Solve(["nmf", Vector(2, 40), "--transform", Vector(1, 10), "--loss", "is"]);
        Assert.That(WrittenMatrix("h")[0, 0], Is.EqualTo(3).Within(1e-7));
        Assert.That(Refusal("nmf", Vector(2, 0), "--rank", "1", "--loss", "is"), Does.Contain("M[1, 0] is 0").And.Contain("Add a small constant"));
        Assert.That(Refusal("nmf", Coordinates("2 2 1|1 1 1"), "--rank", "1", "--loss", "is"), Does.Contain("set --unlisted to missing"));
    }

    [Test]
    public void EveryStorageOfDataAndWeightsGivesTheWeightedMean([Values] bool sparseData, [Values] bool sparseWeights, [Values] bool unlisted)
    {
        // The entries are 6, 0, 9 and 50, of which a sparse file leaves out the second. Their weights are 1, 2, 3 and 0.
        string m = sparseData ? Coordinates("4 1 3|1 1 6|3 1 9|4 1 50") : Vector(6, 0, 9, 50);
        string[] args = ["nmf", m, "--transform", Vector(1, 1, 1, 1), "--weights", sparseWeights ? Coordinates("4 1 3|1 1 1|2 1 2|3 1 3") : Vector(1, 2, 3, 0), "--unlisted", unlisted ? "missing" : "zero"];
        if (unlisted && !sparseData)
        {
            Assert.That(Refusal(args), Does.Contain("lists every entry").And.Contain("--missing"));
            return;
        }

        Solve(args);
        Assert.That(WrittenMatrix("h")[0, 0], Is.EqualTo(33 / (unlisted ? 4.0 : 6)).Within(1e-9));
    }

    [Test]
    public void AListedZeroIsARatingAndAListedNaNIsNot()
    {
        Solve(["nmf", Coordinates("4 1 3|1 1 6|2 1 0|3 1 nan"), "--transform", Vector(1, 1, 1, 1), "--unlisted", "missing", "--missing"]);
        Assert.That(WrittenMatrix("h")[0, 0], Is.EqualTo(3).Within(1e-9));
        Assert.That(Refusal("nmf", Vector(1, 2), "--rank", "1", "--weights", Vector(1, 2, 3)), Does.Contain("weights are 3×1, but M is 2×1"));
    }

    [Test]
    public void ATargetObjectiveIsMetOrRunsToTheLimit()
    {
        string[] args = ["nmf", Matrix(new double[,] { { 1, 3 }, { 3, 1 } }), "--rank", "1", "--loss", "kl", "--max-iterations", "50", "--target-objective"];
        Assert.That(Solve([.. args, "1.1"]).Number("objective"), Is.LessThanOrEqualTo(1.1));
        Assert.That(Solve([.. args, "1"], "iteration-limit").Number("iterations"), Is.EqualTo(50));
    }

    [Test]
    public void CpKeepsAFixedFactor()
    {
        string m = Matrix(new double[,] { { 3, 4 }, { 6, 8 } });
        Solve(["cp", m, "--init-factor", $"1={Vector(30, 40)}", "--fix-factor", "1=0"]);
        Assert.That(WrittenMatrix("factor1"), Is.EqualTo(new double[,] { { 30 }, { 40 } }));
        Assert.That(WrittenMatrix("factor0"), Is.EqualTo(new[,] { { 0.1 }, { 0.2 } }).Within(1e-9));
        Assert.That(Refusal("cp", m, "--rank", "1", "--fix-factor", "0=0"), Does.Contain("needs --init-factor 0="));
        Assert.That(Refusal("cp", m, "--init-factor", $"0={Vector(1, 2, 3)}"), Does.Contain("factor0 is 3×1"));
        Assert.That(Refusal("cp", m, "--init-factor", "first"), Does.Contain("a mode and a file"));
    }

    [Test]
    public void ComponentsKeepTheirNamesAndTheirExposuresAreCounts()
    {
        string m = TextFile("kind,a,b,c|x,10,0,4|y,10,0,4|z,0,7,3"), known = TextFile("kind,smoke,sun|x,2,0|y,2,0|z,0,5");
        string[] command = ["nmf", m, "--transform", known, "--loss", "kl", "--normalize", "--column-labels", TextFile("p|q|r")];
        Outcome outcome = Solve([.. command, "--format", "csv"]);
        DataArray<double> h = WrittenCsv("h");
        Assert.That(outcome["components"].EnumerateArray().Select(name => name.GetString()), Is.EqualTo(new[] { "smoke", "sun" }));
        Assert.That(h.RowLabels!.Concat(h.ColumnLabels!), Is.EqualTo(new[] { "smoke", "sun", "p", "q", "r" }));
        Assert.That(h.AsMatrix().ToArray(), Is.EqualTo(new double[,] { { 20, 0, 8 }, { 0, 7, 3 } }).Within(1e-5));
        Assert.That(Run(command).Output, Does.Match("component 1 +sun: z"));
        Assert.That(Refusal("nmf", m, "--rank", "2", "--column-labels", TextFile("p|q")), Does.Contain("M has 3 columns"));
        Assert.That(Refusal("nmf", m, "--init-h", m, "--fix-h", "0", "--normalize"), Does.Contain("would rescale"));

        Solve(["cp", m, "--init-factor", $"0={known}", "--format", "csv"]);
        Assert.That(WrittenCsv("factor1").ColumnLabels, Is.EqualTo(new[] { "smoke", "sun" }));
    }

    [Test]
    public void SeveralStartsSayHowWellEachComponentRecurs([Values("nmf", "cp")] string command)
    {
        string[] args = [command, Matrix(new double[,] { { 3, 0 }, { 0, 2 } }), "--rank", "2"];
        Assert.That(Solve([.. args, "--starts", "3"])["recurrence"].EnumerateArray().Select(value => value.GetDouble()), Has.Exactly(2).GreaterThan(0.99));
        Assert.That(Run([.. args, "--starts", "3"]).Output, Does.Match("recurrence +1.00, 1.00"));
        Assert.That(Run(args).Output, Does.Not.Contain("recurrence"));
    }

    [Test]
    public void RankRecommendsAndShowsItsScores()
    {
        (var random, double[,] m) = (new Random(1), new double[30, 30]);
        for (int k = 0; k < m.Length; k++)
        {
            m[k / 30, k % 30] = (k / 30 % 3 == k % 3 ? 5 : 0) + random.NextDouble();
        }

        Outcome outcome = Solve(["rank", Matrix(m), "--ranks", "1:3,5"]);
        JsonElement[] scores = [.. outcome["ranks"].EnumerateArray()];
        Assert.That(outcome.Number("rank"), Is.EqualTo(3));
        Assert.That(scores.Select(score => score.GetProperty("rank").GetInt32()), Is.EqualTo(new[] { 1, 2, 3, 5 }));
        Assert.That(WrittenMatrix("ranks")[2, 1], Is.EqualTo(scores[2].GetProperty("heldOutLoss").GetDouble()));
        Assert.That(Run("rank", Matrix(m), "--ranks", "2:4").Output, Does.Match(@"\n +2 .*█{30}\n +3 .*◀ recommended\n"));
        Assert.That(Run("rank", Matrix(m), "--ranks", "1:2").Output, Does.Contain("the highest that was tried"));
        Assert.That(Run("rank", Matrix(m), "--ranks", "1:2", "--json").Output, Does.Contain("\"caveats\":[\"may-be-higher\"]"));
        Assert.That(Run("rank", Matrix(new double[11, 12])).Output, Does.Match(@"\n +1 .*(\n.*){8}\n +10 .*\n\r?\n"));
        Assert.That(Refusal("rank", Matrix(m), "--ranks", "5:2"), Does.Contain("such as 2:12"));
        Assert.That(Refusal("rank", Matrix(m), "--ranks", "1:2000000000"), Does.Contain("--ranks has 31"));
    }
}
