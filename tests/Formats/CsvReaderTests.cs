using System.Text;

namespace Hpc.Formats.Tests;

public class CsvReaderTests
{
    private const string Clean = "name,α,b c\nCafé,1.5,-2\ny,3,4000.25\n";
    private static readonly double[,] Values = { { 1.5, -2 }, { 3, 4000.25 } };

    [TestCase("1.5,-2\n3,4000.25")]
    [TestCase("1.5, -2\r\n\r\n3, 4000.25\r\n,\r\n\u001a")]
    [TestCase("1.5,\t-2\r3,\t4000.25\r")]
    [TestCase("1.5;-2;\n;;\n3;4000.25;\n")]
    [TestCase("1,5;-2\n3;4000,25")]
    [TestCase("1,5;−2\n3;4.000,25")]
    [TestCase("1,5\t\u00a0-2\n3\t4\u202f000,25")]
    [TestCase("1,5 -2\n3 4000,25")]
    [TestCase("1.5|-2\n3|4'000.25")]
    [TestCase("\"1.5\",\"-2\"\n\"3\",\"4,000.25\"")]
    [TestCase("\"1,5\",-2\n3,\"4000,25\"")]
    [TestCase("150%,-$2\n€3,4000.25 £")]
    [TestCase("# made by savetxt\n1.5e+00 -2.0e+00\n 3D0 \t 4.00025e+03 # last\n")]
    [TestCase("1.5,-2\n#7,8\n3,4000.25\n# end")]
    [TestCase("sep=:\n1.5:-2\n3:4000.25")]
    [TestCase("Results\n1.5,-2\n3,4000.25")]
    [TestCase("Run 5 of 2024\n1.5 -2\n3 4000.25")]
    [TestCase("Results,\n,\n1.5,-2\n3,4000.25")]
    [TestCase(",,,\n,1.5,,-2\n,3,,4000.25")]
    public void BareNumbersReadAlike(string text) => AssertTable(Csv(text), Values, null, null);

    [TestCase(Clean)]
    [TestCase(",α,b c\nCafé,1.5,-2\ny,3,4000.25")]
    [TestCase("α,b c\nCafé,1.5,-2\ny,3,4000.25")]
    [TestCase("\"α\" \"b c\"\n\"Café\" 1.5 -2\n\"y\" 3 4000.25")]
    [TestCase("Sales, 2024\n\nname;α;b c\nCafé;1,5;-2\ny;3;4 000,25")]
    [TestCase("Export,,\nRows,2,\nBy,us,\n,,\n" + Clean)]
    [TestCase("Rows,2\nColumns,2\n" + Clean)]
    [TestCase(",group,group\nname,α,b c\n,kg,m\nCafé,1.5,-2\ny,3,4000.25")]
    [TestCase("α,b c,kind\n1.5,-2,Café\n3,4000.25,y")]
    [TestCase(",name,α,b c,notes\n,Café,1.5,-2,\n,y,3,4000.25,")]
    [TestCase("| name | α | b c |\n|---|---|---|\n| Café | 1.5 | -2 |\n| y | 3 | 4000.25 |")]
    public void LabelledTablesReadAlike(string text) => AssertTable(Csv(text), Values, "Café|y", "α|b c");

    [TestCase(",0,1\n0,1.5,-2\n1,3,4000.25", "0|1", "0|1")]
    [TestCase(",a,b\n7,1.5,-2\n2,3,4000.25", "7|2", "a|b")]
    [TestCase(",400,410\nx,1.5,-2\ny,3,4000.25", "x|y", "400|410")]
    [TestCase("400,410\nx,1.5,-2\ny,3,4000.25", "x|y", "400|410")]
    [TestCase("Region,2020,2021\nx,1.5,-2\ny,3,4000.25", "x|y", "2020|2021")]
    [TestCase("\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 3 4000.25", "1|2", "a|b")]
    [TestCase("a,b\n1,1.5,-2\n2,3,4000.25", "1|2", "a|b")]
    [TestCase("Wavelength (nm),a,b\n400,1.5,-2\n410,3,4000.25", "400|410", "a|b")]
    [TestCase("#,a,b\n1,1.5,-2\n2,3,4000.25", "1|2", "a|b")]
    [TestCase("\"7\",\"9\"\n1.5,-2\n3,4000.25", null, "7|9")]
    [TestCase("Day 1,1.5,-2\nNA,3,4000.25", "Day 1|NA", null)]
    [TestCase("2024-01-02,1.5,-2\n2024-01-03,3,4000.25", "2024-01-02|2024-01-03", null)]
    [TestCase("5\" disk,1.5,-2\n\"a,\"\"b\"\"\r\nc\",3,4000.25", "5\" disk|a,\"b\"\nc", null)]
    [TestCase("a,x,1.5,-2\na,total,3,4000.25", "a x|a total", null)]
    public void LabelsAreFound(string text, string? rows, string? columns) => AssertTable(Csv(text), Values, rows, columns);

    [TestCase("1.5\n2\n3", 1.5, 2, 3)]
    [TestCase("1.5,2,3", 1.5, 2, 3)]
    [TestCase("x,1.5,2,3", 1.5, 2, 3)]
    [TestCase("Title\nnet weight\n1.5\n\n2\n3", 1.5, 2, 3)]
    [TestCase("Title\n\"\"\nweight\n1.5\n2\n3", 1.5, 2, 3)]
    [TestCase("weight\n\"\"\n2\n3", double.NaN, 2, 3)]
    [TestCase("\"\"\n2\n3", double.NaN, 2, 3)]
    [TestCase("1,05\n2\n3,5", 1.05, 2, 3.5)]
    [TestCase("Sample 1,2\nSample 2,3\nSample 3,4", 2, 3, 4)]
    [TestCase(",0\n0,1.5\n1,2\n2,3", 1.5, 2, 3)]
    [TestCase("1,234;2,345;3,456", 1.234, 2.345, 3.456)]
    [TestCase("1.234\n2.345\n3.456", 1.234, 2.345, 3.456)]
    [TestCase("1,234\t2\t1,234,567", 1234, 2, 1234567)]
    [TestCase("1.5\n\"\"\n-inf", 1.5, double.NaN, double.NegativeInfinity)]
    [TestCase("NA\n2\n#N/A", double.NaN, 2, double.NaN)]
    [TestCase("k,v\na,\nb,2\nc,nan", double.NaN, 2, double.NaN)]
    public void AVectorIsARowOrAColumn(string text, double a, double b, double c) =>
        Assert.That(Csv(text).AsVector().ToArray(), Is.EqualTo(new[] { a, b, c }));

    [Test]
    public void AnEmptyFirstCellCanBeAMissingValue() =>
        AssertTable(
            Csv(",5,2\n3,,1\n1,4,"), new[,] { { double.NaN, 5, 2 }, { 3, double.NaN, 1 }, { 1, 4, double.NaN } }, null, null);

    [Test]
    public void TheDefaultHeaderOfPandasIsNotData() =>
        AssertTable(Csv("0,1,2\n0.5,0.1,0.7"), new[,] { { 0.5, 0.1, 0.7 } }, null, "0|1|2");

    [Test]
    [SetCulture("de-DE")]
    public void EveryFormOfUnicodeReadsAlike([Values("utf-8", "utf-16", "utf-16BE")] string name, [Values] bool marked)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        byte[] file = [.. marked ? encoding.Preamble : [], .. encoding.GetBytes(Clean)];
        AssertTable(ReadPiped(file), Values, "Café|y", "α|b c");
        AssertTable(Read(Gzip(file)), Values, "Café|y", "α|b c");
    }

    [TestCase(1252, "Café €", false)]
    [TestCase(1251, "Кафе", true)]
    [TestCase(932, "表示", true)]
    public void ACodePageChangesOnlyLabels(int page, string label, bool mustBeNamed)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(page)!;
        byte[] file = encoding.GetBytes($"{label};1,5;-2\ny;3;4000,25");
        Assert.That(Read(file).AsMatrix().ToArray(), Is.EqualTo(Values));
        CsvOptions options = new() { LegacyEncoding = mustBeNamed ? encoding : null };
        AssertTable(DataFile.Read<double>(new MemoryStream(file), csv: options), Values, $"{label}|y", null);
    }

    [TestCase("a\tb\n7\t1,234", "line 2, column 2: '1,234' may have a decimal mark or a thousands")]
    [TestCase("1.234;5", "line 1, column 1: '1.234' may have")]
    [TestCase("35\t7\n1.200\t8", "line 2, column 1: '1.200' may have")]
    [TestCase("weight\n１．５\n2", "line 2, column 1")]
    [TestCase("a,1,2\nb,3,4\nTotal,9,9", "The last row looks like totals")]
    [TestCase("a,1,2\nb,3,4\n,4,6", "The last row looks like totals")]
    [TestCase("1.5;2\n3;4,5", "line 2, column 2: '4,5' has another decimal mark than '1.5' on line 1")]
    [TestCase("1,2,3\n\n4,5\n6,7,8", "line 3, column 3: The row '4,5' has 2 cells, but others have 3")]
    [TestCase("1,2\n3,4,5\n6,7,8", "line 1, column 3")]
    [TestCase("1,2,3\n4,5,6,7\n8,9,0", "line 2, column 4")]
    [TestCase("a,b\n1,5,2,5\n3,5,4,5", "line 1, column 3: The header has 2 cells")]
    [TestCase("1,2,3\n4,5,6\nSource: us", "line 3, column 2")]
    [TestCase("1,2,3\n4,x,6\n7,8,9", "line 2, column 2: 'x' is not a number")]
    [TestCase("1,x,3\n4,5,6", "line 1, column 2: 'x' is not a number")]
    [TestCase("x,2,3\n4,5,6\n7,8,9", "line 1, column 1: 'x' is not a number")]
    [TestCase("1,x,3", "line 1, column 2")]
    [TestCase("1O\n2\n3", "line 1, column 1")]
    [TestCase("k,v\na,oops\nb,2\nc,3", "line 2, column 2: 'oops'")]
    [TestCase("k,v\na,oops\nb,2", "line 2, column 2: 'oops'")]
    [TestCase("1,2,3\n#DIV/0!,5,6\n7,8,9", "line 2, column 1: '#DIV/0!'")]
    [TestCase("a,b\n1,5 kg\n2,6 kg", "line 2, column 2: '5 kg'")]
    [TestCase("[[1,2,3],\n[4,5,6]]", "line")]
    [TestCase("a,1,2\n#b,3,4\nc,5,6", "line 2, column 1: '#b' may be a label")]
    [TestCase("400,410,420\n0.5,0.1,0.7", "may be data, or a header")]
    [TestCase("1;2\n3;1e999", "line 2, column 2: '1e999' is too large")]
    [TestCase("a,b\n", "no rows of numbers")]
    [TestCase("%%MatrixMarkt matrix coordinate real general\n2 2 1\n1 1 5", "is not a banner")]
    public void WhatIsAmbiguousOrWrongIsNamed(string text, string cause) =>
        Assert.That(Refusal(() => Csv(text)), Does.Contain(cause));

    [TestCase("1,1\n3,2")]
    [TestCase("weight\n1,1\n3,2")]
    public void TheViewSettlesWhatCommasMean(string text)
    {
        DataArray<double> table = Csv(text);
        Assert.That(table.HasAmbiguousCommas);
        Assert.That(table.AsVector().ToArray(), Is.EqualTo(new[] { 1.1, 3.2 }));
        AssertTable(table, new double[,] { { 1, 1 }, { 3, 2 } }, null, null);
    }

    [TestCase("1,05\n3,2", 1, 1.05)]
    [TestCase("1,5\n3", 1, 1.5)]
    [TestCase("1,5\n3,-2", 2, 1)]
    [TestCase("a,b\n1,5\n3,2", 2, 1)]
    public void EvidenceInTheFileComesBeforeTheView(string text, int columns, double first)
    {
        DataArray<double> table = Csv(text);
        Assert.That((table.HasAmbiguousCommas, table.Shape[1], table.AsMatrix()[0, 0]), Is.EqualTo((false, columns, first)));
    }

    [Test]
    public void ASingleLineIsAVectorOnlyOnceItsCommaIsResolved()
    {
        DataArray<double> table = Csv("1,5");
        Assert.That(table.ResolveCommas(asDecimalMarks: true).AsVector().ToArray(), Is.EqualTo(new[] { 1.5 }));
        Assert.That(table.ResolveCommas(asDecimalMarks: false).AsVector().ToArray(), Is.EqualTo(new[] { 1.0, 5 }));
        Assert.That(Refusal(() => table.AsVector()), Does.Contain("line 1, column 1: '1,5' may be two numbers"));
    }

    [Test]
    public void OptionsSettleEachDoubt()
    {
        AssertTable(Csv("1,5\n2,25", new() { Separator = ',' }), new double[,] { { 1, 5 }, { 2, 25 } }, null, null);
        AssertTable(Csv("1,5\n2,25", new() { DecimalMark = ',' }), new[,] { { 1.5 }, { 2.25 } }, null, null);
        AssertTable(Csv("7\t1,234", new() { DecimalMark = '.' }), new double[,] { { 7, 1234 } }, null, null);
        AssertTable(Csv("7;9\n1;2", new() { HasHeader = true }), new double[,] { { 1, 2 } }, null, "7|9");
        AssertTable(
            Csv(";1\n0;2\n1;3", new() { HasHeader = false }), new[,] { { double.NaN, 1 }, { 0, 2 }, { 1, 3 } }, null, null);
        AssertTable(Csv("#a;1\n7;2", new() { HasLabelColumn = true }), new double[,] { { 1 }, { 2 } }, "#a|7", null);
        AssertTable(
            Csv("id;a\n1;5\n2;6", new() { HasLabelColumn = false }), new double[,] { { 1, 5 }, { 2, 6 } }, null, "id|a");
        AssertTable(Csv("#OTU ID;7\na;2", new() { HasLabelColumn = true }), new double[,] { { 2 } }, "a", "7");
        Assert.That(() => new CsvOptions { Separator = '5' }, Throws.ArgumentException);
        Assert.That(() => new CsvOptions { DecimalMark = ';' }, Throws.ArgumentException);
    }

    [Test]
    public void ALateRowCanSettleTheDecimalMark()
    {
        string rows = string.Concat(Enumerable.Repeat("1,234\t5\n", 1000));
        Assert.That(Csv(rows + "0.5\t1").AsMatrix()[0, 0], Is.EqualTo(1234));
        Assert.That(Csv(rows + "0,5\t1").AsMatrix()[0, 0], Is.EqualTo(1.234));
    }

    [Test]
    public void AnEndlessRowIsRefused() =>
        Assert.That(Refusal(() => Csv("1" + new string(';', 1 << 21))), Does.Contain("past the limit"));

    [Test]
    public void AWordInPlaceOfAnyNumberIsRefused(
        [Values(',', ';', '\t', ' ')] char separator, [Values] bool header, [Values] bool labels)
    {
        for (int spoilt = 0; spoilt < 9; spoilt++)
        {
            IEnumerable<string> rows = Enumerable.Range(0, 9).Select(k => k == spoilt ? "oops" : $"{k * 7 % 9}.5").Chunk(3)
                .Select((cells, i) => (labels ? $"r{i} " : "") + string.Join(' ', cells));
            string text = (header ? labels ? "k a b c\n" : "a b c\n" : "") + string.Join('\n', rows);
            Assert.That(Refusal(() => Csv(text.Replace(' ', separator))), Does.Contain("'oops' is not a number"), text);
        }
    }

    private static DataArray<double> Csv(string text, CsvOptions? options = null) =>
        DataFile.Read<double>(new MemoryStream(Encoding.UTF8.GetBytes(text)), "sample", options);

    private static void AssertTable(DataArray<double> table, double[,] values, string? rows, string? columns)
    {
        Assert.That(table.AsMatrix().ToArray(), Is.EqualTo(values));
        Assert.That(table.RowLabels, Is.EqualTo(rows?.Split('|')));
        Assert.That(table.ColumnLabels, Is.EqualTo(columns?.Split('|')));
    }
}
