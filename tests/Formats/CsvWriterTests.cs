using System.Text;

namespace Hpc.Formats.Tests;

public class CsvWriterTests
{
    private static readonly string[] AwkwardLabels =
    [
        "=1+1", "+a", "-2", "@x", "\tx", "007", "1,5", "1e5", "SEPT2", "TRUE", "NA", "inf", "#tag", "#N/A", "", " a ", "'tis",
        "'5", "'", "a,b", "a;1;b", "say \"hi\"", "two\nlines", "id", "'id", "year", "sep=;", "Ünï 字", "plain", "5 kg",
    ];

    [Test]
    [SetCulture("de-DE")]
    public void LabelsStayText() => Assert.That(
        Encoding.UTF8.GetString(Written(new[,] { { 1, 0.1 }, { double.NaN, -1e-7 } }, ["=A1", "mars"], ["007", "MARCH1"])),
        Is.EqualTo("\"\",\"'007\",\"'MARCH1\"\n\"'=A1\",1.0,0.1\n\"mars\",NaN,-1E-07\n"));

    [TestCase(0, 2, "")]
    [TestCase(2, 0, "\n\n")]
    public void AnEmptyMatrixHasOnlyItsLineBreaks(int rows, int columns, string text) =>
        Assert.That(Encoding.UTF8.GetString(Written(new double[rows, columns], null, null)), Is.EqualTo(text));

    [Test]
    public void TextBeyondAsciiIsMarkedForExcel() =>
        Assert.That(Written(new double[,] { { 1 } }, ["é"], null)[..3], Is.EqualTo(new byte[] { 0xEF, 0xBB, 0xBF }));

    [Test]
    public void WhatIsWrittenReadsBack([Values] bool hasRowLabels, [Values] bool hasColumnLabels)
    {
        var random = new Random(2012);
        for (int trial = 0; trial < 1000; trial++)
        {
            var values = new double[random.Next(1, 5), random.Next(1, 5)];
            for (int k = 0; k < values.Length; k++)
            {
                values[k % values.GetLength(0), k / values.GetLength(0)] = random.Next(3) switch
                {
                    0 => random.Next(4),
                    1 => random.Next(5000) / 1000.0,
                    _ => Math.ScaleB(random.NextDouble() - 0.5, random.Next(-99, 99)),
                };
            }

            string[]? rows = hasRowLabels ? random.GetItems(AwkwardLabels, values.GetLength(0)) : null;
            string[]? columns = hasColumnLabels ? random.GetItems(AwkwardLabels, values.GetLength(1)) : null;
            byte[] file = Written(values, rows, columns);
            string text = Encoding.UTF8.GetString(file);
            DataArray<double> table = null!;
            Assert.That(() => table = Read(file), Throws.Nothing, text);
            Assert.That(table.AsMatrix().ToArray(), Is.EqualTo(values), text);
            Assert.That(table.RowLabels, Is.EqualTo(rows), text);
            Assert.That(table.ColumnLabels, Is.EqualTo(columns), text);
        }
    }

    [Test]
    public void WrongLabelsLeaveTheOldFile()
    {
        string path = Path.GetTempFileName();
        try
        {
            Csv.Write<float>(path, new[,] { { 0.1f } });
            Assert.That(() => Csv.Write<float>(path, new float[1, 1], ["a", "b"]), Throws.ArgumentException);
            Assert.That(File.ReadAllText(path), Is.EqualTo("0.1\n"));
        }
        finally
        {
            File.Delete(path);
        }
    }

    private static byte[] Written(double[,] values, string[]? rows, string[]? columns)
    {
        using var stream = new MemoryStream();
        Csv.Write<double>(stream, values, rows, columns);
        return stream.ToArray();
    }
}
