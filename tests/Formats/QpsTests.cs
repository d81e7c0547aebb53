using System.Text;

namespace Hpc.Formats.Tests;

public class QpsTests
{
    private const double Inf = double.PositiveInfinity;

    private const string Free = """
        NAME demo
        ROWS
         E balance
         N cost
         N spare
         L cap
        COLUMNS
         x cost 1.5 balance 1
         x spare 9
         y balance 2 cap -3
        RHS
         RHS cost -7 balance 4
         RHS cap 5
        RANGES
         RNG cap 2
        BOUNDS
         UP BND x 6
         MI BND y
        QUADOBJ
         x x 8
         y x 2
        ENDATA
        """;

    private const string Fixed = """
        NAME          demo
        ROWS
         E  row 1
         N  cost
         L  row 2
        COLUMNS
            x 1       cost               1.5   row 1               1.
            x 2       row 1               2.   row 2              -3.
        RHS
            set 1     cost               -7.   row 1               4.
            set 1     row 2     .500000000D+01
        RANGES
                      row 2               2.
        BOUNDS
         UP           x 1                 6.
         MI           x 2
        QUADOBJ
            x 1       x 1                 8.   x 2                 2.
        ENDATA
        """;

    private static readonly Dictionary<string, byte[]> Forms = new()
    {
        ["free"] = Lines(Free),
        ["fixed"] = Lines(Fixed),
        ["spaces in columns only"] = Lines(Fixed.Replace("row ", "row_")),
        ["spaces in a set only"] = Lines(Fixed.Replace("row ", "row_").Replace("x ", "x_")),
        ["no set names"] = Lines(Free.Replace(" RHS ", " ").Replace("RNG", "").Replace("BND", "")),
        ["free, on the fixed columns"] = Lines(Free.Replace(" RHS cost -7 balance 4", "    cost -7   balance   4")),
        ["not indented"] = Lines(Free.Replace("\n ", "\n")),
        ["all indented"] = Lines("  " + Free.Replace("\n", "\n  ")),
        ["tabs, CRLF, lower case"] = Lines(Free.Replace(' ', '\t').Replace("\n", "\t\r\n").ToLowerInvariant()),
        ["dollars"] = Lines(Free.Replace("cap", "$cap").Replace("x 6", "x 6 $six or less").Replace("RANGES", "RANGES $two")),
        ["named objective"] = Lines(Free.Replace("ROWS", "OBJNAME cost\nOBJSEN\n MIN\nROWS\n N first")),
        ["comments"] = Lines($"*first\n{Free.Replace("\n", " $ why\n\n*ROWS\n  * note\n")}\n* last"),
        ["gzip"] = Gzip(Lines(Free)),
        ["UTF-16"] = [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Fixed)],
        ["Latin-1"] = Encoding.Latin1.GetBytes(Free.Replace(" x", " é").Replace(" y", " è")),
        ["QSECTION"] = Lines(Free.Replace("QUADOBJ", "QSECTION cost")),
        ["QMATRIX"] = Lines(Free.Replace("QUADOBJ", "QMATRIX\n x y 2")),
        ["OBJSENSE"] = Lines(Free.Replace("ROWS", "OBJSENSE\n MIN\nROWS")),
    };

    private static IEnumerable<string> FormNames => Forms.Keys;

    [Test]
    public void AllSetsCountAndTheFirstToSetALimitDecidesIt()
    {
        byte[] file = Lines("ROWS| N c| G r| G s|COLUMNS| x r 1 s 1|RHS| A r 1| B r 5 s 2|BOUNDS| UP A x 3| FX B x 4| LO B x 2.5|ENDATA");
        QpsProblem<double> problem = Qps.Read<double>(new MemoryStream(file));
        Assert.That(problem.RowLower.Concat(problem.Lower).Concat(problem.Upper), Is.EqualTo(new[] { 1, 2, 2.5, 3 }));
        Assert.That(problem.Warnings, Has.Exactly(2).Contain("2 sets"));
    }

    [TestCaseSource(nameof(FormNames))]
    public void EveryFormGivesTheSameProblem(string form)
    {
        QpsProblem<double> problem = ReadQps(Forms[form]);
        Assert.That((problem.Name, problem.Constant, problem.IsMaximization), Is.EqualTo(("demo", 7.0, false)));
        Assert.That(problem.Q.ToDense().ToArray(), Is.EqualTo(new double[,] { { 8, 2 }, { 2, 0 } }));
        Assert.That(problem.C, Is.EqualTo(new[] { 1.5, 0 }));
        Assert.That(problem.A.ToDense().ToArray(), Is.EqualTo(new double[,] { { 1, 2 }, { 0, -3 } }));
        Assert.That(problem.RowLower.Zip(problem.RowUpper), Is.EqualTo(new[] { (4.0, 4.0), (3.0, 5.0) }));
        Assert.That(problem.Lower.Zip(problem.Upper), Is.EqualTo(new[] { (0, 6), (-Inf, Inf) }));
    }

    [Test]
    public void NamesKeepTheirSpaces()
    {
        QpsProblem<double> problem = ReadQps(Lines(Fixed));
        Assert.That(problem.RowNames.Concat(problem.VariableNames), Is.EqualTo(new[] { "row 1", "row 2", "x 1", "x 2" }));
    }

    [TestCase("OBJSENSE MAX")]
    [TestCase("OBJSENSE\nMAXIMIZE")]
    public void AMaximumIsNegated(string sense)
    {
        QpsProblem<double> problem = ReadQps(Lines($"{sense}\n{Free}"));
        Assert.That(problem.IsMaximization);
        Assert.That((problem.Q.Values[0], problem.C[0], problem.Constant), Is.EqualTo((-8.0, -1.5, -7.0)));
    }

    [TestCase("E", "", 0, 0)]
    [TestCase("E", "RHS|r 5|RANGES|r 2", 5, 7)]
    [TestCase("E", "RHS|r 5|RANGES|r -2", 3, 5)]
    [TestCase("L", "RHS|r 5", -Inf, 5)]
    [TestCase("L", "RANGES|r -2|RHS|r 5", 3, 5)]
    [TestCase("L", "RHS|r 1e30", -Inf, Inf)]
    [TestCase("G", "RHS|r 5", 5, Inf)]
    [TestCase("G", "RHS|r 5|RANGES|r -2", 5, 7)]
    [TestCase("G", "RANGES|r 1e31", 0, Inf)]
    public void RowLimits(string type, string sections, double lower, double upper)
    {
        QpsProblem<double> problem = ReadQps(Lines($"ROWS|{type} r|COLUMNS|x r 1|{sections}|ENDATA"));
        Assert.That((problem.RowLower.Single(), problem.RowUpper.Single()), Is.EqualTo((lower, upper)));
    }

    [TestCase("", 0, Inf)]
    [TestCase("LO b x -2", -2, Inf)]
    [TestCase("UP b x 0", 0, 0)]
    [TestCase("UP b x -2", -Inf, -2)]
    [TestCase("UP b x -2|LO b x -3", -3, -2)]
    [TestCase("LO b x -3|UP b x -2", -3, -2)]
    [TestCase("FX b x -2", -2, -2)]
    [TestCase("UP b x 2|MI b x", -Inf, 2)]
    [TestCase("UP b x 2|PL b x 0", 0, Inf)]
    [TestCase("FR x", -Inf, Inf)]
    [TestCase("LO b x -1e20|UP b x 9e19", -Inf, 9e19)]
    [TestCase("LO b x -1e30|UP b x 1e100", -Inf, Inf)]
    public void Bounds(string bounds, double lower, double upper)
    {
        var problem = Qps.Read<float>(new MemoryStream(Lines($"ROWS|N c|COLUMNS|x c 1|BOUNDS|{bounds}|ENDATA")));
        Assert.That((problem.Lower.Single(), problem.Upper.Single()), Is.EqualTo(((float)lower, (float)upper)));
    }

    [TestCase("NAME demo", "%%MatrixMarket", "line 1, column 1: '%%MatrixMarket' does not start a QPS file")]
    [TestCase(" L cap", " X cap", "line 6, column 2: The type of the row is 'X'")]
    [TestCase(" L cap", " L cost", "already a row named 'cost'")]
    [TestCase("x spare 9", "x spar 9", "line 9, column 4: The row 'spar' is not listed")]
    [TestCase("x spare 9", "x spare", "line 9, column 2: 'x spare' is incomplete")]
    [TestCase("x spare 9", "x balance 9", "'balance' has been given before")]
    [TestCase("x spare 9", "x cap 1,5", "Write a decimal point")]
    [TestCase("x spare 9", "x cap inf", "must be finite")]
    [TestCase("x spare 9", "M 'MARKER' 'INTORG'", "Only continuous variables")]
    [TestCase("RHS cap 5", "RHS balance 5", "'balance' has been given before")]
    [TestCase("RHS cap 5", "RHS cap nan", "'nan' is not a number")]
    [TestCase("ROWS", "OBJNAME cap\nROWS", "not a row of type N")]
    [TestCase("balance 4", "balance 1e30", "The row 'balance' runs from")]
    [TestCase("MI BND y", "BV BND y", "Only continuous variables")]
    [TestCase("MI BND y", "XX BND y", "The type of the bound is 'XX'")]
    [TestCase("MI BND y", "MI BND z", "The column 'z' is not listed")]
    [TestCase("MI BND y", "LO BND x 7", "The column 'x' runs from 7 to 6")]
    [TestCase("y x 2", "y x 2| x y 2", "List one triangle")]
    [TestCase("QUADOBJ", "QMATRIX", "QMATRIX is not symmetric: the entry for 'y' and 'x'")]
    [TestCase("QUADOBJ", "QCMATRIX cap", "Quadratic constraints")]
    [TestCase("QUADOBJ", "QSECTION cap", "Quadratic constraints")]
    [TestCase("QUADOBJ", "SOS", "'SOS' is not a section")]
    [TestCase("ROWS", "OBJSENSE UP|ROWS", "must be MIN or MAX")]
    [TestCase("QUADOBJ", "ENDATA|QUADOBJ", "'QUADOBJ' comes after ENDATA")]
    [TestCase("ENDATA", "", "truncated")]
    public void AFaultIsNamed(string good, string bad, string cause) =>
        Assert.That(Refusal(() => ReadQps(Lines(Free.Replace(good, bad)))), Does.Contain(cause));

    [Test]
    public void AFileCutAnywhereIsRefused([Values("free", "fixed", "gzip")] string form)
    {
        for (int length = 0; length < Forms[form].Length; length++)
        {
            Refusal(() => ReadQps(Forms[form][..length]));
        }
    }

    [Test]
    public void AMutatedFileIsSoundOrRefusedByName([Values("free", "fixed", "QMATRIX", "gzip")] string form)
    {
        ReadMutations(Forms[form], file =>
        {
            QpsProblem<double> problem = ReadQps(file);
            Assert.That(problem.Q.ToDense().ToArray(), Is.EqualTo(problem.Q.Transpose().ToDense().ToArray()));
            Assert.That((problem.A.Rows, problem.A.Columns), Is.EqualTo((problem.RowNames.Count, problem.C.Length)));
            Assert.That(problem.Lower.Zip(problem.Upper).All(limits => limits.First <= limits.Second));
        });
    }

    private static QpsProblem<double> ReadQps(byte[] file) => Qps.Read<double>(new MemoryStream(file), "sample");
}
