namespace Hpc.Formats.Tests;

public class DataArrayTests
{
    [Test]
    public void AVectorMayBeARowOrAColumn([Values("(3,)", "(1, 3)", "(3, 1)")] string shape) => Assert.That(
        Read(NpyFile("<f8", shape, Doubles(1, 2, 3))).AsVector().ToArray(), Is.EqualTo(new double[] { 1, 2, 3 }));

    [Test]
    public void ASparseRowIsAVector() => Assert.That(
        Read(Mtx("matrix coordinate real general|1 3 1|1 2 5")).AsVector().ToArray(),
        Is.EqualTo(new double[] { 0, 5, 0 }));

    [TestCase("()", 1, 1)]
    [TestCase("(3,)", 3, 1)]
    [TestCase("(0,)", 0, 1)]
    [TestCase("(0, 4)", 0, 4)]
    public void ScalarsVectorsAndEmptyArraysAreMatrices(string shape, int rows, int columns)
    {
        ReadOnlyMatrixView<double> matrix = Read(NpyFile("|u1", shape, new byte[rows * columns])).AsMatrix();
        Assert.That((matrix.Rows, matrix.Columns), Is.EqualTo((rows, columns)));
    }

    [Test]
    public void DenseViewsShareOneCopy([Values] bool fortran)
    {
        DataArray<double> array = Read(NpyFile("<f8", "(2, 2)", Doubles(1, 2, 3, 4), fortran));
        Assert.That(array.AsTensor().Data.Overlaps(new ReadOnlySpan<double>(in array.AsMatrix()[1, 1])), Is.True);
        Assert.That(array.AsTensor().IsRowMajor, Is.EqualTo(!fortran));
        Assert.That(array.IsSparse, Is.False);
        Assert.That(() => array.AsSparse(), Throws.InvalidOperationException);
    }

    [Test]
    public void TheWrongShapeIsNamed()
    {
        DataArray<double> cube = Read(NpyFile("|u1", "(2, 1, 3)", new byte[6]));
        Assert.That(cube.AsTensor().Shape.ToArray(), Is.EqualTo(new[] { 2, 1, 3 }));
        Assert.That(Refusal(() => cube.AsMatrix()), Does.Contain("2×1×3").And.Contain("a matrix"));
        Assert.That(Refusal(() => cube.AsVector()), Does.Contain("2×1×3").And.Contain("a vector"));
        Assert.That(Refusal(() => Read(NpyFile("|u1", "(2, 3)", new byte[6])).AsVector()), Does.Contain("2×3"));
    }

    [Test]
    public void AHugeSparseMatrixIsReadButNotExpanded()
    {
        DataArray<double> array = Read(Mtx("matrix coordinate real general|16000000 1000000 1|16000000 2 5"));
        Assert.That(array.AsSparse().Indices.ToArray(), Is.EqualTo(new[] { 15_999_999 }));
        Assert.That(
            () => { _ = array.AsMatrix(); },
            Throws.TypeOf<InsufficientMemoryException>().With.Message.StartsWith("sample"));
    }
}
