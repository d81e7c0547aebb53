using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json.Serialization;

namespace Hpc.Kernels;

/// <summary>
/// A column-major matrix that owns its storage. Every column longer than a cache line starts on one, though the
/// garbage collector may move a matrix of up to 32 KB. There is nothing to dispose, and only memory limits the size.
/// </summary>
/// <typeparam name="T">The element type.</typeparam>
[JsonConverter(typeof(MatrixJsonConverter))]
public sealed class Matrix<T>
    where T : unmanaged
{
    private readonly AlignedMemory _memory;
    private readonly Layout _layout;

    /// <summary>Creates a matrix of zeros.</summary>
    /// <exception cref="InsufficientMemoryException">The matrix is larger than the memory of this process.</exception>
    public Matrix(int rows, int columns)
        : this(rows, columns, clear: true)
    {
    }

    /// <summary>Creates a copy of <paramref name="source"/>.</summary>
    public Matrix(ReadOnlyMatrixView<T> source)
        : this(source.Rows, source.Columns, clear: false)
    {
        Require.Given(source);
        source.CopyTo(View);
    }

    internal Matrix(int rows, int columns, bool clear)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        int leading = columns > 1 ? PaddedLength(rows) : rows;
        double bytes = (double)leading * columns * Unsafe.SizeOf<T>();
        if (!MemoryLimit.Allows(bytes))
        {
            throw new InsufficientMemoryException(MemoryLimit.Describe(bytes, $"A dense {rows}×{columns} matrix"));
        }

        _layout = new Layout(rows, columns, leading, false);
        _memory = new AlignedMemory((long)leading * columns * Unsafe.SizeOf<T>(), clear);
    }

    /// <summary>A matrix with anything in it, whose memory is not pinned and may be borrowed.</summary>
    internal Matrix(int rows, int columns, PooledArrays? pool)
    {
        _layout = new Layout(rows, columns, PaddedLength(rows), false);
        _memory = new AlignedMemory((long)_layout.Leading * columns * Unsafe.SizeOf<T>(), pool);
    }

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Rows"/>
    public int Rows => _layout.Rows;

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Columns"/>
    public int Columns => _layout.Columns;

    /// <summary>The whole matrix as a view, which can be sliced, transposed and copied.</summary>
    public MatrixView<T> View
    {
        [MethodImpl(Compile.Inline)]
        get => new(new ReadOnlyMatrixView<T>(ref _memory.First<T>(), _layout));
    }

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.this"/>
    public ref T this[int row, int column]
    {
        [MethodImpl(Compile.Inline)]
        get => ref View[row, column];
    }

    /// <summary>The whole matrix as a view.</summary>
    public static implicit operator MatrixView<T>(Matrix<T> matrix) =>
        matrix is null ? new(ReadOnlyMatrixView<T>.Null) : matrix.View;

    /// <summary>The whole matrix as a read-only view.</summary>
    public static implicit operator ReadOnlyMatrixView<T>(Matrix<T> matrix) => (MatrixView<T>)matrix;

    /// <summary>One column.</summary>
    [MethodImpl(Compile.Inline)]
    public Span<T> Column(int column) => View.Column(column);

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Transpose"/>
    public MatrixView<T> Transpose() => View.Transpose();

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.ToArray"/>
    public T[,] ToArray() => View.ToArray();

    /// <summary>The first entries of a column.</summary>
    [MethodImpl(Compile.Inline)]
    internal Span<T> Column(int column, int length)
    {
        Debug.Assert(
            (uint)column < (uint)Columns && (uint)length <= (uint)Rows, "Solvers stay within their own buffers.");
        return MemoryMarshal.CreateSpan(ref Unsafe.Add(ref _memory.First<T>(), (nint)column * _layout.Leading), length);
    }

    /// <summary>The first entries of the columns, as the vectors of a problem.</summary>
    [MethodImpl(Compile.Inline)]
    internal Box<T> AsBox(int size) => new(ref _memory.First<T>(), size, _layout.Leading);

    /// <summary>The first columns, or all if there are fewer, as <see cref="ColumnsAsOne"/> gives them.</summary>
    internal Span<T> FirstColumns(int count) => ColumnsAsOne(0, Math.Min(count, Columns));

    /// <summary>Some columns as one span, with the zeros that pad them.</summary>
    internal Span<T> ColumnsAsOne(int first, int count) => MemoryMarshal.CreateSpan(
        ref Unsafe.Add(ref _memory.First<T>(), (nint)first * _layout.Leading), checked(count * _layout.Leading));

    private static int PaddedLength(int rows)
    {
        int perLine = Math.Max(1, AlignedMemory.LineBytes / Unsafe.SizeOf<T>());
        if (rows <= perLine || rows > int.MaxValue - 2 * perLine)
        {
            return rows;
        }

        // Columns a multiple of 16 lines apart compete for a few cache sets, so a walk along a row would thrash.
        int lines = (rows + perLine - 1) / perLine;
        return (lines % 16 == 0 ? lines + 1 : lines) * perLine;
    }
}
