namespace Hpc.Formats.Tests;

public class NpyReaderTests
{
    [TestCase("|b1", "01", 1)]
    [TestCase("|u1", "FE", 254)]
    [TestCase("|i1", "FE", -2)]
    [TestCase("<u2", "FEFF", 65534)]
    [TestCase(">i2", "FFFE", -2)]
    [TestCase(">u4", "FFFFFFFE", 4294967294)]
    [TestCase("<i4", "FEFFFFFF", -2)]
    [TestCase(">u8", "8000000000000000", 9223372036854775808.0)]
    [TestCase("<i8", "FEFFFFFFFFFFFFFF", -2)]
    [TestCase(">f2", "3E00", 1.5)]
    [TestCase("<f4", "0000C0BF", -1.5)]
    [TestCase(">f8", "3FF8000000000000", 1.5)]
    public void ConvertsEveryRealType(string type, string hex, double expected)
    {
        byte[] file = NpyFile(type, "(2,)", Convert.FromHexString(hex + new string('0', hex.Length)));
        Assert.That(Read(file).AsVector().ToArray(), Is.EqualTo(new[] { expected, 0 }));
        Assert.That(ReadSingle(file).AsVector().ToArray(), Is.EqualTo(new[] { (float)expected, 0 }));
    }

    [Test]
    public void KeepsTheLayoutOfTheFile([Values] bool fortran, [Values(1, 2, 3)] byte version)
    {
        byte[] data = fortran ? Doubles(1, 4, 2, 5, 3, 6) : Doubles(1, 2, 3, 4, 5, 6);
        ReadOnlyMatrixView<double> matrix = Read(NpyFile("<f8", "(2L, 3L)", data, fortran, version)).AsMatrix();
        Assert.That(matrix.ToArray(), Is.EqualTo(new double[,] { { 1, 2, 3 }, { 4, 5, 6 } }));
        Assert.That(matrix.IsRowMajor, Is.EqualTo(!fortran));
    }

    [Test]
    public void ReadsAHeaderFromAnotherWriter() => Assert.That(
        Read(NpyFile("""{"shape":(1,2),"fortran_order":False,"descr":"<f8"}""", Doubles(7, 8))).AsMatrix().ToArray(),
        Is.EqualTo(new double[,] { { 7, 8 } }));

    [Test]
    public void ReadsManyBlocks()
    {
        double[] values = [.. Enumerable.Range(0, 50_001).Select(i => i / 7.0)];
        byte[] file = NpyFile("<f8", "(50001,)", Doubles(values));
        Assert.That(Read(file).AsVector().ToArray(), Is.EqualTo(values));
        Assert.That(Read(Gzip(file)).AsVector().ToArray(), Is.EqualTo(values));
    }

    [Test]
    public void PassesNaNAndInfinityThrough() => Assert.That(
        ReadSingle(NpyFile("<f8", "(2,)", Doubles(double.NaN, double.NegativeInfinity))).AsVector().ToArray(),
        Is.EqualTo(new[] { float.NaN, float.NegativeInfinity }));

    [TestCase(false, "[0, 2]")]
    [TestCase(true, "[0, 1]")]
    public void RefusesAValueThatOverflowsSinglePrecision(bool fortran, string position) => Assert.That(
        Refusal(() => ReadSingle(NpyFile("<f8", "(2, 3)", Doubles(0, 0, 1e300, 0, 0, 0), fortran))),
        Does.Contain($"entry {position}: 1E+300").And.Contain("Use double precision"));

    [TestCase("<c16", "(1,)", "complex")]
    [TestCase("|O", "(2,)", "Python objects")]
    [TestCase("<U2", "(2,)", "strings")]
    [TestCase("<M8[ns]", "(2,)", "astype(float)")]
    [TestCase("<f16", "(1,)", "up to 8 bytes")]
    [TestCase("<f8", "(3,)", "truncated")]
    [TestCase("<f8", "(1,)", "More data follows")]
    [TestCase("<f8", "(-2,)", "no valid 'shape'")]
    [TestCase("<f8", "(1 2)", "no valid 'shape'")]
    [TestCase("<f8", "(4294967298,)", "past the limit")]
    public void NamesTheCauseOfARefusal(string type, string shape, string cause) =>
        Assert.That(Refusal(() => Read(NpyFile(type, shape, Doubles(1, 2)))), Does.Contain(cause));

    [Test]
    public void RefusesAStructuredArray() => Assert.That(
        Refusal(() => Read(NpyFile("{'descr': [('a', '<f8')], 'fortran_order': False, 'shape': (1,)}", Doubles(1)))),
        Does.Contain("structured"));

    [Test]
    public void RefusesALaterVersion() =>
        Assert.That(Refusal(() => Read(NpyFile("<f8", "()", Doubles(1), version: 4))), Does.Contain("version 4"));
}
