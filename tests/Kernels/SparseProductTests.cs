namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class SparseProductTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Depth = 23, Width = 31;

    [Test]
    public void EveryHeightAndRangeOfColumns([Values] bool compressedRows, [Values(0, 0.1, 1)] double density)
    {
        double[,] b = Table(Depth, Width, () => Random.NextDouble() < density ? Whole() : 0);
        SparseMatrix<T> sparse = compressedRows ? Compress(Transposed(b)).Transpose() : Compress(b);
        for (int m = 0; m <= 8 * Kernels.Lanes; m += Kernels.Lanes)
        {
            double[,] a = Table(m, Depth, Whole), product = Times(a, b);
            foreach ((int first, int count) in new[] { (0, Width), (0, 7), (7, 13), (20, Width - 20), (9, 1), (9, 0) })
            {
                double[,] expected = Table(m, count, (i, j) => 3 * product[i, first + j]);
                Check(expected, 0, $"{m} rows, {count} columns from {first}", (k, arena) =>
                {
                    MatrixView<T> c = arena.Poisoned(m, count);
                    k.MultiplySparse(Number(-2), arena.Matrix(a), sparse, first, c, add: false);
                    k.MultiplySparse(Number(5), arena.Matrix(a), sparse, first, c, add: true);
                    return Read(c);
                });
            }
        }
    }

    [Test]
    public void ProductsWithAVector([Values] bool compressedRows, [Values(0, 0.1, 1)] double density)
    {
        (double[,] a, double[] x) = (Table(Depth, Width, () => Random.NextDouble() < density ? Whole() : 0), Row(Width, Whole));
        SparseMatrix<T> sparse = compressedRows ? Compress(Transposed(a)).Transpose() : Compress(a);
        (var product, var largest, var again, var magnitudes) = (new T[Depth], new T[Depth], Numbers(Row(Depth, Whole)), Numbers(Row(Depth, Whole)));
        sparse.Product(Numbers(x), product);
        sparse.LargestTerms(Numbers(x), largest);
        sparse.ProductWithMagnitudes(Numbers(x), again, magnitudes);
        Assert.That(Read(product), Is.EqualTo(Times(a, x)));
        Assert.That(Read(largest), Is.EqualTo(Row(Depth, i => Row(Width, j => Math.Abs(a[i, j] * x[j])).Max())));
        Assert.That(again, Is.EqualTo(product));
        Assert.That(Read(magnitudes), Is.EqualTo(Row(Depth, i => Sum(Width, j => Math.Abs(a[i, j] * x[j])))));
        Assert.That(Read(SparseMatrix.FromDense<T>(sparse.ToDense().View.Transpose()).ToDense()), Is.EqualTo(Transposed(a)));
    }

    [Test]
    public void LargestEntries([Values(0, 0.1, 1)] double density)
    {
        (double[,] a, double[] x, double[] y) = (Table(Depth, Width, () => Random.NextDouble() < density ? Whole() : 0), Row(Width, Whole), Row(Depth, Whole));
        (T[] inRows, T[] inColumns) = (Numbers(Row(Depth, _ => 1e9)), Numbers(Row(Width, _ => 1e9)));
        Compress(a).LargestEntries(Numbers(x), Numbers(y), inRows, inColumns);
        Assert.That(Read(inRows), Is.EqualTo(Row(Depth, i => Row(Width, j => Math.Abs(a[i, j] * x[j])).Max())));
        Assert.That(Read(inColumns), Is.EqualTo(Row(Width, j => Row(Depth, i => Math.Abs(a[i, j] * y[i])).Max())));
    }

    [Test]
    public void CopyWidened([Values] bool compressedRows, [Values] bool rowMajor)
    {
        double[,] a = Table(Depth, Width, () => Random.Next(4) == 0 ? Whole() : 0);
        double[] storage = Row(a.Length, _ => double.NaN);
        MatrixView<double> dense = rowMajor ? new MatrixView<double>(storage, Width, Depth).Transpose() : new(storage, Depth, Width);
        (compressedRows ? Compress(Transposed(a)).Transpose() : Compress(a)).CopyToDouble(dense);
        Assert.That(storage, Is.EqualTo((rowMajor ? a : Transposed(a)).Cast<double>()));
    }

    /// <summary>A band is packed into vectors, and scattered entries are read as they are.</summary>
    [Test]
    public void PackedColumnsAreTheColumns([Values] bool isBanded)
    {
        const int Rows = 101;
        double[,] a = Table(Rows, Width, (i, j) => (isBanded ? Math.Abs(i - 3 * j) < 20 : Random.Next(40) == 0) ? Whole() : 0);
        var columns = new Sparse.PackedColumns<T>(Kernels, Compress(a));
        columns.Load(Compress(a));
        for (int j = 0; j < Width; j++)
        {
            double[] x = Row(columns.PaddedRows, Whole);
            double[] expected = [Sum(Rows, i => a[i, j] * x[i]), .. Row(x.Length, i => x[i] + (i < Rows ? 2 * a[i, j] : 0))];
            Check(expected, 0, $"column {j}", (_, arena) =>
            {
                Span<T> y = arena.Vector(x);
                T dot = columns.Dot(j, y);
                columns.Prefetch(j);
                columns.Add(j, Number(2), y);
                return Read([dot, .. y]);
            });
        }
    }

    private static SparseMatrix<T> Compress(double[,] dense)
    {
        int rows = dense.GetLength(0), columns = dense.GetLength(1);
        int[] stored = [.. Enumerable.Range(0, dense.Length).Where(k => dense[k / columns, k % columns] != 0)];
        return SparseMatrix.FromEntries<T>(
            rows,
            columns,
            [.. stored.Select(k => k / columns)],
            [.. stored.Select(k => k % columns)],
            [.. stored.Select(k => Number(dense[k / columns, k % columns]))]);
    }
}
