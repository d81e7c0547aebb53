using CommunityToolkit.HighPerformance;

namespace Hpc.Kernels.Tests;

public class MatrixViewTests
{
    [Test]
    public void ASpanIsReadByColumns()
    {
        int[] data = [1, 2, 3, 4, 5, 6, 7, 8];
        var spaced = new MatrixView<int>(data, 2, 3, leadingDimension: 3);
        Assert.That(new ReadOnlyMatrixView<int>(data, 2, 3).ToArray(), Is.EqualTo(new[,] { { 1, 3, 5 }, { 2, 4, 6 } }));
        Assert.That(spaced.Column(2).ToArray(), Is.EqualTo(new[] { 7, 8 }));
        spaced.Fill(0);
        Assert.That(data, Is.EqualTo(new[] { 0, 0, 3, 0, 0, 6, 0, 0 }));
    }

    [Test]
    public void ARectangularArrayIsViewedInPlace()
    {
        double[,] array = Numbered(3, 5);
        MatrixView<double> view = array;
        view[2, 1] = -1;
        Assert.That((view.Rows, view.Columns, view.IsRowMajor, view.LeadingDimension), Is.EqualTo((3, 5, true, 5)));
        Assert.That((array[2, 1], view[1, 4]), Is.EqualTo((-1.0, 14.0)));
    }

    [Test]
    public void ASpan2DWithAPitchIsViewedInPlace([Values(1, 3)] int rows)
    {
        double[,] array = Numbered(5, 7);
        MatrixView<double> view = new Span2D<double>(array, 1, 2, rows, 4);
        ReadOnlyMatrixView<double> readOnly = new ReadOnlySpan2D<double>(array, 1, 2, rows, 4);
        Assert.That(view.ToArray(), Is.EqualTo(Table(rows, 4, (i, j) => array[1 + i, 2 + j])));
        view.AsSpan2D()[rows - 1, 3] = -1;
        Assert.That(new[] { array[rows, 5], readOnly[rows - 1, 3], readOnly.AsSpan2D()[rows - 1, 3] }, Is.All.EqualTo(-1));
    }

    [Test]
    public void SlicesAndTransposesShareMemory([Values] bool rowMajor)
    {
        MatrixView<double> whole = rowMajor ? Numbered(6, 7) : new Matrix<double>(Numbered(6, 7)).View;
        MatrixView<double> part = whole.Slice(1, 2, 4, 5).Transpose().Slice(1, 2, 3, 2);
        Assert.That(part.ToArray(), Is.EqualTo(new double[,] { { 33, 43 }, { 34, 44 }, { 35, 45 } }));
        part[2, 0] = -1;
        Assert.That(whole[3, 5], Is.EqualTo(-1));
        Assert.That(whole.Slice(6, 7, 0, 0).ToArray(), Is.Empty);
    }

    [Test]
    public void ViewsAllocateNothing()
    {
        double[,] array = Numbered(4, 4);
        long BytesAllocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            MatrixView<double> view = ((MatrixView<double>)array).Slice(1, 1, 2, 2).AsSpan2D();
            view.Transpose().Column(1).Clear();
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        _ = BytesAllocated();
        Assert.That(BytesAllocated(), Is.Zero);
    }

    [Test]
    public void CopiesCrossLayoutsForAnyElementType([Values] bool fromRows, [Values] bool toRows)
    {
        AssertCopies<double>(fromRows, toRows);
        AssertCopies<float>(fromRows, toRows);
        AssertCopies<short>(fromRows, toRows);
    }

    [Test]
    public void ViewsOverlapExactlyWhenTheyShareAnElement()
    {
        // Each element holds its own position, so a view's entries say which elements it covers.
        var random = new Random(1);
        int[] positions = [.. Enumerable.Range(0, 64)];
        ReadOnlyMatrixView<int> Draw()
        {
            int rows = random.Next(5), columns = random.Next(5), leading = rows + random.Next(7);
            var view = new ReadOnlyMatrixView<int>(positions.AsSpan(random.Next(16)), rows, columns, leading);
            return random.Next(2) == 0 ? view : view.Transpose();
        }

        for (int trial = 0; trial < 20_000; trial++)
        {
            ReadOnlyMatrixView<int> a = Draw(), b = Draw();
            bool shared = a.ToArray().Cast<int>().Intersect(b.ToArray().Cast<int>()).Any();
            Assert.That(a.Overlaps(b), Is.EqualTo(shared), $"Trial {trial}");
        }
    }

    [Test]
    public void InterleavedBlocksOfOneMatrixAreApart()
    {
        var matrix = new Matrix<double>(Numbered(4, 2));
        matrix.View.Slice(0, 0, 2, 2).CopyTo(matrix.View.Slice(2, 0, 2, 2));
        Assert.That(matrix.ToArray(), Is.EqualTo(new double[,] { { 0, 1 }, { 10, 11 }, { 0, 1 }, { 10, 11 } }));
        AssertRefused(
            () => matrix.View.Slice(0, 0, 2, 2).CopyTo(matrix.View.Slice(1, 0, 2, 2)),
            "destination",
            "overlaps the source");
    }

    [Test]
    public void AWrongShapeIsNamed()
    {
        int[] data = new int[7];
        AssertRefused(() => _ = new MatrixView<int>(data, 2, 3, 3), "data", "needs 8 elements, but data has 7.");
        AssertRefused(() => _ = new MatrixView<int>(data, 65_536, 65_536), "data", "needs 4294967296 elements");
        AssertRefused(() => _ = new MatrixView<int>(data, -1, 3), "rows", "-1");
        AssertRefused(() => _ = new MatrixView<int>(data, 2, -3), "columns", "-3");
        AssertRefused(() => _ = new MatrixView<int>(data, 2, 3, 1), "leadingDimension", "2");
        AssertRefused(() => new MatrixView<int>(data, 2, 3).CopyTo(new int[3, 2]), "destination", "Pass its transpose.");
        AssertRefused(() => _ = (MatrixView<int>)(int[,])null!, "array", "null");
    }

    [Test]
    public void APositionOutsideIsNamed()
    {
        var matrix = new Matrix<int>(2, 3);
        AssertRefused(() => matrix[2, 0] = 1, "row", "at [2, 0] lies outside the 2×3 matrix.");
        AssertRefused(() => matrix[0, -1] = 1, "column", "at [0, -1]");
        AssertRefused(() => matrix.Column(3), "column", "at [0, 3]");
        AssertRefused(() => matrix.View.Slice(1, 1, 1, 3), "column", "The 1×3 block at [1, 1]");
        AssertRefused(() => matrix.View.Slice(1, 0, int.MaxValue, 1), "row", "lies outside");
        AssertRefused(() => matrix.View.Slice(0, 0, -1, 1), "row", "lies outside");
    }

    [Test]
    public void TheWrongLayoutIsNeverMisread()
    {
        var matrix = new Matrix<int>(2, 3);
        Assert.That(
            () => { matrix.View.Transpose().Column(0); },
            Throws.InvalidOperationException.With.Message.Contains("not adjacent"));
        Assert.That(
            () => { matrix.View.AsSpan2D(); },
            Throws.InvalidOperationException.With.Message.Contains("Transpose()"));
    }

    private static double[,] Numbered(int rows, int columns) => Table(rows, columns, (i, j) => 10 * i + j);

    private static void AssertCopies<T>(bool fromRows, bool toRows)
        where T : unmanaged, INumber<T>
    {
        const int Rows = 19, Columns = 6;
        MatrixView<T> source = fromRows ? new T[Rows, Columns] : new Matrix<T>(Rows, Columns).View;
        MatrixView<T> destination = toRows ? new T[Rows, Columns] : new Matrix<T>(Rows, Columns).View;
        for (int k = 0; k < Rows * Columns; k++)
        {
            source[k / Columns, k % Columns] = T.CreateChecked(k);
        }

        source.CopyTo(destination);
        for (int k = 0; k < Rows * Columns; k++)
        {
            Assert.That(destination[k / Columns, k % Columns], Is.EqualTo(T.CreateChecked(k)));
        }
    }
}
