namespace Hpc.Cli.Tests;

public class CsvCommandTests : ToolFixture
{
    private string Design => TextFile(";oats;=milk|fat;1;0|salt;0;0,5|sugar;0;0");

    [Test]
    public void XIsNamedAfterTheColumnsOfA()
    {
        Outcome outcome = Solve(["nnls", Design, TextFile("fat,salt,sugar|2,3,0"), "--format", "csv"]);
        Assert.That(
            outcome["notes"][0].GetString(),
            Does.EndWith("3×2 numbers, with a header ('oats' first) and a label column ('fat' first)."));
        DataArray<double> x = WrittenCsv("x");
        Assert.That(x.AsVector().ToArray(), Is.EqualTo(new[] { 2, 6 }).Within(1e-9));
        Assert.That(x.RowLabels, Is.EqualTo(new[] { "oats", "=milk" }));

        Solve(["nnls", Design, TextFile("p,q|1,2|3,4|0,0"), "--format", "csv"]);
        Assert.That(WrittenCsv("x").ColumnLabels, Is.EqualTo(new[] { "p", "q" }));
        Assert.That(Run("nnls", Design, Vector(2, 3, 0)).Output, Does.Match(@"\nx +oats=2  =milk=6\s"));
    }

    [Test]
    public void YIsNamedAfterTheRowsOfA()
    {
        Solve(["qp", TextFile("1 0|0 1"), Vector(0, 0), TextFile(",u,v|budget,1,1"), Vector(2), "--format", "csv"]);
        Assert.That(WrittenCsv("x").RowLabels, Is.EqualTo(new[] { "u", "v" }));
        Assert.That(WrittenCsv("y").RowLabels, Is.EqualTo(new[] { "budget" }));
        Assert.That(WrittenCsv("y").AsVector()[0], Is.EqualTo(-1).Within(1e-5));
    }

    [Test]
    public void FactorsKeepTheirLabelsAndCanStartAnotherRun()
    {
        string m = TextFile(",2020,2021,2022|007,1,2,3|b,2,1,7");
        Solve(["nmf", m, "--rank", "2", "--format", "csv"]);
        DataArray<double> w = WrittenCsv("w"), h = WrittenCsv("h");
        Assert.That(w.RowLabels, Is.EqualTo(new[] { "007", "b" }));
        Assert.That(h.ColumnLabels, Is.EqualTo(new[] { "2020", "2021", "2022" }));
        Assert.That(h.RowLabels, Is.EqualTo(w.ColumnLabels).And.EqualTo(new[] { "component 0", "component 1" }));

        Outcome again = Solve(["nmf", m, "--init-w", Path.Combine(Out, "w.csv"), "--fix-w", "0,1"]);
        Assert.That(WrittenMatrix("w"), Is.EqualTo(w.AsMatrix().ToArray()));
        Assert.That(
            again["notes"].EnumerateArray().Last().GetString(), Does.StartWith("Not from").And.EndWith("h.csv, w.csv."));
    }

    [Test]
    public void TotalsAreLeftOutAndToldOf()
    {
        double clean = Solve(["nmf", TextFile(",a,b|x,1,2|y,3,4"), "--rank", "1"]).Number("objective");
        Outcome outcome = Run("nmf", TextFile(",a,b,Total|x,1,2,3|y,3,4,7|Total,4,6,10"), "--rank", "1", "--json");
        Assert.That((outcome.ExitCode, outcome.Number("objective")), Is.EqualTo((0, clean)));
        Assert.That(outcome.Error, Does.Contain("The row 'Total' holds the sums").And.Contain("The column 'Total'"));
        Assert.That(outcome["notes"].EnumerateArray().Select(note => note.GetString()), Has.One.EndWith("1 row of totals was left out."));
    }

    [Test]
    public void LabelsInAnotherOrderAreRefused() =>
        Assert.That(Refusal("nnls", Design, TextFile("salt,3|fat,2|sugar,0")), Does.Contain("'fat' stands against 'salt'"));

    [Test]
    public void CommasSeparateInAMatrixAndMarkDecimalsInAVector()
    {
        Outcome outcome = Solve(["nqp", TextFile("2,0|0,1"), TextFile("-1,5|-2,5"), "--upper", TextFile("9,5|2,25")]);
        Assert.That(WrittenVector("x"), Is.EqualTo(new[] { 0.75, 2.25 }).Within(1e-9));
        Assert.That(outcome["notes"][0].GetString(), Does.Contain("read as two columns"));
        Assert.That(outcome["notes"][1].GetString(), Does.Contain("read as one column"));
    }

    [Test]
    public void TheLengthSettlesASingleLine()
    {
        Solve(["qp", TextFile("1,0|0,1"), TextFile("0,1"), TextFile("1,1"), TextFile("2,5")]);
        Assert.That(WrittenVector("x"), Is.EqualTo(new[] { 1.75, 0.75 }).Within(1e-5));
        Solve(["nnls", TextFile("1,1|3,2"), TextFile("3,7")]);
        Assert.That(WrittenVector("x"), Is.EqualTo(new[] { 1, 2 }).Within(1e-6));
    }

    [TestCase("--separator comma", "sep=,", new[] { 1.0, 5 })]
    [TestCase("--decimal comma", "sep=;", new[] { 1.5 })]
    public void BMayHaveEitherShapeAndIsRefusedWithItsMends(string flag, string firstLine, double[] x)
    {
        string[] line = ["nnls", Vector(1, 0), TextFile("1,5|2,5")];
        Assert.That(Refusal(line), Does.Contain(flag).And.Contain(firstLine));
        string[][] mends = [[.. line, .. flag.Split(' ')], [.. line[..2], TextFile($"{firstLine}|1,5|2,5")]];
        foreach (string[] mended in mends)
        {
            Solve(mended);
            Assert.That(DataFile.Read<double>(Path.Combine(Out, "x.npy")).AsVector().ToArray(), Is.EqualTo(x).Within(1e-9));
        }
    }

    [TestCase("1.234;5", "--decimal point", 1, 2)]
    [TestCase("400,410,420|5,1,7", "--header yes", 1, 3)]
    [TestCase("400,410,420|5,1,7", "--header no", 2, 3)]
    [TestCase("1;2|x;3|4;5", "--label-column yes", 3, 1)]
    public void TheFlagThatAMessageNamesMendsTheFile(string text, string mend, int rows, int columns)
    {
        string[] line = ["nmf", TextFile(text), "--rank", "1"];
        Assert.That(Refusal(line), Does.Contain(mend).And.Not.Contain("CsvOptions"));
        Solve([.. line, .. mend.Split(' ')]);
        Assert.That((WrittenMatrix("w").Length, WrittenMatrix("h").Length), Is.EqualTo((rows, columns)));
    }

    [Test]
    public void ACodePageCanBeNamed()
    {
        string path = Path.Combine(Folder, "cyrillic.csv");
        File.WriteAllBytes(path, [0xE4, 0xE0, .. ";1;2"u8]);
        Outcome outcome = Solve(["nmf", path, "--rank", "1", "--encoding", "cp1251", "--separator", ";"]);
        Assert.That(outcome["topTerms"][0][0].GetString(), Is.EqualTo("да"));
    }
}
