using System.Diagnostics.CodeAnalysis;

namespace Hpc.Kernels;

/// <summary>Where a matrix's entries lie, relative to its first. Both kinds of view share this arithmetic.</summary>
/// <param name="Rows">The number of rows.</param>
/// <param name="Columns">The number of columns.</param>
/// <param name="Leading">The distance between columns, or between rows if <paramref name="IsRowMajor"/>.</param>
/// <param name="IsRowMajor">Whether rows, not columns, are contiguous.</param>
internal readonly record struct Layout(int Rows, int Columns, int Leading, bool IsRowMajor)
{
    public nint RowStride => IsRowMajor ? Leading : 1;

    public nint ColumnStride => IsRowMajor ? 1 : Leading;

    public Layout Transposed => new(Columns, Rows, Leading, !IsRowMajor);

    /// <summary>The same memory, described as contiguous columns.</summary>
    public Layout AsStored => IsRowMajor ? Transposed : this;

    /// <summary>The number of elements from the first entry to just past the last.</summary>
    public long Extent
    {
        [MethodImpl(Compile.Inline)]
        get => Rows == 0 || Columns == 0 ? 0
            : IsRowMajor ? (Rows - 1L) * Leading + Columns
            : (Columns - 1L) * Leading + Rows;
    }

    public static Layout ColumnMajor(int length, int rows, int columns, int leadingDimension)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        ArgumentOutOfRangeException.ThrowIfLessThan(leadingDimension, rows);
        var layout = new Layout(rows, columns, leadingDimension, false);
        return layout.Extent <= length ? layout : throw TooShort(layout, length, "data");
    }

    [MethodImpl(Compile.Inline)]
    public nint Offset(int row, int column)
    {
        if ((uint)row >= (uint)Rows || (uint)column >= (uint)Columns)
        {
            ThrowOutside(row, column, 1, 1);
        }

        return row * RowStride + column * ColumnStride;
    }

    [MethodImpl(Compile.Inline)]
    public nint ColumnOffset(int column)
    {
        if ((uint)column >= (uint)Columns)
        {
            ThrowOutside(0, column, Rows, 1);
        }

        if (IsRowMajor && Rows > 1 && Leading > 1)
        {
            ThrowStrided();
        }

        return column * ColumnStride;
    }

    [MethodImpl(Compile.Inline)]
    public Layout Slice(int row, int column, int rows, int columns, out nint offset)
    {
        if ((row | column | rows | columns) < 0 || rows > Rows - row || columns > Columns - column)
        {
            ThrowOutside(row, column, rows, columns);
        }

        // An empty slice stays at the origin: a reference past the end of an array is not safe to hold.
        offset = rows == 0 || columns == 0 ? 0 : row * RowStride + column * ColumnStride;
        return new Layout(rows, columns, Leading, IsRowMajor);
    }

    /// <summary>The gap between rows, as <c>Span2D</c> counts it.</summary>
    public int Pitch() => IsRowMajor
        ? Leading - Columns
        : throw new InvalidOperationException("Span2D is row-major and this view is not. Call Transpose() first.");

    /// <summary>
    /// Whether this matrix shares an entry with one that starts <paramref name="offset"/> elements on.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool Overlaps(Layout other, long offset)
    {
        if (offset < 0)
        {
            return other.Overlaps(this, -offset);
        }

        if (offset >= Extent || other.Extent == 0)
        {
            return false;
        }

        // The extents interleave, as two blocks of one matrix do, so compare column by column.
        Layout mine = AsStored, theirs = other.AsStored;
        for (long j = 0, start = offset; j < theirs.Columns && start < Extent; j++, start += theirs.Leading)
        {
            (long column, long row) = Math.DivRem(start, Leading);
            if (row < mine.Rows || (row + theirs.Rows > Leading && column + 1 < mine.Columns))
            {
                return true;
            }
        }

        return false;
    }

    private static ArgumentException TooShort(Layout layout, int length, string name) => new(
        $"A {layout.Rows}×{layout.Columns} matrix with leading dimension {layout.Leading} needs {layout.Extent} " +
        $"elements, but {name} has {length}.", name);

    [DoesNotReturn]
    private static void ThrowStrided() => throw new InvalidOperationException(
        "The entries of this row or column are not adjacent in memory. Use the indexer, or copy the matrix.");

    [DoesNotReturn]
    private void ThrowOutside(int row, int column, int rows, int columns) => throw new ArgumentOutOfRangeException(
        (long)row + rows > Rows || row < 0 || rows < 0 ? nameof(row) : nameof(column),
        $"The {rows}×{columns} block at [{row}, {column}] lies outside the {Rows}×{Columns} matrix.");
}
