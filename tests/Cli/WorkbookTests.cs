using System.IO.Compression;
using System.Text;

namespace Hpc.Cli.Tests;

public class WorkbookTests : ToolFixture
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    private static readonly string Prices =
        Row(2, "A", "a,b") + Row(3, 0.5, 2) + "<row r='4'><c r='A4' t='e'><v>#N/A</v></c><c r='B4'><v>3</v></c></row>";

    [Test]
    public void SheetsAreListedAndChosenByName()
    {
        string path = Workbook(Prices, Row(1, 7), "");
        Assert.That(Refusal("nmf", path, "--rank", "1"), Does.Contain("2 sheets: 'S0' (4×2), 'S1' (1×1)").And.EndWith($"{path}:S0"));
        Assert.That(Refusal("nmf", $"{path}:S9", "--rank", "1"), Does.Contain("no sheet of numbers named 'S9'"));
        DataArray<double> sheet = Read($"{path}:S0");
        Assert.That(sheet.AsMatrix().ToArray(), Is.EqualTo(new[,] { { 0.5, 2 }, { double.NaN, 3 } }));
        Assert.That(sheet.ColumnLabels, Is.EqualTo(new[] { "A", "a,b" }));
        Assert.That(Read($"{path}:S1").AsVector().ToArray(), Is.EqualTo(new[] { 7 }));
    }

    [Test]
    public void TheOnlySheetOfNumbersNeedsNoName([Values("nothing", 3)] object inTheNotes)
    {
        DataArray<double> sheet = Read(Workbook(Row(1, "Made by", "the lab") + Row(2, "Version", inTheNotes), Row(1, 1.5, 2) + Row(2, 3, 4.5)));
        Assert.That(sheet.AsMatrix().ToArray(), Is.EqualTo(new[,] { { 1.5, 2 }, { 3, 4.5 } }));
        Assert.That(sheet.Notes, Has.One.Contain("'S1' was read"));
    }

    [Test]
    public void FormulasWithSavedValuesAndANoteOnItsOwnAreRead()
    {
        const string Formulas = "<row r='2'><c r='A2'><f>A1-1.5</f><v>0</v></c><c r='B2' t='str'><f>\"\"</f><v></v></c></row>";
        DataArray<double> sheet = Read(Workbook(Row(1, 1.5, 2) + Formulas + Row(3, "# checked") + Row(4, 3, 4)));
        Assert.That(sheet.AsMatrix().ToArray(), Is.EqualTo(new[,] { { 1.5, 2 }, { 0, double.NaN }, { 3, 4 } }));
    }

    [Test]
    public void ASheetOfTripletsKeepsItsLabels()
    {
        Solve(["nmf", Workbook(Row(1, "user", "song", "plays") + Row(2, "# 1 fan", 7, 2) + Row(3, "bo", 7, 4)), "--triplets", "--rank", "1", "--format", "csv"]);
        Assert.That(WrittenCsv("w").RowLabels, Is.EqualTo(new[] { "# 1 fan", "bo" }));
    }

    [Test]
    public void ANamedSheetCanBeStreamed()
    {
        string path = Workbook(Row(1, 1, 2) + Row(2, 2, 4), Row(1, 7));
        Assert.That(Solve(["nmf", $"{path}:S0", "--rank", "1", "--stream"]).Number("relativeError"), Is.LessThan(1e-6));
    }

    [Test]
    public void AMistakeIsPlacedByTheSheetsOwnRow() => Assert.That(
        Refusal("nmf", Workbook(Prices + Row(6, 1, "oops") + Row(7, 1, 2)), "--rank", "1"),
        Does.Contain(":S0, line 6, column 2: 'oops'"));

    [Test]
    public void TotalsAreLeftOutOfASheet()
    {
        DataArray<double> sheet = Read(Workbook(
            Row(1, "region", 2023, 2024, "Total") + Row(2, "north", 0.1, 0.2, 0.1 + 0.2) + Row(3, "south", 0.7, 4, 4.7)
            + Row(5, "Total", 0.1 + 0.7, 4.2, 5)));
        Assert.That(sheet.AsMatrix().ToArray(), Is.EqualTo(new[,] { { 0.1, 0.2 }, { 0.7, 4 } }));
        Assert.That(sheet.Warnings, Has.Count.EqualTo(2).And.One.Contain(":S0, line 5, column 1: The row 'Total'"));
    }

    [Test]
    public void AGapInOneColumnIsAMissingValue() =>
        Assert.That(Read(Workbook(Row(1, 1.5) + Row(3, 2.5))).AsVector().ToArray(), Is.EqualTo(new[] { 1.5, double.NaN, 2.5 }));

    [Test]
    public void AStrayCellIsRefusedQuickly() => Assert.That(
        Refusal("nmf", Workbook(Prices + "<row r='1000000'><c r='XFD1000000'><v>1</v></c></row>"), "--rank", "1"),
        Does.Contain("past the limit"));

    [Test]
    public void OnlyArchivesHaveNamedParts() =>
        Assert.That(Refusal("nmf", $"{Vector(1, 2)}:x", "--rank", "1"), Does.Contain("Leave out ':x'"));

    [Test]
    public void AMutatedWorkbookIsReadAlikeOrRefusedByName([Values] bool withinTheXml)
    {
        var random = new Random(2012);
        byte[] original = withinTheXml ? Encoding.UTF8.GetBytes(Prices) : File.ReadAllBytes(Workbook(Prices));
        double[,] expected = Read(Workbook(Prices)).AsMatrix().ToArray();
        for (int trial = 0; trial < 300; trial++)
        {
            byte[] file = [.. original];
            file[random.Next(file.Length)] = (byte)random.Next(withinTheXml ? 128 : 256);
            string path = Workbook(withinTheXml ? Encoding.UTF8.GetString(file) : "");
            File.WriteAllBytes(path, withinTheXml ? File.ReadAllBytes(path) : file);
            try
            {
                Assert.That(Read(path).AsMatrix().ToArray(), withinTheXml ? Is.Not.Empty : Is.EqualTo(expected));
            }
            catch (BadInputException refusal)
            {
                Assert.That(refusal.Message, Does.StartWith(path));
            }
        }
    }

    [Test]
    public void ASheetWithOnlyAHeaderSaysSo() => Assert.That(
        () => Read(Workbook(Row(1, "a", "b"))),
        Throws.TypeOf<BadInputException>().With.Message.EndsWith("S0: The table has no rows of numbers."));

    private static DataArray<double> Read(string path) => new InputFiles(new()).Read<double>(path);

    private static string Row(int row, params object[] cells) => $"<row r='{row}'>" + string.Concat(cells.Select((cell, j) =>
        $"<c r='{(char)('A' + j)}{row}'" + (cell is string ? $" t='inlineStr'><is><t>{cell}</t></is></c>" : $"><v>{cell}</v></c>")))
        + "</row>";

    private string Workbook(params string[] sheets)
    {
        string path = Path.Combine(Folder, $"{Guid.NewGuid():N}.xlsx");
        string Each(Func<int, string> text) => string.Concat(sheets.Select((_, k) => text(k)));
        (string Name, string Xml)[] parts =
        [
            ("xl/workbook.xml", $"<workbook xmlns='{Main}' xmlns:r='{Relations}'><sheets>"
                + Each(k => $"<sheet name='S{k}' sheetId='{k + 1}' r:id='r{k}'/>") + "</sheets></workbook>"),
            ("xl/_rels/workbook.xml.rels", "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                + Each(k => $"<Relationship Id='r{k}' Type='{Relations}/worksheet' Target='worksheets/sheet{k}.xml'/>")
                + "</Relationships>"),
            .. sheets.Select((rows, k) =>
                ($"xl/worksheets/sheet{k}.xml", $"<worksheet xmlns='{Main}'><sheetData>{rows}</sheetData></worksheet>")),
        ];
        using ZipArchive zip = ZipFile.Open(path, ZipArchiveMode.Create);
        foreach ((string name, string xml) in parts)
        {
            using Stream part = zip.CreateEntry(name).Open();
            part.Write(Encoding.UTF8.GetBytes(xml));
        }

        return path;
    }
}
