namespace Hpc.Kernels.Tests;

/// <summary>The kernels for factors whose rank is padded to whole vectors, and the conversion to float.</summary>
[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class PaddedProductTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void AProductOfAnyRankAndLayoutIsExactOnWholeNumbers([Values] bool isRowMajor, [Values] bool add)
    {
        foreach (int rank in Enumerable.Range(1, 13))
        {
            // One side is longer than a block, and the other ends anywhere in a tile.
            (int depth, int columns) = rank % 3 == 0 ? (2100, 97 + rank) : rank % 3 == 1 ? (97 + 3 * rank, 2100) : (96 + 5 * rank, 100 + 7 * rank);
            int padded = Kernels.Padded(rank);
            (double[,] a, double[,] b) = (Table(padded, depth, (i, _) => i < rank ? Whole() : 0), Table(depth, columns, Whole));
            (double[,] start, double[,] product) = (Table(padded, columns, Whole), Times(a, b));
            double[,] expected = Table(padded, columns, (i, j) => 2 * product[i, j] + (add ? start[i, j] : 0));
            Check(expected, 0, $"rank {rank}", (k, arena) =>
            {
                MatrixView<T> c = add ? arena.Matrix(start) : arena.Poisoned(padded, columns);
                k.MultiplyPadded(Number(2), rank, arena.Matrix(a), arena.Matrix(b, isRowMajor), c, add, threads: 1 + rank % 2);
                return Read(c);
            });
        }
    }

    [Test]
    public void HadamardProductsAreBroadcastOrSummed([Values(1, 7)] int yColumns, [Values(1, 7)] int sums)
    {
        int rows = 2 * Kernels.Lanes;
        (double[,] x, double[,] y, double[,] start) = (Table(rows, 7, Whole), Table(rows, yColumns, Whole), Table(rows, sums, Whole));
        double[,] expected = Table(rows, sums, (i, to) => start[i, to] + Sum(7, j => j % sums == to ? x[i, j] * y[i, j % yColumns] : 0));
        Check(expected, 0, "", (k, arena) =>
        {
            MatrixView<T> result = arena.Matrix(start);
            k.AddHadamards(arena.Matrix(x), arena.Matrix(y), result);
            return Read(result);
        });
    }

    [Test]
    public void HadamardProductsAreGatheredByIndex([Values(1, 3)] int vectors)
    {
        int rows = vectors * Kernels.Lanes;
        int[] left = [4, 0, 4, 2], right = [1, 1, 0, 2];
        (double[,] x, double[,] y) = (Table(rows, 5, Whole), Table(rows, 3, Whole));
        Check(Table(rows, 4, (i, j) => x[i, left[j]] * y[i, right[j]]), 0, "", (k, arena) =>
        {
            MatrixView<T> result = arena.Poisoned(rows, 4);
            k.GatherHadamards(arena.Matrix(x), left, arena.Matrix(y), right, result);
            return Read(result);
        });
    }

    [Test]
    public void ConversionToFloatScalesAndFlushesButKeepsNaN()
    {
        double[] pattern = [3e100, -0.1e100, 1e80, double.NaN, -1e70];
        float[] expected = [3, -0.1f, 0, float.NaN, 0];
        foreach (int length in Enumerable.Range(0, 40))
        {
            float[] result = new float[length];
            Kernels.ToSingle(1e-100, Row(length, i => pattern[i % 5]), least: 1e-15f, result);
            Assert.That(result, Is.EqualTo(Enumerable.Range(0, length).Select(i => expected[i % 5])));
        }
    }
}
