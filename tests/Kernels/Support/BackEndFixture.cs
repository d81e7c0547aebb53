namespace Hpc.Kernels.Tests;

/// <summary>Tests of one back end in one precision. The scalar reference takes them too.</summary>
[Parallelizable]
public abstract class BackEndFixture<T>(InstructionSet instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Four of the widest unrolled blocks, of 64 floats, and a ragged tail.</summary>
    private const int Longest = 300;

    private protected static double Epsilon { get; } = double.CreateTruncating(T.BitIncrement(T.One) - T.One);

    private protected static IEnumerable<int> Lengths => Enumerable.Range(0, Longest + 1);

    private protected static Backend<T> Reference { get; } = KernelSet.Create<T>(InstructionSet.Scalar).Backend;

    private protected KernelSet<T> Set { get; } = KernelSet.Create<T>(instructionSet);

    private protected Backend<T> Kernels => Set.Backend;

    private protected Random Random { get; private set; } = null!;

    [SetUp]
    public void Seed() => Random = new Random(1);

    private protected static T Number(double value) => T.CreateTruncating(value);

    private protected static T[] Numbers(double[] values) => Array.ConvertAll(values, Number);

    private protected static double[] Read(ReadOnlySpan<T> vector)
    {
        double[] values = new double[vector.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = double.CreateTruncating(vector[i]);
        }

        return values;
    }

    private protected static double[,] Read(ReadOnlyMatrixView<T> matrix)
    {
        double[,] values = new double[matrix.Rows, matrix.Columns];
        for (int i = 0; i < matrix.Rows; i++)
        {
            for (int j = 0; j < matrix.Columns; j++)
            {
                values[i, j] = double.CreateTruncating(matrix[i, j]);
            }
        }

        return values;
    }

    /// <summary>
    /// Runs a kernel in each placement, with poisoned scratch memory. The result must lie within the tolerance of
    /// what is expected and of the scalar reference's, and must be the same at every address.
    /// </summary>
    private protected void Check(Array expected, double tolerance, string what, Func<Backend<T>, Arena<T>, Array> run)
    {
        Array? first = null;
        Arena<T>.InEachPlacement(arena =>
        {
            Arena<T>.PoisonScratch();
            Array actual = run(Kernels, arena);
            if (first is null)
            {
                AssertNear(first = actual, expected, tolerance, what);
                AssertNear(actual, run(Reference, arena), tolerance, $"{what}, against the scalar reference");
            }

            AssertNear(actual, first, 0, $"{what}, at another address");
        });
    }

    /// <summary>Values that both precisions hold exactly, but whose products are rounded.</summary>
    private protected double Real() => double.CreateTruncating(Number(2 * Random.NextDouble() - 1));

    /// <summary>Small whole numbers, whose sums of products are exact in any order. One in nine is zero.</summary>
    private protected double Whole() => Random.Next(-4, 5);

    /// <summary>A symmetric matrix with entries up to 1 beside a diagonal of about 2√n: well conditioned.</summary>
    private protected double[,] PositiveDefinite(int n)
    {
        double[,] noise = Table(n, n, Real);
        return Table(n, n, (i, j) => i == j ? 1 + Math.Ceiling(2 * Math.Sqrt(n)) : noise[Math.Max(i, j), Math.Min(i, j)]);
    }
}
