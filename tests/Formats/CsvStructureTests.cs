using System.Globalization;

namespace Hpc.Formats.Tests;

/// <summary>What the structure of a table settles, what it leaves in doubt, and that the quick path changes nothing.</summary>
public class CsvStructureTests
{
    [TestCase("a,b,when|1.5,2,02.01.2024|3,4,03.01.2024", "02.01.2024|03.01.2024", "a|b")]
    [TestCase("a,when,b|1.5,2024-01-02 09:30,2|3,2024-01-02 09:31,4", "2024-01-02 09:30|2024-01-02 09:31", "a|b")]
    [TestCase("a,b,Date|1.5,2,20240102|3,4,20240103", "20240102|20240103", "a|b")]
    [TestCase(",Wavelength,a,b|0,400.5,1.5,2|1,410.5,3,4", "400.5|410.5", "a|b")]
    [TestCase(",a,b,kind|0,1.5,2,x|1,3,4,x", "0 x|1 x", "a|b")]
    [TestCase("name,gene_id,a,b|x,71,1.5,2|y,9,3,4", "x 71|y 9", "a|b")]
    [TestCase(",g,g|,a,b|day,,|x,1.5,2|y,3,4", "x|y", "a|b")]
    [TestCase(",g,g|rep,1,2|day,,|x,1.5,2|y,3,4", "x|y", "g 1|g 2")]
    [TestCase(",g,|,2020,2021|x,1.5,2|y,3,4", "x|y", "g 2020|g 2021")]
    [TestCase("(1),(2)|1.5,2|3,4", null, "(1)|(2)")]
    [TestCase("(1),1.5,2|(2),3,4", "(1)|(2)", null)]
    [TestCase("#a,b|1.5,2|3,4", null, "a|b")]
    [TestCase("# name: M|# type: matrix|# rows: 2| 1.5 2| 3 4", null, null)]
    public void LabelsAreFound(string text, string? rows, string? columns)
    {
        DataArray<double> table = Table(text);
        Assert.That(table.AsMatrix().ToArray(), Is.EqualTo(new[,] { { 1.5, 2 }, { 3, 4 } }));
        Assert.That((Joined(table.RowLabels), Joined(table.ColumnLabels)), Is.EqualTo((rows, columns)));
        Assert.That(table.Warnings, Is.Empty);
    }

    [Test]
    public void LevelsAreJoinedWhereNamesRepeat() => Assert.That(
        Joined(Table(",Open,,Close,|,A,B,A,B|x,1,2,3,4|y,5,6,7,8").ColumnLabels), Is.EqualTo("Open A|Open B|Close A|Close B"));

    [TestCase("(5)", -5)]
    [TestCase("($1,200.50)", -1200.5)]
    [TestCase("$ (0.25)", -0.25)]
    [TestCase("(1,5 €)", -1.5)]
    [TestCase("(0.5)%", -0.005)]
    public void BracketsMakeANumberNegative(string cell, double value)
    {
        DataArray<double> table = Table($"a\tb|7\t{cell}|8\t9");
        Assert.That(table.AsMatrix()[0, 1], Is.EqualTo(value));
        Assert.That(table.Notes, Has.One.Contain("read as negative"));
    }

    [TestCase("probe,a,b|7157,3,0|60,1,5|4735,2,2", "HasLabelColumn = true")]
    [TestCase("t,a,b|0.0,3,1|0.5,1,5|1.0,2,2|1.5,7,1", "HasLabelColumn = true")]
    [TestCase("year,a|2020,3|2020,1|2021,2", "HasLabelColumn = true")]
    [TestCase("1003,1001,1007|5,0,2|1,1,9", "HasHeader = true")]
    [TestCase("ticker,7203,6758,9984|x,0.1,0.3,0.2|y,0.4,0.1,0.7", "HasHeader = true")]
    [TestCase("a,b,shift|3,1,400|1,5,410|2,2,420|7,1,430", "HasLabelColumn = false")]
    [TestCase("a,Wavelength（nm）,b|3,400.5,1|1,402,5", "HasLabelColumn = false")]
    [TestCase("a,b|1,2|,|3,4", "EmptyIsMissing = true")]
    public void ADoubtNamesItsOption(string text, string option)
    {
        Assert.That(Table(text).Warnings.Single(), Does.Contain($"CsvOptions.{option}"));
        CsvOptions settled = new() { HasLabelColumn = true, HasHeader = true, EmptyIsMissing = false };
        Assert.That(Table(text, settled).Warnings, Is.Empty);
    }

    [Test]
    public void MarksAmongManyCountsGroupThousands([Values(",", ".")] string mark)
    {
        DataArray<double> table = Table("g\ta\tb\tc|p\t290\t1_657\t1_002|q\t1_200\t7\t3_110|r\t2_345\t1_999\t65|s\t0\t4_004\t9_870".Replace("_", mark));
        Assert.That(table.AsMatrix()[0, 1], Is.EqualTo(1657));
        Assert.That(table.Warnings.Single(), Does.Contain("CsvOptions.DecimalMark"));
    }

    [Test]
    public void AMinusMayComeLast() => Assert.That(Table("a;b|1,5-;2").AsVector().ToArray(), Is.EqualTo(new[] { -1.5, 2 }));

    [Test]
    public void OrdinaryDataIsSeldomDoubted([Values] bool counts)
    {
        var random = new Random(2012);
        string Row(int columns) => string.Join('\t', Enumerable.Range(0, columns).Select(
            _ => counts ? $"{random.Next(50)}" : random.NextDouble().ToString("f4", CultureInfo.InvariantCulture)));
        int doubted = Enumerable.Range(0, 300).Count(trial =>
            Table(string.Join('|', Enumerable.Range(0, 4 + trial % 9).Select(_ => Row(2 + trial % 6)))).Warnings.Count > 0);
        Assert.That(doubted, Is.LessThanOrEqualTo(3));
    }

    [Test]
    public void WhatIsLeftOutIsTold() => Assert.That(
        Table("Run of Monday||a,b,c|1,2,|#7,8|3,4,|,,").Notes,
        Is.EqualTo(new[]
        {
            "sample: 1 line above the data, from 'Run of Monday', was left out.", "sample: 1 commented row was left out.",
            "sample: 1 empty row was left out.", "sample: 1 empty column was left out.",
        }));

    [Test]
    public void EmptyRowsAndColumnsCanBeMissingValues() => Assert.That(
        Table("a,b,c|1,2,|,,|3,4", new() { EmptyIsMissing = true }).AsMatrix().ToArray(),
        Is.EqualTo(new[,] { { 1, 2, double.NaN }, { double.NaN, double.NaN, double.NaN }, { 3, 4, double.NaN } }));

    [Test]
    public void LateRowsCanOverturnWhatTheFirstSuggest()
    {
        DataArray<double> table = Table("a;b;c|" + string.Concat(Enumerable.Repeat("1;;|", 500)) + "2.5;x;7|3;y;");
        Assert.That(table.AsMatrix().Slice(499, 0, 3, 2).ToArray(), Is.EqualTo(new[,] { { 1, double.NaN }, { 2.5, 7 }, { 3, double.NaN } }));
        Assert.That(table.RowLabels!.Skip(499), Is.EqualTo(new[] { "", "x", "y" }));
    }

    [Test]
    public void EveryNumberIsRoundedAsTheRuntimeRoundsIt([Values(".", ",")] string mark)
    {
        var random = new Random(2012);
        string[] formats = ["r", "e18", "e16", "f3", "f0", "g7", "f25"];
        string[] cells =
        [
            .. Enumerable.Range(0, 100_000).Select(k => Math.ScaleB(random.NextDouble() - 0.5, random.Next(-110, 70))
                .ToString(formats[k % formats.Length], CultureInfo.InvariantCulture)),

            // Ties, their neighbours, and the ends of the range.
            "9007199254740993", "9007199254740993.001", "4503599627370497.5", "4503599627370496.5", "-0.0", "0e99",
            "4.9e-324", "1.7976931348623157e308", "18446744073709551616", "1e0022", "1e23", "5.",
        ];
        cells[^1] = mark == "." ? cells[^1] : "5";
        double[] read = Table(string.Join('|', cells).Replace(".", mark)).AsVector().ToArray();
        Assert.That(
            read.Select(BitConverter.DoubleToInt64Bits).SequenceEqual(
                cells.Select(cell => BitConverter.DoubleToInt64Bits(double.Parse(cell, CultureInfo.InvariantCulture)))));
    }

    private static string? Joined(IReadOnlyList<string>? labels) => labels is null ? null : string.Join('|', labels);
}
