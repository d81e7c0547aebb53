using System.Text;

namespace Hpc.Formats.Tests;

public class MatrixMarketTests
{
    [TestCase("matrix array real general|2 2|1|3|2|4", 1, 2, 3, 4)]
    [TestCase("matrix array integer symmetric|2 2|1|2|3", 1, 2, 2, 3)]
    [TestCase("matrix array real skew-symmetric|2 2|5", 0, -5, 5, 0)]
    [TestCase("matrix coordinate real general|2 2 3|2 1 1|1 2 7|2 1 2", 0, 7, 3, 0)]
    [TestCase("matrix coordinate real general|2 2 0", 0, 0, 0, 0)]
    [TestCase("matrix coordinate pattern symmetric|2 2 2|2 1|2 2", 0, 1, 1, 1)]
    [TestCase("matrix coordinate real hermitian|2 2 1|1 2 4", 0, 4, 4, 0)]
    [TestCase("matrix coordinate real skew-symmetric|2 2 1|2 1 4", 0, -4, 4, 0)]
    [TestCase(" MATRIX\tCoordinate Real General|% note||  2 2 1 ||%|\t2e+00  1.0\t6 % six||", 0, 0, 6, 0)]
    public void ReadsEachForm(string text, double a, double b, double c, double d)
    {
        DataArray<double> array = Read(Mtx(text));
        Assert.That(array.AsMatrix().ToArray(), Is.EqualTo(new[,] { { a, b }, { c, d } }));
        Assert.That(array.IsSparse, Is.EqualTo(text.Contains("coordinate", StringComparison.OrdinalIgnoreCase)));
    }

    [TestCase("vector array real general|3|4|0|6")]
    [TestCase("vector coordinate real general|3 2|3 6|1 4")]
    public void ReadsAVector(string text)
    {
        DataArray<double> array = Read(Mtx(text));
        Assert.That(array.Shape.ToArray(), Is.EqualTo(new[] { 3 }));
        Assert.That(array.AsVector().ToArray(), Is.EqualTo(new double[] { 4, 0, 6 }));
    }

    [Test]
    public void ASymmetricFileMayUseBothTriangles() => Assert.That(
        Read(Mtx("matrix coordinate real symmetric|3 3 3|2 1 4|2 3 5|2 2 6")).AsMatrix().ToArray(),
        Is.EqualTo(new double[,] { { 0, 4, 0 }, { 4, 6, 5 }, { 0, 5, 0 } }));

    [TestCase("1.5D+02", 150)]
    [TestCase("-2.5d-1", -0.25)]
    [TestCase("+.5", 0.5)]
    [TestCase("12.", 12)]
    [TestCase("−3", -3)]
    [TestCase("0.30000000000000004", 0.30000000000000004)]
    [TestCase("nan", double.NaN)]
    [TestCase("-Inf", double.NegativeInfinity)]
    [TestCase("Infinity", double.PositiveInfinity)]
    [SetCulture("de-DE")]
    public void ReadsNumbersInAnyLocale(string number, double expected) =>
        Assert.That(Read(Mtx($"vector coordinate real general|1 1|1 {number}")).AsVector()[0], Is.EqualTo(expected));

    [Test]
    public void EncodingsAndLineEndingsChangeNothing(
        [Values("utf-8", "utf-16", "utf-16BE", "utf-32", "latin1")] string name, [Values("\n", "\r\n", "\r")] string end)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        byte[] Save(string last) => [.. encoding.Preamble, .. encoding.GetBytes(
            string.Join(end, "", " %MatrixMarket matrix array real general", "% café", "2 1", "", "1.5", last))];

        double[] expected = [1.5, 2];
        Assert.That(Read(Save("2")).AsVector().ToArray(), Is.EqualTo(expected));
        Assert.That(ReadPiped(Gzip(Save("2" + end))).AsVector().ToArray(), Is.EqualTo(expected));
        Assert.That(Refusal(() => ReadPiped(Save(" x"))), Does.Contain("line 7, column 2"));
    }

    [Test]
    public void ReadsLinesLongerThanItsBuffer() => Assert.That(
        Read(Mtx($"vector array real general|%{new string('x', 300_000)}|1|8")).AsVector()[0], Is.EqualTo(8));

    [TestCase("matrix coordinate complex general|1 1 1|1 1 1 0", "line 1: The matrix is complex")]
    [TestCase("matrix cordinate real general", "line 1, column 23: The banner has 'cordinate'")]
    [TestCase("matrix array real", "line 1: The banner ends early")]
    [TestCase("matrix array pattern general|1 1", "must be coordinate")]
    [TestCase("matrix array real general|%", "before the size line")]
    [TestCase("matrix array real general|-1 1", "line 2, column 1: The number of rows is '-1'")]
    [TestCase("matrix array real symmetric|2 3", "not square")]
    [TestCase("matrix array real general|2 1|1", "ends after 1 of 2 entries")]
    [TestCase("matrix array real general|1 1|1|2", "line 4: There are more entries than the 1")]
    [TestCase("matrix array real general|2 2|1 2|3 4", "line 3, column 3: '2' is more than")]
    [TestCase("matrix array real general|1 1|1,5", "'1,5' is not a number. Write a decimal point")]
    [TestCase("matrix array real general|1 1|1.5e", "'1.5e' is not a number")]
    [TestCase("matrix array real general|1 1|1.5\0\0", "'1.5??' is not a number")]
    [TestCase("matrix array real general|1 1|1e999", "'1e999' is too large for double precision")]
    [TestCase("matrix coordinate real general|2 2|1 1 1", "line 2: The line ends before the number of entries")]
    [TestCase("matrix coordinate real general|2 2 1|0 1 1", "The row is '0', but must be a whole number from 1 to 2")]
    [TestCase("matrix coordinate real general|2 2 1|1 3 1", "line 3, column 3: The column is '3'")]
    [TestCase("matrix coordinate real general|2 2 1|1.5 1 1", "The row is '1.5'")]
    [TestCase("matrix coordinate real general|2 2 1|1 1", "line 3: The line ends before the value")]
    [TestCase("matrix coordinate real symmetric|2 2 2|2 1 3|1 2 3", "both (2, 1) and (1, 2) are listed")]
    public void NamesTheCauseOfARefusal(string text, string cause) =>
        Assert.That(Refusal(() => Read(Mtx(text))), Does.Contain(cause));

    [TestCase("vector array real general|1|1e39")]
    [TestCase("vector coordinate real general|1 2|1 3e38|1 3e38")]
    public void RefusesAValueThatOverflowsSinglePrecision(string text) =>
        Assert.That(Refusal(() => ReadSingle(Mtx(text))), Does.Contain("Use double precision"));
}
