namespace Hpc.Cli.Tests;

/// <summary>Files as pandas, R, Octave, MATLAB, Excel and optimisers really write them.</summary>
public class ReportedFileTests : ToolFixture
{
    [TestCase("pandas-index-false.csv", 6, 4)]
    [TestCase("entrez-gene_id.tsv", 6, 4)]
    [TestCase("wavelength-comma-nm.csv", 6, 4)]
    [TestCase("pandas-saved-twice.csv", 6, 4)]
    [TestCase("r-write-table-vector.txt", 6, 1)]
    [TestCase("biom-otu.tsv", 3, 3)]
    [TestCase("returns-index-and-date.csv", 6, 4, "2024-01-02")]
    [TestCase("returns-date-last.csv", 6, 4, "2024-01-02")]
    [TestCase("returns-multiindex.csv", 6, 4, "2024-01-02")]
    [TestCase("returns-brackets.csv", 3, 3, "2024-01-31")]
    [TestCase("numeric-tickers-cov.csv", 4, 4, "7203")]
    [TestCase("savez.npz", 6, 4)]
    [TestCase("sparse.npz", 6, 4)]
    [TestCase("v5.mat", 6, 4)]
    [TestCase("pd_genes.xlsx", 6, 4, "TP53")]
    public void TheStructureSettlesTheShape(string name, int rows, int columns, string? firstLabel = null)
    {
        var files = new InputFiles(new());
        DataArray<double> array = files.Read<double>(Reported(name));
        Assert.That((array.Size(0), array.Size(1)), Is.EqualTo((rows, columns)));
        Assert.That(files.Warnings, Is.Empty);
        Assert.That(firstLabel is null ? null : array.RowLabels![0], Is.EqualTo(firstLabel));
    }

    [TestCase("pandas-index-false-counts.csv", "--header yes", 6, 4)]
    [TestCase("numeric-tickers.csv", "--header yes", 6, 4)]
    [TestCase("pandas-series-index-false.csv", "--header yes", 6, 1)]
    [TestCase("wavelength-header-unrounded.csv", "--header yes", 4, 6)]
    [TestCase("r-write-table-entrez.txt", "--label-column yes", 6, 4)]
    [TestCase("all-missing-row.csv", "--empty missing", 6, 4)]
    [TestCase("empty-named-column.csv", "--empty missing", 6, 4)]
    public void ADoubtIsToldWithTheFlagThatSettlesIt(string name, string mend, int rows, int columns)
    {
        string[] line = ["nmf", Reported(name), "--rank", "1", "--missing", "--allow-negative", "--json"];
        Outcome doubtful = Run(line);
        Assert.That(doubtful.Error, Does.StartWith("hpc: warning: ").And.Contain(mend));
        Assert.That(Notes(doubtful), Does.Contain(mend));

        Outcome mended = Run([.. line, .. mend.Split(' ')]);
        Assert.That(mended.Error, Is.Empty);
        Assert.That(Notes(mended), Does.Contain($"read as {rows}×{columns} numbers"));
    }

    [Test]
    public void AnAxisInBothFilesIsDoubtedInBoth()
    {
        string[] line = ["nnls", Reported("raman-library.csv"), Reported("raman-mixture.csv")];
        Assert.That(Run(line).Error.Split('\n'), Has.Exactly(2).Contain("--label-column yes"));
        Solve([.. line, "--label-column", "yes"]);
        Assert.That(WrittenVector("x"), Is.EqualTo(new[] { 0.501, 0.492, 0.421 }).Within(5e-4));
    }

    [Test]
    public void BracketsMarkALoss() =>
        Assert.That(DataFile.Read<double>(Reported("returns-brackets.csv")).AsMatrix()[0, 1], Is.EqualTo(-0.005));

    [TestCase("pulp-maximize.mps", 16)]
    [TestCase("dollar-comment.mps", -18)]
    [TestCase("objname.mps", -16)]
    [TestCase("objsen.mps", -16)]
    public void EachDialectOfMpsIsSolved(string name, double objective) =>
        Assert.That(Solve(["qp", Reported(name)]).Number("objective"), Is.EqualTo(objective).Within(1e-5));

    [Test]
    public void ABoundOf1E20IsNone() => Solve(["qp", Reported("bound-1e20.mps")], "unbounded");

    [TestCase("octave-sparse.txt", "save -v7")]
    [TestCase("r-writeMM-na.mtx", "how R writes NA")]
    public void WhatWouldBeMisreadIsRefused(string name, string cause) =>
        Assert.That(Refusal("nmf", Reported(name), "--rank", "1"), Does.Contain(cause));

    [Test]
    public void TheSameLabelsInAnotherOrderAreRefused()
    {
        (string cov, string mu, string caps) = (Reported("cov.csv"), Reported("mu.csv"), Reported("caps-other-order.csv"));
        string[][] lines =
        [
            ["nqp", cov, mu, "--sum-to-one", "--upper", caps],
            ["nqp", cov, Reported("mu-lowercase-other-order.csv")],
            ["nnls", cov, mu, "--lower", caps],
            ["qp", cov, mu, Vector(1, 1, 1, 1), Vector(1), "--upper", caps],
            ["cp", cov, "--init-factor", $"1={caps}"],
        ];
        Assert.That(lines.Select(Refusal), Has.All.Contain("different orders"));
    }

    [Test]
    public void OtherLabelsGetAWarning()
    {
        Outcome outcome = Run("nqp", Reported("cov.csv"), Reported("mu-one-ticker-differs.csv"), "--json");
        Assert.That(new[] { outcome.Error, Notes(outcome) }, Has.All.Contain("'MSFT' stands against 'GOOG'"));
        Solve(["nqp", Reported("cov.csv"), TextFile("aapl,-1|msft,-1|xom,-1|jpm,-1")]);
    }

    [Test]
    public void AFileOfFeaturesGivesItsNames()
    {
        Outcome outcome = Solve(["nmf", Reported("10x-matrix.mtx"), "--rank", "1", "--row-labels", Reported("10x-features.tsv")]);
        Assert.That(outcome["topTerms"][0][0].GetString(), Is.EqualTo("ACTB"));
    }

    private static string Reported(string name) => Path.Combine(AppContext.BaseDirectory, "reported", name);

    private static string Notes(Outcome outcome) => string.Join('\n', outcome["notes"].EnumerateArray());
}
