using System.Runtime.CompilerServices;

namespace Hpc.Kernels.Tests;

public class MatrixTests
{
    [Test]
    public unsafe void LongColumnsStartOnCacheLines([Values(17, 100, 256, 1000)] int rows)
    {
        // An assertion allocates, and a collection may move a small matrix, so the addresses are all read first.
        long[] offsets = new long[5];
        var matrix = new Matrix<float>(rows, offsets.Length);
        for (int j = 0; j < matrix.Columns; j++)
        {
            offsets[j] = (long)Unsafe.AsPointer(ref matrix[0, j]) % 64;
        }

        Assert.That(offsets, Is.All.Zero);
        Assert.That(matrix.View.LeadingDimension * sizeof(float) % 1024, Is.Not.Zero, "Columns would share cache sets.");
    }

    [Test]
    public void ANewMatrixIsZero([Values(0, 1, 70)] int rows, [Values(0, 1, 9)] int columns)
    {
        new Matrix<double>(rows, columns).View.Fill(double.NaN);
        GC.Collect();
        Assert.That(new Matrix<double>(rows, columns).ToArray(), Is.EqualTo(new double[rows, columns]));
    }

    [Test]
    public void ACopyOwnsItsEntries()
    {
        int[,] source = { { 1, 2, 3 }, { 4, 5, 6 } };
        var copy = new Matrix<int>(source);
        source[0, 1] = 0;
        Assert.That(copy.Column(1).ToArray(), Is.EqualTo(new[] { 2, 5 }));
    }

    [Test]
    public void ANegativeSizeIsNamed()
    {
        AssertRefused(() => _ = new Matrix<double>(-1, 2), "rows", "-1");
        AssertRefused(() => _ = new Matrix<double>(1, -2), "columns", "-2");
    }

    [Test]
    public void AMatrixLargerThanMemoryIsRefused([Values(10_000_000, int.MaxValue)] int n) => Assert.That(
        () => new Matrix<double>(n, n),
        Throws.TypeOf<InsufficientMemoryException>()
            .With.Message.Match($"^A dense {n}×{n} matrix needs .* GiB .* can use"));

    /// <summary>The matrix is not cleared, so only the pages of its top two rows are ever touched.</summary>
    [Test]
    [Category("Slow")]
    public void KernelsReachPastTwoGibibytes()
    {
        const int Rows = 1 << 24, Columns = 19;
        if (GC.GetGCMemoryInfo().TotalAvailableMemoryBytes < 3L << 30)
        {
            Assert.Ignore("This test needs 3 GiB of memory.");
        }

        double[,] values = Table(2, Columns, (i, j) => 100 * i + j);
        double[] x = Row(Columns, j => j + 1), ax = new double[2];
        MatrixView<double> whole = new Matrix<double>(Rows, Columns, clear: false), top = whole.Slice(0, 0, 2, Columns);
        ((MatrixView<double>)values).CopyTo(top);
        whole.Column(Columns - 1)[^1] = 7;
        Assert.That((long)Unsafe.ByteOffset(ref whole[0, 0], ref whole[0, Columns - 1]), Is.GreaterThan(1L << 31));
        Assert.That(whole.Transpose()[Columns - 1, Rows - 1], Is.EqualTo(7));

        double[,] outer = new double[2, 2], gram = new double[Columns, Columns];
        KernelSet<double> kernels = KernelSet.For<double>();
        kernels.Multiply(top, x, ax);
        kernels.Multiply(top, top.Transpose(), outer);
        kernels.Gram(top, gram);
        Assert.That(ax, Is.EqualTo(Times(values, x)));
        Assert.That(outer, Is.EqualTo(Times(values, Transposed(values))));
        Assert.That(gram, Is.EqualTo(Times(Transposed(values), values)));
    }
}
