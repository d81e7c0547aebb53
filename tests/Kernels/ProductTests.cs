using System.Runtime.CompilerServices;
using Hpc.Kernels.Simd;

namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class ProductTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A set of layouts has one bit for each matrix that is row-major.</summary>
    private const int RowMajorA = 1, RowMajorB = 2, RowMajorC = 4, LayoutMixes = 8;

    private static int BlockRows => Tuning.RowBytes / Unsafe.SizeOf<T>();

    [Test]
    public void EveryRaggedEdge()
    {
        // Up to two tiles of three vectors by eight columns, and one vector more.
        for (int m = 0; m <= 7 * Kernels.Lanes + 1; m++)
        {
            for (int n = 0; n <= 17; n++)
            {
                CheckProduct(m, n, Random.Next(1, 10), (ProductMode)Random.Next(2), Random.Next(LayoutMixes));
            }
        }
    }

    [Test]
    public void EveryDepth()
    {
        foreach (int depth in Lengths)
        {
            CheckProduct(Random.Next(1, 12), Random.Next(1, 12), depth, (ProductMode)Random.Next(2), depth % LayoutMixes);
        }
    }

    [Test]
    public void EveryMixOfLayouts([Range(0, LayoutMixes - 1)] int layouts, [Values] bool add)
    {
        (int, int, int)[] shapes = [(53, 19, 21), (1, 9, 5), (9, 1, 5), (6, 5, 1), (6, 5, 0), (0, 5, 3), (5, 0, 3)];
        foreach ((int m, int n, int depth) in shapes)
        {
            CheckProduct(m, n, depth, add ? ProductMode.Add : ProductMode.Overwrite, layouts);
        }
    }

    [Test]
    public void SizesOnBothSidesOfEachBlockLimit([Values(0, 1)] int past)
    {
        (int, int, int)[] shapes =
        [
            (BlockRows + past, 9, 5),
            (9, 2 * BlockRows + past, 5),
            (13, 9, Tuning.Depth + past),
            (13, 9, Tuning.StridedDepth + past),
            (29, 9, Tuning.Skinny - past),
            (51, Tuning.NearBytes / Unsafe.SizeOf<T>() + 2 + past, Tuning.BandDepth + past),
        ];
        foreach ((int m, int n, int depth) in shapes)
        {
            for (int layouts = 0; layouts < LayoutMixes; layouts++)
            {
                CheckProduct(m, n, depth, (ProductMode)Random.Next(2), layouts);
            }
        }

        CheckProduct(BlockRows, BlockRows / 2, Tuning.PackedBytes / Tuning.RowBytes + past, ProductMode.Overwrite, 0);
        CheckProduct(2 * Tuning.Skinny + 3, Tuning.Skinny + past, Tuning.Skinny, ProductMode.Add, RowMajorA);
    }

    [Test]
    public void TheLowerTriangle([Values] bool add)
    {
        ProductMode mode = ProductMode.Lower | (add ? ProductMode.Add : ProductMode.Overwrite);
        foreach (int n in Enumerable.Range(0, 60).Append(BlockRows + 11))
        {
            CheckProduct(n, n, Random.Next(8), mode, Random.Next(RowMajorC));
        }

        CheckProduct(45, 13, 6, mode, 0);
        CheckProduct(13, 45, 6, mode, 0);
    }

    [TestCase(301, 29, 0, false)]
    [TestCase(29, 301, RowMajorB, false)]
    [TestCase(301, 150, RowMajorA | RowMajorC, false)]
    [TestCase(301, 301, RowMajorA, true)]
    [TestCase(29, 6 * Tuning.PartColumns + 3, 0, false, Description = "Two parts for each thread, which taper")]
    [TestCase(13, 12 * Tuning.PartColumns + 5, RowMajorB, false, Description = "Four parts for each thread")]
    public void TheBitsAreTheSameOnAnyNumberOfThreadsAndAtAnyAddress(int m, int n, int layouts, bool lower)
    {
        int depth = 3 * Tuning.WorkPerThread / (m * n) + 1, threads = 0;
        double[,] a = Table(m, depth, Real), b = Table(depth, n, Real), c = Table(m, n, Real);
        ProductMode mode = ProductMode.Add | (lower ? ProductMode.Lower : 0);
        double[,]? first = null;
        Arena<T>.InEachPlacement(arena =>
        {
            double[,] result = Multiply(Kernels, arena, 0.3, (a, b, c), mode, layouts, ++threads);
            AssertNear(result, first ??= result, 0, $"{threads} threads");
        });
        AssertNear(first!, Expected(0.3, (a, b, c), mode), 4 * depth * Epsilon, "One thread");
    }

    [Test]
    public void GramIsExactlySymmetric([Values] bool rowMajor)
    {
        foreach (int n in Enumerable.Range(0, 50).Append(BlockRows + 11))
        {
            int m = n % 23;
            double[,] a = Table(m, n, Real);
            Check(Times(Transposed(a), a), 4 * m * Epsilon, $"{m}×{n}", (k, arena) =>
            {
                MatrixView<T> gram = arena.Poisoned(n, n);
                k.Gram(arena.Matrix(a, rowMajor), gram);
                AssertNear(Read(gram), Read(gram.Transpose()), 0, $"Symmetry at order {n}");
                return Read(gram);
            });
        }
    }

    private static double[,] Expected(double factor, (double[,] A, double[,] B, double[,] C) input, ProductMode mode)
    {
        double[,] product = Times(input.A, input.B), c = input.C;
        bool add = mode.HasFlag(ProductMode.Add);
        return Wanted(Table(c.GetLength(0), c.GetLength(1), (i, j) => factor * product[i, j] + (add ? c[i, j] : 0)), mode);
    }

    private static double[,] Wanted(double[,] c, ProductMode mode) =>
        mode.HasFlag(ProductMode.Lower) ? LowerTriangle(c) : c;

    /// <summary>A destination that is to be overwritten starts as NaN.</summary>
    private static double[,] Multiply(
        Backend<T> kernels,
        Arena<T> arena,
        double factor,
        (double[,] A, double[,] B, double[,] C) input,
        ProductMode mode,
        int layouts,
        int threads = 1)
    {
        MatrixView<T> a = arena.Matrix(input.A, (layouts & RowMajorA) != 0);
        MatrixView<T> b = arena.Matrix(input.B, (layouts & RowMajorB) != 0);
        MatrixView<T> c = mode.HasFlag(ProductMode.Add)
            ? arena.Matrix(input.C, (layouts & RowMajorC) != 0)
            : arena.Poisoned(a.Rows, b.Columns, (layouts & RowMajorC) != 0);
        kernels.Multiply(Number(factor), a, b, c, mode, threads);
        return Wanted(Read(c), mode);
    }

    private void CheckProduct(int m, int n, int depth, ProductMode mode, int layouts)
    {
        (double[,], double[,], double[,]) input = (Table(m, depth, Whole), Table(depth, n, Whole), Table(m, n, Whole));
        Check(Expected(-2, input, mode), 0, $"{m}×{depth} by {depth}×{n}, {mode}, layouts {layouts}", (k, arena) =>
            Multiply(k, arena, -2, input, mode, layouts));
    }
}
