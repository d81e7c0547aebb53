namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class MatrixVectorTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Every length along each side, while the other cycles through the remainders of a loop.</summary>
    private static IEnumerable<(int Rows, int Columns)> Shapes =>
        Lengths.SelectMany(n => new[] { (n, n % 11), (n % 19, n) });

    [Test]
    public void AddProduct([Values] bool rowMajor)
    {
        foreach ((int m, int n) in Shapes)
        {
            double[,] a = Table(m, n, Real);
            double[] x = Row(n, () => Random.Next(4) == 0 ? 0 : Real()), y = Row(m, Real), ax = Times(a, x);
            Check(Row(m, i => y[i] - 2 * ax[i]), 4 * (n + 1) * Epsilon, $"{m}×{n}", (k, arena) =>
            {
                Span<T> result = arena.Vector(y);
                k.AddProduct(Number(-2), arena.Matrix(a, rowMajor), arena.Vector(x), result);
                return Read(result);
            });
        }
    }

    [Test]
    public void ProductWithMagnitudes([Values] bool rowMajor)
    {
        foreach ((int m, int n) in Shapes)
        {
            (double[,] a, double[] x) = (Table(m, n, Whole), Row(n, () => Random.Next(4) == 0 ? 0 : Whole()));
            Check((double[])[.. Times(a, x), .. Row(m, i => Sum(n, j => Math.Abs(a[i, j] * x[j])))], 0, $"{m}×{n}", (k, arena) =>
            {
                Span<T> product = arena.Poisoned(m, 1).Column(0), magnitudes = arena.Poisoned(m, 1).Column(0);
                k.ProductWithMagnitudes(arena.Matrix(a, rowMajor), arena.Vector(x), product, magnitudes);
                return Read([.. product, .. magnitudes]);
            });
        }
    }

    [Test]
    public void LargestEntries()
    {
        foreach ((int m, int n) in Shapes)
        {
            (double[,] a, double[] x, double[] y) = (Table(m, n, Whole), Row(n, Whole), Row(m, Whole));
            double[] inRows = Row(m, i => Row(n, j => Math.Abs(a[i, j] * x[j])).Append(0).Max());
            double[] inColumns = Row(n, j => Row(m, i => Math.Abs(a[i, j] * y[i])).Append(0).Max());
            Check((double[])[.. inRows, .. inColumns], 0, $"{m}×{n}", (k, arena) =>
            {
                Span<T> rows = arena.Poisoned(m, 1).Column(0), columns = arena.Poisoned(n, 1).Column(0);
                k.LargestEntries(arena.Matrix(a), arena.Vector(x), arena.Vector(y), rows, columns);
                return Read([.. rows, .. columns]);
            });
        }
    }

    [Test]
    public void ScaleEntries([Values] bool inPlace)
    {
        foreach ((int m, int n) in Shapes)
        {
            (double[,] a, double[] x, double[] y) = (Table(m, n, Whole), Row(n, Whole), Row(m, Whole));
            Check(Table(m, n, (i, j) => y[i] * a[i, j] * x[j]), 0, $"{m}×{n}", (k, arena) =>
            {
                MatrixView<T> given = arena.Matrix(a), result = inPlace ? given : arena.Poisoned(m, n);
                k.ScaleEntries(given, arena.Vector(x), arena.Vector(y), result);
                return Read(result);
            });
        }
    }

    [Test]
    public void Transpose()
    {
        foreach ((int m, int n) in Shapes)
        {
            double[,] a = Table(m, n, Real);
            Check(Transposed(a), 0, $"{m}×{n}", (k, arena) =>
            {
                MatrixView<T> result = arena.Poisoned(n, m);
                k.Transpose(arena.Matrix(a), result);
                return Read(result);
            });
        }
    }

    [Test]
    public void LargestTerms([Values] bool rowMajor)
    {
        double[,] a = Table(37, 21, Whole);
        double[] x = Row(21, Whole);
        Check(Row(37, i => Row(21, j => Math.Abs(a[i, j] * x[j])).Max()), 0, "Largest terms", (k, arena) =>
        {
            Span<T> result = arena.Poisoned(37, 1).Column(0);
            k.LargestTerms(arena.Matrix(a, rowMajor), arena.Vector(x), result);
            return Read(result);
        });
    }

    [Test]
    public void EqualsTransposeSeesAnyDifference() => Arena<T>.InEachPlacement(arena =>
    {
        double[,] values = Table(9, 6, Real);
        MatrixView<T> a = arena.Matrix(values), b = arena.Matrix(Transposed(values));
        Assert.That(Kernels.EqualsTranspose(a, b), Is.True);
        for (int k = 0; k < values.Length; k++)
        {
            ref T entry = ref a[k % 9, k / 9];
            entry = T.BitIncrement(entry);
            Assert.That(Kernels.EqualsTranspose(a, b), Is.False);
            entry = T.BitDecrement(entry);
        }

        a[2, 3] = b[3, 2] = T.PositiveInfinity;
        Assert.That(Kernels.EqualsTranspose(a, b), Is.False);
    });
}
