namespace Hpc.Formats.Tests;

public class RealFileTests
{
    [Test]
    public void EveryNumPyTypeHoldsTheSameMatrix()
    {
        double[,] expected = { { 104, 112, 91, 85 }, { 90, 99, 79, 115 }, { 91, 88, 104, 83 } };
        string[] others = ["bool", "f8_0d", "f8_1d", "f8_3d", "f8_empty"];
        string[] paths = [.. Files("formats/npy/generated", "*.npy").ExceptBy(others, Path.GetFileNameWithoutExtension)];
        Assert.That(paths, Is.Not.Empty);
        foreach (string path in paths)
        {
            Assert.That(Load(path), Is.EqualTo(expected), path);
        }
    }

    [TestCase("formats/npy/win64python2.npy", new[] { 2 }, 2)]
    [TestCase("formats/npy/generated/bool.npy", new[] { 3, 4 }, 5)]
    [TestCase("formats/npy/generated/f8_0d.npy", new int[0], 104)]
    [TestCase("formats/npy/generated/f8_3d.npy", new[] { 3, 2, 2 }, 1141)]
    [TestCase("formats/npy/generated/f8_empty.npy", new[] { 0, 4 }, 0)]
    [TestCase("formats/mtx/nist_ex1_more_freeformat.mtx", new[] { 5, 5 }, 33.335)]
    [TestCase("formats/mtx/vector_coordinate_dupes.mtx", new[] { 4 }, 707)]
    public void ShapeAndSumAreRight(string name, int[] shape, double sum)
    {
        DataArray<double> array = DataFile.Read<double>(RealData.Find(name));
        Assert.That(array.Shape.ToArray(), Is.EqualTo(shape));
        Assert.That(array.AsTensor().Data.ToArray().Sum(), Is.EqualTo(sum).Within(1e-12));
    }

    [Test]
    public void MatrixMarketFilesMatchTheirExpansionsUnlessComplex()
    {
        int compared = 0;
        foreach (string path in Files("formats/mtx", "*.mtx"))
        {
            if (File.ReadLines(path).First().Contains("complex", StringComparison.Ordinal))
            {
                Assert.That(() => Load(path), Throws.TypeOf<InvalidDataException>().With.Message.Contains("is complex"));
                continue;
            }

            double[,] matrix = Load(path);
            string expansion = $"{path[..^".mtx".Length]}_general.mtx";
            if (File.Exists(expansion))
            {
                Assert.That(matrix, Is.EqualTo(Load(expansion)), path);
                compared++;
            }
        }

        Assert.That(compared, Is.Positive);
    }

    [Test]
    public void ReadsAGzippedCorpus()
    {
        SparseMatrix<float> bbc = DataFile.Read<float>(RealData.Find("text/bbc.mtx.gz")).AsSparse();
        Assert.That((bbc.Rows, bbc.Columns, bbc.Values.Length), Is.EqualTo((9635, 2225, 286_774)));
    }

    private static string[] Files(string folder, string pattern) =>
        Directory.GetFiles(RealData.Find(folder), pattern, SearchOption.AllDirectories);

    private static double[,] Load(string path) => DataFile.Read<double>(path).AsMatrix().ToArray();
}
