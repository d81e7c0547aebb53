using System.Text;

namespace Hpc.Formats.Tests;

public class NpyWriterTests
{
    private string _folder = "";

    [SetUp]
    public void CreateFolder() => _folder = Directory.CreateTempSubdirectory().FullName;

    [TearDown]
    public void DeleteFolder() => Directory.Delete(_folder, recursive: true);

    [Test]
    public void ArraysOfAnyOrderNeedNoTypeArgument()
    {
        using MemoryStream tensor = new(), matrix = new(), table = new();
        Npy.Write(tensor, new float[,,] { { { 1, 2 } }, { { 3, 4 } } });
        Npy.Write(matrix, new Matrix<double>(2, 3));
        Csv.Write(table, new[,] { { 1.5, 2 } });
        Assert.That(Read(tensor.ToArray()).Shape.ToArray(), Is.EqualTo(new[] { 2, 1, 2 }));
        Assert.That(Read(tensor.ToArray()).AsTensor().Data.ToArray(), Is.EqualTo(new[] { 1, 2, 3, 4 }));
        Assert.That(Read(matrix.ToArray()).Shape.ToArray(), Is.EqualTo(new[] { 2, 3 }));
        Assert.That(table.ToArray(), Is.EqualTo("1.5,2.0\n"u8.ToArray()));
        Assert.That(() => Npy.Write(matrix, (Matrix<double>)null!), Throws.ArgumentNullException.With.Message.Contain("'matrix'"));
    }

    [Test]
    public void WritesTheBytesThatNumPyDoes()
    {
        using var stream = new MemoryStream();
        Npy.Write<double>(stream, [1.5, -2]);
        string header = "{'descr': '<f8', 'fortran_order': False, 'shape': (2,), }".PadRight(117) + "\n";
        byte[] expected = [0x93, .. "NUMPY"u8, 1, 0, 118, 0, .. Encoding.ASCII.GetBytes(header), .. Doubles(1.5, -2)];
        Assert.That(stream.ToArray(), Is.EqualTo(expected));
    }

    [Test]
    public void WritesASliceOfEitherLayout([Values] bool rowMajor)
    {
        float[,] values = { { 1, 2, 3, 4 }, { 5, 6, 7, 8 }, { 9, 10, 11, 12 } };
        ReadOnlyMatrixView<float> whole = rowMajor ? values : (ReadOnlyMatrixView<float>)new Matrix<float>(values);
        string path = Path.Combine(_folder, "m.npy");
        Npy.Write(path, whole.Slice(1, 1, 2, 3));
        Assert.That(
            DataFile.Read<float>(path).AsMatrix().ToArray(), Is.EqualTo(new float[,] { { 6, 7, 8 }, { 10, 11, 12 } }));
    }

    [Test]
    public void ReplacesAFileAndLeavesNothingElse()
    {
        string path = Path.Combine(_folder, "x.npy");
        File.WriteAllText(path, "old");
        double[] values = [.. Enumerable.Range(0, (1 << 20) + 3).Select(i => (double)i)];
        Npy.Write<double>(path, values);
        Assert.That(DataFile.Read<double>(path).AsVector().SequenceEqual(values), Is.True);
        Assert.That(Directory.GetFileSystemEntries(_folder), Is.EqualTo(new[] { path }));
    }

    [Test]
    public void RemovesTheTemporaryFileOnFailure()
    {
        string path = Directory.CreateDirectory(Path.Combine(_folder, "taken.npy")).FullName;
        Assert.That(
            () => Npy.Write<double>(path, [1.0]),
            Throws.InstanceOf<IOException>().Or.InstanceOf<UnauthorizedAccessException>());
        Assert.That(Directory.GetFileSystemEntries(_folder), Is.EqualTo(new[] { path }));
    }
}
