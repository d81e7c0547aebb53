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
                double[,] expected = Table(m, count, (i, j) => -2 * product[i, first + j]);
                Check(expected, 0, $"{m} rows, {count} columns from {first}", (k, arena) =>
                {
                    MatrixView<T> c = arena.Poisoned(m, count);
                    k.MultiplySparse(Number(-2), arena.Matrix(a), sparse, first, c);
                    return Read(c);
                });
            }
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
