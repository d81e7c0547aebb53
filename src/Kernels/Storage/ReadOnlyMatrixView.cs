using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;

namespace Hpc.Kernels;

/// <summary>
/// A read-only view of a column-major matrix, or of its transpose. Row-major data (<c>T[,]</c>, <c>Span2D</c>)
/// converts to a transposed view without copying, so <c>view[i, j]</c> is always row i, column j.
/// </summary>
/// <typeparam name="T">The element type.</typeparam>
public readonly ref struct ReadOnlyMatrixView<T>
    where T : unmanaged
{
    internal readonly Layout Layout;
    private readonly ref T _first;

    /// <summary>
    /// Views <paramref name="data"/> as columns that follow one another without a gap. For data in rows, use
    /// <see cref="MatrixView.RowMajor{T}(ReadOnlySpan{T}, int, int)"/>.
    /// </summary>
    public ReadOnlyMatrixView(ReadOnlySpan<T> data, int rows, int columns)
        : this(data, rows, columns, rows)
    {
    }

    /// <summary>
    /// Views <paramref name="data"/> as columns that start <paramref name="leadingDimension"/> apart.
    /// </summary>
    public ReadOnlyMatrixView(ReadOnlySpan<T> data, int rows, int columns, int leadingDimension)
        : this(ref MemoryMarshal.GetReference(data), Layout.ColumnMajor(data.Length, rows, columns, leadingDimension))
    {
    }

    internal ReadOnlyMatrixView(ref T first, Layout layout)
    {
        _first = ref first;
        Layout = layout;
    }

    /// <summary>The number of rows.</summary>
    public int Rows => Layout.Rows;

    /// <summary>The number of columns.</summary>
    public int Columns => Layout.Columns;

    /// <summary>The distance in elements between columns, or between rows if <see cref="IsRowMajor"/>.</summary>
    public int LeadingDimension => Layout.Leading;

    /// <summary>Whether this is a transposed view, whose rows are contiguous.</summary>
    public bool IsRowMajor => Layout.IsRowMajor;

    /// <summary>
    /// What null converts to: an empty view that a method refuses under the name of its own parameter.
    /// </summary>
    internal static ReadOnlyMatrixView<T> Null => new(ref Unsafe.NullRef<T>(), new Layout(0, 0, -1, false));

    internal bool IsNull => Layout.Leading < 0;

    internal ref T First => ref _first;

    /// <summary>This matrix or its transpose, whichever has contiguous columns.</summary>
    internal ReadOnlyMatrixView<T> AsStored => new(ref First, Layout.AsStored);

    /// <summary>The entry in the given row and column.</summary>
    public ref readonly T this[int row, int column]
    {
        [MethodImpl(Compile.Inline)]
        get => ref Unsafe.Add(ref First, Layout.Offset(row, column));
    }

    /// <summary>Views a rectangular array without copying it.</summary>
    public static implicit operator ReadOnlyMatrixView<T>(T[,] array) => array is null ? Null : (MatrixView<T>)array;

    /// <summary>Copies an array of rows, since they do not lie together in memory. This allocates.</summary>
    /// <exception cref="ArgumentException">A row is null, or has another length than the first.</exception>
    public static implicit operator ReadOnlyMatrixView<T>(T[][] rows)
    {
        if (rows is null)
        {
            return Null;
        }

        var copy = new Matrix<T>(rows is [{ } first, ..] ? first.Length : 0, rows.Length, clear: false);
        for (int i = 0; i < rows.Length; i++)
        {
            if (rows[i]?.Length != copy.Rows)
            {
                throw new ArgumentException(rows[i] is null
                    ? $"Row {i} of the matrix is null."
                    : $"Row {i} of the matrix has {rows[i].Length} entries, but row 0 has {copy.Rows}.");
            }

            rows[i].CopyTo(copy.Column(i));
        }

        return copy.Transpose();
    }

    /// <summary>Views a <see cref="Span2D{T}"/> without copying it.</summary>
    public static implicit operator ReadOnlyMatrixView<T>(Span2D<T> span) => (ReadOnlySpan2D<T>)span;

    /// <summary>Views a <see cref="ReadOnlySpan2D{T}"/> without copying it.</summary>
    public static implicit operator ReadOnlyMatrixView<T>(ReadOnlySpan2D<T> span)
    {
        ref T first = ref span.DangerousGetReference();
        int leading = span.Height > 1 && span.Width > 0
            ? (int)(Unsafe.ByteOffset(ref first, ref span.DangerousGetReferenceAt(1, 0)) / Unsafe.SizeOf<T>())
            : span.Width;
        return new(ref first, new Layout(span.Height, span.Width, leading, true));
    }

    /// <summary>One column of a column-major view.</summary>
    /// <exception cref="InvalidOperationException">The view is row-major.</exception>
    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<T> Column(int column) =>
        MemoryMarshal.CreateReadOnlySpan(ref Unsafe.Add(ref First, Layout.ColumnOffset(column)), Rows);

    /// <summary>
    /// The block of the given size whose first entry is [<paramref name="row"/>, <paramref name="column"/>].
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public ReadOnlyMatrixView<T> Slice(int row, int column, int rows, int columns)
    {
        Layout block = Layout.Slice(row, column, rows, columns, out nint offset);
        return new(ref Unsafe.Add(ref First, offset), block);
    }

    /// <summary>The transpose, over the same memory.</summary>
    [MethodImpl(Compile.Inline)]
    public ReadOnlyMatrixView<T> Transpose() => new(ref First, Layout.Transposed);

    /// <summary>A row-major view as a <see cref="ReadOnlySpan2D{T}"/>. Transpose a column-major view first.</summary>
    public ReadOnlySpan2D<T> AsSpan2D() => ReadOnlySpan2D<T>.DangerousCreate(in First, Rows, Columns, Layout.Pitch());

    /// <summary>
    /// Copies the entries to a matrix of the same shape, in either layout, that does not overlap this one.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void CopyTo(MatrixView<T> destination)
    {
        Require.Shape<T>(destination, Rows, Columns);
        Require.Apart(destination, this, nameof(destination), "the source");
        if (IsRowMajor == destination.IsRowMajor)
        {
            CopyRunsTo(destination);
        }
        else if (typeof(T) == typeof(double))
        {
            CopyAs<double>(destination);
        }
        else if (typeof(T) == typeof(float))
        {
            CopyAs<float>(destination);
        }
        else
        {
            for (int j = 0; j < Columns; j++)
            {
                for (int i = 0; i < Rows; i++)
                {
                    destination[i, j] = this[i, j];
                }
            }
        }
    }

    /// <summary>Copies the entries to a new rectangular array.</summary>
    public T[,] ToArray()
    {
        var array = new T[Rows, Columns];
        CopyTo(array);
        return array;
    }

    [MethodImpl(Compile.Inline)]
    internal ReadOnlyMatrixView<T> ColumnRange(int first, int count) => Slice(0, first, Rows, count);

    /// <summary>Some columns as one span. They must follow one another without a gap.</summary>
    [MethodImpl(Compile.Inline)]
    internal ReadOnlySpan<T> Runs(int first, int count) =>
        MemoryMarshal.CreateReadOnlySpan(ref Unsafe.Add(ref First, Layout.ColumnOffset(first)), count * Rows);

    internal bool Overlaps(ReadOnlyMatrixView<T> other) =>
        Layout.Overlaps(other.Layout, Unsafe.ByteOffset(ref First, ref other.First) / Unsafe.SizeOf<T>());

    /// <summary>Copies to a matrix of the same shape and layout.</summary>
    [MethodImpl(Compile.Hot)]
    internal void CopyRunsTo(MatrixView<T> destination)
    {
        ReadOnlyMatrixView<T> source = AsStored;
        destination = destination.AsStored;
        for (int j = 0; j < source.Columns; j++)
        {
            Deadline.Poll(j, source.Rows);
            source.Column(j).CopyTo(destination.Column(j));
        }
    }

    private void CopyAs<TFloat>(ReadOnlyMatrixView<T> destination)
        where TFloat : unmanaged, IFloatingPointIeee754<TFloat> => KernelSet.For<TFloat>().Backend.Copy(
            new ReadOnlyMatrixView<TFloat>(ref Unsafe.As<T, TFloat>(ref First), Layout),
            new MatrixView<TFloat>(new(ref Unsafe.As<T, TFloat>(ref destination.First), destination.Layout)));
}
