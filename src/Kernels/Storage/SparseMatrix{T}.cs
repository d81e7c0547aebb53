namespace Hpc.Kernels;

/// <summary>A sparse matrix in compressed columns or rows. <see cref="SparseMatrix"/> creates one.</summary>
/// <typeparam name="T">The element type.</typeparam>
public sealed class SparseMatrix<T>
    where T : unmanaged
{
    private readonly T[] _values;
    private readonly SparseMatrix<T> _transpose;
    private int[] _starts, _indices;

    /// <summary>Makes the transpose too, so that asking for it allocates nothing.</summary>
    internal SparseMatrix(
        int rows,
        int columns,
        bool isRowMajor,
        int[] starts,
        int[] indices,
        T[] values,
        SparseMatrix<T>? transpose = null)
    {
        (Rows, Columns, IsRowMajor, _starts, _indices, _values) = (rows, columns, isRowMajor, starts, indices, values);
        _transpose = transpose ?? new(columns, rows, !isRowMajor, starts, indices, values, this);
    }

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Rows"/>
    public int Rows { get; private set; }

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Columns"/>
    public int Columns { get; private set; }

    /// <summary>Whether rows, not columns, are compressed.</summary>
    public bool IsRowMajor { get; private set; }

    /// <summary>Where each column (or row) starts, and then the number of entries.</summary>
    public ReadOnlySpan<int> Starts => _starts;

    /// <summary>The row (or column) of each stored entry.</summary>
    public ReadOnlySpan<int> Indices => _indices.AsSpan(0, _starts[^1]);

    /// <summary>The value of each stored entry.</summary>
    public ReadOnlySpan<T> Values => _values.AsSpan(0, _starts[^1]);

    /// <summary>The same values, for the owner of the arrays to change.</summary>
    internal Span<T> WritableValues => _values.AsSpan(0, _starts[^1]);

    /// <summary>The transpose, over the same arrays.</summary>
    public SparseMatrix<T> Transpose() => _transpose;

    /// <summary>Copies the entries to a new dense matrix.</summary>
    public Matrix<T> ToDense()
    {
        var dense = new Matrix<T>(Rows, Columns, clear: false);
        CopyTo(dense);
        return dense;
    }

    /// <summary>Copies the entries, and the zeros between them, to a dense matrix of the same shape.</summary>
    [MethodImpl(Compile.Hot)]
    internal void CopyTo(MatrixView<T> dense)
    {
        MatrixView<T> stored = IsRowMajor ? dense.Transpose() : dense;
        if (stored.IsRowMajor)
        {
            stored.Fill(default);
        }

        for (int j = 0; j < stored.Columns; j++)
        {
            ReadOnlySpan<int> indices = IndicesOf(j);
            ReadOnlySpan<T> values = ValuesOf(j);
            if (!stored.IsRowMajor)
            {
                if (values.Length == stored.Rows)
                {
                    values.CopyTo(stored.Column(j));
                    continue;
                }

                stored.Column(j).Clear();
            }

            for (int k = 0; k < values.Length; k++)
            {
                stored[indices[k], j] = values[k];
            }
        }
    }

    /// <summary>The stored entries in order, for work that is done once.</summary>
    internal IEnumerable<(int Row, int Column, T Value)> Entries()
    {
        for (int major = 0; major + 1 < _starts.Length; major++)
        {
            for (int k = _starts[major]; k < _starts[major + 1]; k++)
            {
                yield return IsRowMajor ? (major, _indices[k], _values[k]) : (_indices[k], major, _values[k]);
            }
        }
    }

    /// <summary>A matrix of stored zeros, with a copy of this pattern.</summary>
    internal SparseMatrix<TOther> ClonePattern<TOther>()
        where TOther : unmanaged => new(Rows, Columns, IsRowMajor, [.. Starts], [.. Indices], new TOther[_starts[^1]]);

    /// <summary>A copy that stores no zero.</summary>
    [MethodImpl(Compile.Hot)]
    internal SparseMatrix<T> WithoutZeros()
    {
        (int[] starts, int[] indices, var values) = (new int[_starts.Length], new int[_starts[^1]], new T[_starts[^1]]);
        for (int major = 0, count = 0; major + 1 < starts.Length; starts[++major] = count)
        {
            for (int k = _starts[major]; k < _starts[major + 1]; k++)
            {
                (indices[count], values[count]) = (_indices[k], _values[k]);
                count += EqualityComparer<T>.Default.Equals(_values[k], default) ? 0 : 1;
            }
        }

        return new(Rows, Columns, IsRowMajor, starts, indices, values);
    }

    /// <summary>A matrix with the same index arrays and other values.</summary>
    internal SparseMatrix<TOther> WithValues<TOther>(TOther[] values)
        where TOther : unmanaged => new(Rows, Columns, IsRowMajor, _starts, _indices, values);

    /// <summary>Takes the shape and the index arrays of another matrix. Only a matrix's owner may do that.</summary>
    internal void TakePatternOf<TOther>(SparseMatrix<TOther> other)
        where TOther : unmanaged
    {
        (Rows, Columns, IsRowMajor) = (other.Rows, other.Columns, other.IsRowMajor);
        (_transpose.Rows, _transpose.Columns, _transpose.IsRowMajor) = (Columns, Rows, !IsRowMajor);
        _starts = _transpose._starts = other._starts;
        _indices = _transpose._indices = other._indices;
    }

    internal bool HasPatternOf<TOther>(SparseMatrix<TOther> other)
        where TOther : unmanaged =>
        IsRowMajor == other.IsRowMajor && Starts.SequenceEqual(other.Starts) && Indices.SequenceEqual(other.Indices);

    /// <summary>The indices of one compressed column (or row).</summary>
    [MethodImpl(Compile.Inline)]
    internal ReadOnlySpan<int> IndicesOf(int major) =>
        new(_indices, _starts[major], _starts[major + 1] - _starts[major]);

    /// <summary>The values of one compressed column (or row).</summary>
    [MethodImpl(Compile.Inline)]
    internal ReadOnlySpan<T> ValuesOf(int major) => new(_values, _starts[major], _starts[major + 1] - _starts[major]);

    /// <summary>The entry with an index in one compressed column (or row), or zero if it is not stored.</summary>
    [MethodImpl(Compile.Inline)]
    internal T At(int major, int index) => PlaceOf(major, index) is >= 0 and int place ? _values[place] : default;

    /// <summary>The position of that entry among the values, or −1.</summary>
    [MethodImpl(Compile.Inline)]
    internal int PlaceOf(int major, int index)
    {
        int found = FirstAtLeast(_starts[major], _starts[major + 1], index);
        return found < _starts[major + 1] && _indices[found] == index ? found : -1;
    }

    /// <summary>The entries of one compressed column (or row) whose indices lie in a range.</summary>
    [MethodImpl(Compile.Inline)]
    internal (int Start, int End) Within(int major, int first, int count)
    {
        (int start, int end) = (_starts[major], _starts[major + 1]);
        return (first == 0 ? start : FirstAtLeast(start, end, first),
            first + count == (IsRowMajor ? Columns : Rows) ? end : FirstAtLeast(start, end, first + count));
    }

    private int FirstAtLeast(int start, int end, int index)
    {
        int found = _indices.AsSpan(start..end).BinarySearch(index);
        return start + (found < 0 ? ~found : found);
    }
}
