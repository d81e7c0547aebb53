namespace Hpc.Formats.Tests;

public class FrosttTests
{
    [TestCase("1 1 3 5|2 1 1 -1.5")]
    [TestCase("# note||2\t1\t1\t-1.5 # why\r|1 1 3 2|1 1 3 3")]
    [TestCase("3 2|2 1 3|1 1 3 5|2 1 1 -1.5")]
    public void EntriesAreReadWithOrWithoutSizes(string text)
    {
        foreach (DataArray<double> array in new[] { Tns(Lines(text)), Tns(Gzip(Lines(text)), "A.TNS.GZ") })
        {
            Assert.That((array.IsSparseTensor, array.IsSparse), Is.EqualTo((true, false)));
            Assert.That(array.AsSparseTensor().Shape.ToArray(), Is.EqualTo(new[] { 2, 1, 3 }));
            Assert.That(array.AsTensor().Data.ToArray(), Is.EqualTo(new[] { 0, 0, 5, -1.5, 0, 0 }));
        }
    }

    [Test]
    public void TwoModesAreASparseMatrix() => Assert.That(Tns(Lines("2 1 7|1 2 3")).AsSparse().ToDense().ToArray(), Is.EqualTo(new double[,] { { 0, 3 }, { 7, 0 } }));

    [TestCase("1 0 1 5", "line 1, column 3: The index is '0', but must be a whole number from 1")]
    [TestCase("1 1 1 5|1 1 5", "line 2: The line has 3 numbers")]
    [TestCase("1 1 1 5|1 1 1 1 5", "line 2: The line has 5 numbers")]
    [TestCase("1,1,1,5", "with spaces between them")]
    [TestCase("3 2|2 2 2|1 1 1 5", "claims 2 entries")]
    [TestCase("3 1|2 2 2|1 3 1 5", "from 1 to 2")]
    [TestCase("1 2000000000 1 5", "past the limit")]
    [TestCase("1 1 1 1e308|1 1 1 1e308", "The sum of the entries")]
    [TestCase("# nothing", "no entries")]
    public void AFaultIsNamed(string text, string cause) =>
        Assert.That(() => Tns(Lines(text)), Throws.TypeOf<InvalidDataException>().With.Message.Contains(cause));

    [Test]
    public void AMutatedFileIsReadOrRefusedByName() => ReadMutations(Lines("# note|3 2|2 1 3|1 1 3 5|2 1 1 -1.5e2|"), file => Tns(file));

    private static DataArray<double> Tns(byte[] content, string name = "sample.tns") => DataFile.Read<double>(new MemoryStream(content), name);
}
