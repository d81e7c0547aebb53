using System.Runtime.InteropServices;
using CommunityToolkit.HighPerformance;

namespace Hpc.Kernels;

/// <summary>The writable form of <see cref="ReadOnlyMatrixView{T}"/>.</summary>
/// <typeparam name="T">The element type.</typeparam>
public readonly ref struct MatrixView<T>
    where T : unmanaged
{
    private readonly ReadOnlyMatrixView<T> _view;

    /// <inheritdoc cref="ReadOnlyMatrixView{T}(ReadOnlySpan{T}, int, int)"/>
    public MatrixView(Span<T> data, int rows, int columns) => _view = new(data, rows, columns);

    /// <inheritdoc cref="ReadOnlyMatrixView{T}(ReadOnlySpan{T}, int, int, int)"/>
    public MatrixView(Span<T> data, int rows, int columns, int leadingDimension) =>
        _view = new(data, rows, columns, leadingDimension);

    internal MatrixView(ReadOnlyMatrixView<T> writable) => _view = writable;

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Rows"/>
    public int Rows => _view.Rows;

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Columns"/>
    public int Columns => _view.Columns;

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.LeadingDimension"/>
    public int LeadingDimension => _view.LeadingDimension;

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.IsRowMajor"/>
    public bool IsRowMajor => _view.IsRowMajor;

    internal ref T First => ref _view.First;

    internal Layout Layout => _view.Layout;

    internal MatrixView<T> AsStored => new(_view.AsStored);

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.this"/>
    public ref T this[int row, int column]
    {
        [MethodImpl(Compile.Inline)]
        get => ref Unsafe.Add(ref First, Layout.Offset(row, column));
    }

    /// <summary>The same matrix, read-only.</summary>
    public static implicit operator ReadOnlyMatrixView<T>(MatrixView<T> view) => view._view;

    /// <summary>Views a rectangular array without copying it.</summary>
    public static implicit operator MatrixView<T>(T[,] array)
    {
        ArgumentNullException.ThrowIfNull(array);
        var layout = new Layout(array.GetLength(0), array.GetLength(1), array.GetLength(1), true);
        return new(new ReadOnlyMatrixView<T>(
            ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(array)), layout));
    }

    /// <summary>Views a <see cref="Span2D{T}"/> without copying it.</summary>
    public static implicit operator MatrixView<T>(Span2D<T> span) => new((ReadOnlyMatrixView<T>)span);

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Column"/>
    [MethodImpl(Compile.Inline)]
    public Span<T> Column(int column) =>
        MemoryMarshal.CreateSpan(ref Unsafe.Add(ref First, Layout.ColumnOffset(column)), Rows);

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Slice"/>
    [MethodImpl(Compile.Inline)]
    public MatrixView<T> Slice(int row, int column, int rows, int columns) =>
        new(_view.Slice(row, column, rows, columns));

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Transpose"/>
    [MethodImpl(Compile.Inline)]
    public MatrixView<T> Transpose() => new(_view.Transpose());

    /// <summary>A row-major view as a <see cref="Span2D{T}"/>. Transpose a column-major view first.</summary>
    public Span2D<T> AsSpan2D() => Span2D<T>.DangerousCreate(ref First, Rows, Columns, Layout.Pitch());

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.CopyTo"/>
    public void CopyTo(MatrixView<T> destination) => _view.CopyTo(destination);

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.ToArray"/>
    public T[,] ToArray() => _view.ToArray();

    /// <summary>Sets every entry to <paramref name="value"/>.</summary>
    [MethodImpl(Compile.Hot)]
    public void Fill(T value)
    {
        // Short columns that follow one another are filled many at a time.
        MatrixView<T> stored = AsStored;
        int run = stored.LeadingDimension == stored.Rows ? 4096 / (stored.Rows + 1) + 1 : 1;
        for (int j = 0, count; j < stored.Columns; j += count)
        {
            Deadline.Poll(j / run, (long)run * stored.Rows);
            count = Math.Min(run, stored.Columns - j);
            MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(stored.Column(j)), count * stored.Rows).Fill(value);
        }
    }

    [MethodImpl(Compile.Inline)]
    internal MatrixView<T> ColumnRange(int first, int count) => new(_view.ColumnRange(first, count));
}
