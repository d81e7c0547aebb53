namespace Hpc.Kernels.Tests;

public class SparseMatrixTests
{
    private static readonly double[,] Dense = { { 1, 0, 0, 4 }, { 0, 0, 3, 0 }, { 2, 0, 0, 5 } };

    [Test]
    public void CompressedColumnsAreWrappedInPlace()
    {
        double[] values = [1, 2, 3, 4, 5, double.NaN];
        SparseMatrix<double> matrix =
            SparseMatrix.FromCompressedColumns(3, 4, [0, 2, 2, 3, 5], [0, 2, 1, 0, 2, -1], values);
        Assert.That(matrix.ToDense().ToArray(), Is.EqualTo(Dense));
        Assert.That(matrix.Values == values.AsSpan(0, 5), Is.True, "Spare capacity is left out, and nothing is copied.");
    }

    [Test]
    public void CompressedRowsAreATranspose()
    {
        SparseMatrix<double> matrix =
            SparseMatrix.FromCompressedRows<double>(3, 4, [0, 2, 3, 5], [0, 3, 2, 0, 3], [1, 4, 3, 2, 5]);
        Assert.That((matrix.IsRowMajor, matrix.Transpose().IsRowMajor), Is.EqualTo((true, false)));
        Assert.That(matrix.ToDense().ToArray(), Is.EqualTo(Dense));
        Assert.That(matrix.Transpose().ToDense().ToArray(), Is.EqualTo(Transposed(Dense)));
        Assert.That(matrix.Transpose().Transpose(), Is.SameAs(matrix));
    }

    [Test]
    public void EntriesAreSortedAndDuplicatesAdded()
    {
        SparseMatrix<double> matrix =
            SparseMatrix.FromEntries<double>(3, 4, [2, 2, 0, 1, 2, 0, 2], [3, 0, 3, 2, 3, 0, 0], [7, 1, 4, 3, -2, 1, 1]);
        Assert.That(matrix.Starts.ToArray(), Is.EqualTo(new[] { 0, 2, 2, 3, 5 }));
        Assert.That(matrix.Indices.ToArray(), Is.EqualTo(new[] { 0, 2, 1, 0, 2 }));
        Assert.That(matrix.Values.ToArray(), Is.EqualTo(new double[] { 1, 2, 3, 4, 5 }));
    }

    [Test]
    public void AMatrixMayHaveNoEntries([Values(0, 2)] int rows, [Values(0, 3)] int columns) => Assert.That(
        SparseMatrix.FromEntries<double>(rows, columns, [], [], []).ToDense().ToArray(),
        Is.EqualTo(new double[rows, columns]));

    [TestCase(new[] { 0, 3 }, new[] { 0, 1, 2 }, "starts", "has 2 entries, but must have 3.")]
    [TestCase(new[] { 1, 2, 3 }, new[] { 0, 1, 2 }, "starts", "starts[0] is 1.")]
    [TestCase(new[] { 0, 2, 1 }, new[] { 0, 1, 2 }, "starts", "starts[2] is 1.")]
    [TestCase(new[] { 0, 2, 3 }, new[] { 0, 1 }, "starts", "starts[2] is 3.")]
    [TestCase(new[] { 0, 2, 4 }, new[] { 0, 1, 0, 1 }, "starts", "starts[2] is 4.")]
    [TestCase(new[] { 0, 2, 3 }, new[] { 1, 0, 2 }, "indices", "indices[1] is 0.")]
    [TestCase(new[] { 0, 2, 3 }, new[] { 1, 1, 2 }, "indices", "FromEntries takes entries in any order.")]
    [TestCase(new[] { 0, 2, 3 }, new[] { 0, 1, 3 }, "indices", "between 0 and 2.")]
    [TestCase(new[] { 0, 2, 3 }, new[] { 0, 1, -1 }, "indices", "indices[2] is -1.")]
    public void BadCompressedArraysAreNamed(int[] starts, int[] indices, string argument, string message)
    {
        AssertRefused(() => SparseMatrix.FromCompressedColumns(3, 2, starts, indices, new double[3]), argument, message);
        AssertRefused(() => SparseMatrix.FromCompressedRows(2, 3, starts, indices, new double[3]), argument, message);
    }

    [Test]
    public void ANegativeSizeIsNamed()
    {
        AssertRefused(() => SparseMatrix.FromCompressedColumns<double>(-1, 0, [0], [], []), "rows", "-1");
        AssertRefused(() => SparseMatrix.FromCompressedRows<double>(-1, 0, [0], [], []), "rows", "-1");
        AssertRefused(() => SparseMatrix.FromCompressedRows<double>(0, -1, [0], [], []), "columns", "-1");
        AssertRefused(() => SparseMatrix.FromEntries<double>(0, -1, [], [], []), "columns", "-1");
    }

    [TestCase(new[] { 0, 3 }, new[] { 0, 1 }, "rowIndices", "Entry 1 is at [3, 1], outside the 3×2 matrix.")]
    [TestCase(new[] { 0, 1 }, new[] { -1, 1 }, "columnIndices", "Entry 0 is at [0, -1]")]
    [TestCase(new[] { 0 }, new[] { 0, 1 }, "rowIndices", "must have 2.")]
    [TestCase(new[] { 0, 1 }, new[] { 0, 1, 1 }, "columnIndices", "must have 2.")]
    public void BadEntriesAreNamed(int[] rows, int[] columns, string argument, string message) =>
        AssertRefused(() => SparseMatrix.FromEntries<double>(3, 2, rows, columns, [1, 2]), argument, message);
}
