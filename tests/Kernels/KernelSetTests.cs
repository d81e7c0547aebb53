namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class KernelSetTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void TheVectorKernelsTakeOneStepOfDescent()
    {
        // P = [4 2; 2 16], d = (−8, −8), from x = 0. The first variable moves to 2, and then the second gains most.
        T[] gradient = Numbers([-8, -8]), fused = [.. gradient], column = Numbers([4, 2]), scale = Numbers([0.5, 0.25]);
        Assert.That(Set.FindBest(gradient, scale, new T[2]), Is.EqualTo(new Coordinate<T>(0, Number(8))));
        Set.UpdateGradient(Number(2), column, gradient);
        Coordinate<T> next = Set.UpdateAndFindBest(Number(2), column, fused, scale, Numbers([4, 0]));
        Assert.That(next, Is.EqualTo(new Coordinate<T>(1, Number(0.5))));
        Assert.That(gradient, Is.EqualTo(Numbers([0, -4])).And.EqualTo(fused));
        Assert.That(Set.Dot(gradient, column), Is.EqualTo(Number(-8)));
        Assert.That(Set.OptimalityResidual(Numbers([3, -4, 7]), Numbers([1, 0, 0])), Is.EqualTo(Number(5)));
    }

    [Test]
    public void TheProductsOverwriteTheirResults([Values] bool rowMajor) => Arena<T>.InEachPlacement(arena =>
    {
        MatrixView<T> a = arena.Matrix(new double[,] { { 1, 2, 3 }, { 4, 5, 6 } });
        MatrixView<T> product = arena.Poisoned(2, 2, rowMajor), gram = arena.Poisoned(3, 3, rowMajor);
        Span<T> vector = arena.Poisoned(2, 1).Column(0);
        Set.Multiply(a, Numbers([1, 0, -2]), vector);
        Set.Multiply(a.Slice(0, 0, 2, 2), a.Slice(0, 1, 2, 2), product);
        Set.Gram(a, gram);
        Assert.That(Read(vector), Is.EqualTo(new double[] { -5, -8 }));
        Assert.That(Read(product), Is.EqualTo(new double[,] { { 12, 15 }, { 33, 42 } }));
        Assert.That(Read(gram), Is.EqualTo(new double[,] { { 17, 22, 27 }, { 22, 29, 36 }, { 27, 36, 45 } }));
    });

    [Test]
    public void SoDoTheSparseProducts([Values] bool byRows, [Values] bool rowMajorB, [Values] bool rowMajorResult) => Arena<T>.InEachPlacement(arena =>
    {
        SparseMatrix<T> a = byRows
            ? SparseMatrix.FromCompressedRows(2, 3, [0, 2, 3], [0, 2, 1], Numbers([1, 3, 5]))
            : SparseMatrix.FromCompressedColumns(2, 3, [0, 1, 2, 3], [0, 1, 0], Numbers([1, 5, 3]));
        MatrixView<T> b = arena.Poisoned(3, 2, rowMajorB), product = arena.Poisoned(2, 2, rowMajorResult);
        arena.Matrix(new double[,] { { 1, 2 }, { 3, 4 }, { 5, 6 } }).CopyTo(b);
        Span<T> vector = arena.Poisoned(3, 1).Column(0);
        Set.Multiply(a, b, product);
        Set.Multiply(a.Transpose(), Numbers([2, -1]), vector);
        Assert.That(Read(product), Is.EqualTo(new double[,] { { 16, 20 }, { 15, 20 } }));
        Assert.That(Read(vector), Is.EqualTo(new double[] { 2, -5, 6 }));
        AssertRefused(() => Set.Multiply(a, new T[2], new T[2]), "x", "has 2 entries, but must have 3.");
        AssertRefused(() => Set.Multiply(a, new T[3, 2], new T[3, 2]), "result", "is 3×2, but must be 2×2.");
    });

    [Test]
    public void AWrongLengthIsNamed()
    {
        const string Message = "has 2 entries, but must have 3.";
        T[] two = new T[2], three = new T[3], output = new T[3];
        AssertRefused(() => Set.Dot(three, two), "y", Message);
        AssertRefused(() => Set.UpdateGradient(T.One, two, output), "column", Message);
        AssertRefused(() => Set.FindBest(three, two, three), "scale", Message);
        AssertRefused(() => Set.FindBest(three, three, two), "room", Message);
        AssertRefused(() => Set.UpdateAndFindBest(T.One, two, output, three, three), "column", Message);
        AssertRefused(() => Set.UpdateAndFindBest(T.One, three, output, two, three), "scale", Message);
        AssertRefused(() => Set.UpdateAndFindBest(T.One, three, output, three, two), "room", Message);
        AssertRefused(() => Set.OptimalityResidual(three, two), "x", Message);
        AssertRefused(() => Set.Multiply(new T[3, 3], two, output), "x", Message);
        AssertRefused(() => Set.Multiply(new T[3, 3], three, two), "result", Message);
    }

    [Test]
    public void AWrongShapeOrThreadCountIsNamed()
    {
        T[,] a = new T[2, 3], b = new T[3, 4];
        AssertRefused(() => Set.Multiply(a, new T[5, 4], new T[2, 4]), "b", "b is 5×4, but must be 3×4.");
        AssertRefused(() => Set.Multiply(a, b, new T[4, 2]), "result", "is 4×2, but must be 2×4. Pass its transpose.");
        AssertRefused(() => Set.Gram(a, new T[2, 2]), "result", "result is 2×2, but must be 3×3.");
        AssertRefused(() => Set.Multiply(a, b, new T[2, 4], threads: 0), "threads", "0");
        AssertRefused(() => Set.Gram(a, new T[3, 3], threads: -1), "threads", "-1");
    }

    [Test]
    public void AnOverlapIsRefusedBeforeAnythingIsWritten()
    {
        T[] x = Numbers([1, 2, 3, 4]), other = Numbers([5, 6, 7, 8]);
        T[,] square = new T[2, 2];
        MatrixView<T> Shared() => new(x, 2, 2);
        AssertRefused(() => Set.UpdateGradient(T.One, x.AsSpan(1), x.AsSpan(0, 3)), "gradient", "overlaps column");
        AssertRefused(() => Set.UpdateAndFindBest(T.One, x, x, other, other), "gradient", "overlaps column");
        AssertRefused(() => Set.UpdateAndFindBest(T.One, other, x, x, other), "gradient", "overlaps scale");
        AssertRefused(() => Set.UpdateAndFindBest(T.One, other, x, other, x), "gradient", "overlaps room");
        AssertRefused(() => Set.Multiply(new T[4, 4], x, x), "result", "overlaps x");
        AssertRefused(() => Set.Multiply(Shared(), other.AsSpan(2), x.AsSpan(2)), "result", "overlaps a");
        AssertRefused(() => Set.Multiply(Shared(), square, Shared()), "result", "overlaps a");
        AssertRefused(() => Set.Multiply(square, Shared(), Shared()), "result", "overlaps b");
        AssertRefused(() => Set.Gram(Shared(), Shared()), "result", "Give result its own buffer.");
        Assert.That(x, Is.EqualTo(Numbers([1, 2, 3, 4])));
    }

    [Test]
    public void NothingIsAllocatedOnOneThread()
    {
        const int N = 70;
        Matrix<T> a = new(N, N), result = new(N, N);
        T[] x = Numbers(Row(N, () => 1)), gradient = new T[N];
        long BytesAllocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Set.Dot(x, gradient);
            Set.UpdateGradient(T.One, x, gradient);
            Set.FindBest(gradient, x, x);
            Set.UpdateAndFindBest(T.One, x, gradient, x, x);
            Set.OptimalityResidual(gradient, x);
            Set.Multiply(a, x, gradient);
            Set.Multiply(a.View.Transpose(), x, gradient);
            Set.Multiply(a, a.View.Transpose(), result);
            Set.Gram(a, result);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The first call on a thread allocates its scratch memory.
        _ = BytesAllocated();
        Assert.That(BytesAllocated(), Is.Zero);
    }
}
