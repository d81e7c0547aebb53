using System.Globalization;

namespace Hpc.Cli.Tests;

public class QpsCommandTests : ToolFixture
{
    // 10 + 4x − x² with x ≤ 1, whose maximum is 13.
    private const string Hill =
        "OBJSENSE MAX|ROWS|N gain|L cap|COLUMNS|x gain 4 cap 1|RHS|gain -10 cap 1|QUADOBJ|x x -2|ENDATA";

    [Test]
    public void TheObjectiveIsThatOfTheFile([Values("f64", "f32")] string precision)
    {
        Assert.That(
            Solve(["qp", TextFile(Hill), "--precision", precision]).Number("objective"),
            Is.EqualTo(13).Within(1e-3));
        Assert.That((WrittenVector("x").Single(), WrittenVector("y").Single()), Is.EqualTo((1.0, 2.0)).Within(1e-3));
    }

    [Test]
    public void BoundsComeFromTheFileAlone() =>
        Assert.That(
            Refusal("qp", TextFile(Hill), "--upper", "3"),
            Does.StartWith("--upper cannot be used with a QPS file"));

    [Test]
    public void ManyInequalitiesAreSolvedUnlessARouteThatCannotHoldThemIsForced()
    {
        // The augmented Lagrangian would need 1.3 TiB, for a variable for each inequality.
        string rows = string.Concat(Enumerable.Range(0, 300_000).Select(i => $"L r{i}|"));
        string file = TextFile($"ROWS|N cost|{rows}COLUMNS|x cost -1 r0 1|RHS|r0 2|ENDATA");
        Assert.That(
            Refusal("qp", file, "--method", "augmented-lagrangian"),
            Does.StartWith($"{file}: A dense QP").And.Contain("needs 1,341.1 GiB"));
        Assert.That(Solve(["qp", file]).Number("objective"), Is.EqualTo(-2).Within(1e-9));
    }

    [TestCase("maros-meszaros", "QPS", 52)]
    [TestCase("maros-meszaros-large", "QPS.gz", 37)]
    [Category("Slow")]
    public void MarosMeszarosProblemsReachThePublishedOptima(string folder, string extension, int count)
    {
        string[] table = File.ReadAllLines(RealData.Find($"{folder}/optima.csv"))[1..];
        Assert.That(table, Has.Length.EqualTo(count));
        using IDisposable everyProblem = Assert.EnterMultipleScope();
        foreach (string[] row in table.Select(line => line.Split(',')))
        {
            string name = row[0], file = RealData.Find($"{folder}/{name}.{extension}");
            double[] published = [.. row[1..].Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
            QpsProblem<double> problem = Qps.Read<double>(file);
            int equalities = problem.RowLower.Zip(problem.RowUpper).Count(limits => limits.First == limits.Second);
            Assert.That(
                new[] { problem.C.Length, equalities, problem.A.Rows - equalities },
                Is.EqualTo(published[..3]), name);

            Outcome outcome = Run("qp", file, "--json");
            double allowed = 1e-5 * Math.Max(1, Math.Abs(published[3]));
            Assert.That(outcome.Text("status"), Is.EqualTo("converged"), name);
            Assert.That(outcome.Number("objective"), Is.EqualTo(published[3]).Within(allowed), name);
        }
    }
}
