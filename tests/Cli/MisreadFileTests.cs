using System.Diagnostics;

namespace Hpc.Cli.Tests;

/// <summary>Workbooks, archives and problems that are easy to misread, and writes that fail.</summary>
public class MisreadFileTests : ToolFixture
{
    [TestCase("hash-label.xlsx", 2, new[] { 1.5, 2.25, 3.5, 0.4, 0.7, 6.1 })]
    [TestCase("hash-header.xlsx", 2, new[] { 1.5, 2.25, 3.5, 0.4 })]
    [TestCase("multiindex.xlsx", 2, new[] { 0.512, 0.95, 0.949, 0.312, 0.828, 0.409, 0.028, 0.754 })]
    [TestCase("stored-false.mat", 2, new[] { 1.0, 0, 0, 1 })]
    [TestCase("bool-duplicates.npz", 2, new[] { 0.0, 1, 1, 0 })]
    [TestCase("with-records.npz:X", 2, new[] { 1.0, 0, 0, 1 })]
    [TestCase("v4.mat", 3, new[] { 3.0, 6, 9, 12, 15, 18 })]
    [TestCase("v4.mat:X", 3, new[] { 3.0, 6, 9, 12, 15, 18 })]
    [TestCase("v73.mat", 3, new[] { 3.0, 6, 9, 12, 15, 18 })]
    [TestCase("v73.mat:X", 3, new[] { 3.0, 6, 9, 12, 15, 18 })]
    public void TheRightNumbersAreRead(string source, int columns, double[] byRows)
    {
        DataArray<double> array = Read(source);
        Assert.That(array.Shape[1], Is.EqualTo(columns));
        Assert.That(array.AsMatrix().ToArray().Cast<double>(), Is.EqualTo(byRows));
        Assert.That(array.Warnings, Is.Empty);
    }

    [Test]
    public void LabelsOfASheetAreKeptWhole()
    {
        Assert.That(Read("hash-label.xlsx").RowLabels, Has.Member("# of visits"));
        Assert.That(Read("hash-header.xlsx").ColumnLabels, Has.Member("# visits, total"));
        Assert.That(Read("multiindex.xlsx").RowLabels, Is.EqualTo(new[] { "2020 1", "2020 2", "2021 1", "2021 2" }));
    }

    [TestCase("uncached-row.xlsx", "cell A4: The formula has no saved value")]
    [TestCase("uncached-column.xlsx", "cell C1: The formula has no saved value")]
    [TestCase("xlsxwriter-formula.xlsx", "cell B1: The formula is saved as 0")]
    [TestCase("spill.xlsx", "cell B2: '#SPILL!' is an error")]
    public void ACellWithNoKnownValueIsRefused(string file, string cause) =>
        Assert.That(Refusal("nmf", Reported(file), "--rank", "1", "--missing"), Does.Contain(cause));

    [TestCase("highs-crossed.mps", "Readers differ", 1)]
    [TestCase("two-bound-sets.mps", "'SETA' and 'SETB'. All of them count", 9)]
    public void AProblemThatReadersDifferOnGetsAWarning(string file, string warning, double objective)
    {
        Outcome outcome = Run("qp", Reported(file), "--json");
        Assert.That(outcome.Number("objective"), Is.EqualTo(objective).Within(1e-6));
        Assert.That((outcome.Error.Contains(warning), outcome["notes"][0].GetString()!.Contains(warning)), Is.EqualTo((true, true)));
    }

    [Test]
    public void TheLpFormatIsNamed() => Assert.That(Refusal("qp", Reported("lp-format.lp")), Does.Contain("LP format. Save the problem as MPS"));

    [Test]
    public void ATriangleIsRefusedWithItsFlagAndSolvedWithIt()
    {
        string[] line = ["qp", .. "QcAb".Select(part => Reported($"upper-triangle.npz:{part}"))];
        Assert.That(Refusal(line), Does.Contain("--triangle"));
        Assert.That(Solve([.. line, "--triangle"]).Number("objective"), Is.EqualTo(1.875).Within(1e-7));
    }

    [Test]
    [Platform("Linux,MacOsX")]
    public void ARelativeLinkInALinkedFolderIsStreamed()
    {
        string real = Directory.CreateDirectory(Path.Combine(Folder, "store", "run")).FullName;
        File.Move(Matrix(new double[,] { { 1, 2 }, { 2, 4 } }), Path.Combine(Folder, "store", "m.npy"));
        File.CreateSymbolicLink(Path.Combine(real, "link.npy"), "../m.npy");
        Directory.CreateSymbolicLink(Path.Combine(Folder, "latest"), real);
        Assert.That(Solve(["nmf", Path.Combine(Folder, "latest", "link.npy"), "--rank", "1", "--stream"]).Number("relativeError"), Is.LessThan(1e-6));
    }

    [Test]
    public void WildcardsThatNoShellHasExpandedAreExpanded()
    {
        Directory.CreateDirectory(Path.Combine(Folder, "day1"));
        foreach (int part in new[] { 2, 1, 3 })
        {
            File.Move(Matrix(new double[,] { { part } }), Path.Combine(Folder, "day1", $"part{part}.npy"));
        }

        Solve(["nmf", Path.Combine(Folder, "day?", "part*.npy"), "--rank", "1", "--normalize"]);
        Assert.That(WrittenMatrix("h").Cast<double>(), Is.EqualTo(new[] { 1, 2, 3 }).Within(1e-9));
        Assert.That(Refusal("nmf", Path.Combine(Folder, "none*.npy"), "--rank", "1"), Does.EndWith("none*.npy: There is no such file."));
    }

    /// <summary>W fits within the limit on the size of a file, and H does not.</summary>
    [Test]
    [Platform("Linux")]
    [Category("Slow")]
    public void AFailedWriteLeavesTheOldAnswerWholeAndAFailedCheckpointOnlyWarns([Values] bool saves)
    {
        Solve(["nmf", Matrix(new double[,] { { 1 } }), "--rank", "1"]);
        string[] Contents() => [.. Directory.GetFiles(Out).Order().Select(file => file + Convert.ToHexString(File.ReadAllBytes(file)))];
        string[] before = Contents();
        double[,] wide = new double[2, 40_000];
        wide[0, 0] = wide[1, 1] = 1;
        string[] command = Hpc("nmf", Matrix(wide), "--rank", "1", "--out", Out, "--max-iterations", "1", "--save-every", saves ? "0" : "60");

        // The runtime's own executable memory is a file too, unless this is set.
        using Process process = Launch(["sh", "-c", "ulimit -f 100; exec \"$@\"", "sh", .. command], ("DOTNET_EnableWriteXorExecute", "0"));
        Outcome outcome = Finish(process);
        Assert.That((outcome.ExitCode, outcome.Output), Is.EqualTo((2, "")));
        Assert.That(outcome.Error, Does.Match(@$"\A(hpc: warning: .*saved-h.*\n){(saves ? "+" : "{0}")}hpc: --out .*h\.npy .*limit on the size.*\n\z"));
        Assert.That(Contents(), Is.EqualTo(before));
    }

    [Test]
    public void AFolderInTheWayOfOneFileStopsAllFromBeingReplaced()
    {
        Directory.CreateDirectory(Path.Combine(Out, "h.npy"));
        Assert.That(Run("nmf", Matrix(new double[,] { { 1 } }), "--rank", "1", "--out", Out).Error, Does.Contain("h.npy is a folder"));
        Assert.That(Directory.GetFiles(Out), Is.Empty);
    }

    private static string Reported(string name) => Path.Combine(AppContext.BaseDirectory, "reported", name);

    private static DataArray<double> Read(string source) => new InputFiles(new()).Read<double>(Reported(source));
}
