namespace Hpc.Solvers.Linear;

/// <summary>A solver's own copy of a matrix, dense or on a fixed pattern. New values allocate nothing.</summary>
internal sealed class MatrixCopy<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly SparseMatrix<T>? _sparse;

    /// <summary>Creates a dense matrix of zeros.</summary>
    public MatrixCopy(Backend<T> kernels, int rows, int columns)
    {
        if ((long)rows * columns > Array.MaxLength)
        {
            throw new InsufficientMemoryException($"A {rows}×{columns} matrix is past the limit of 2³¹ entries here.");
        }

        _kernels = kernels;
        (Rows, Columns) = (rows, columns);
        Values = MemoryLimit.Allocate<T>(rows * columns, pinned: false);
        Array.Clear(Values);
    }

    private MatrixCopy(Backend<T> kernels, SparseMatrix<T> pattern)
    {
        _kernels = kernels;
        (Rows, Columns) = (pattern.Rows, pattern.Columns);
        Values = new T[pattern.Values.Length];
        _sparse = pattern.WithValues(Values);
    }

    public int Rows { get; }

    public int Columns { get; }

    public bool IsDense => _sparse is null;

    /// <summary>The stored entries, in the order of <see cref="Positions"/>.</summary>
    public T[] Values { get; }

    /// <summary>The matrix, which must be dense.</summary>
    public MatrixView<T> Dense => new(Values, Rows, Columns);

    public MatrixOperator<T> Operator => _sparse is null ? new(_kernels, Dense) : new(_kernels, _sparse);

    /// <summary>Creates a matrix of zeros with the storage of another.</summary>
    public static MatrixCopy<T> Like<TOther>(Backend<T> kernels, MatrixOperator<TOther> matrix)
        where TOther : unmanaged, IFloatingPointIeee754<TOther> => matrix.Sparse is { } sparse
            ? new(kernels, sparse.ClonePattern<T>())
            : new(kernels, matrix.Rows, matrix.Columns);

    /// <summary>Creates a multiple of the identity.</summary>
    public static MatrixCopy<T> Diagonal(Backend<T> kernels, int order, T value)
    {
        int[] indices = [.. Enumerable.Range(0, order + 1)];
        var copy = new MatrixCopy<T>(kernels, new(order, order, false, indices, indices, new T[order]));
        Array.Fill(copy.Values, value);
        return copy;
    }

    public IEnumerable<(int Row, int Column)> Positions() =>
        _sparse?.Entries().Select(entry => (entry.Row, entry.Column))
            ?? Enumerable.Range(0, Values.Length).Select(place => (place % Rows, place / Rows));

    /// <summary>The place of an entry among the values, or −1 if it is not stored.</summary>
    public int PlaceOf(int row, int column) => _sparse is null ? row + column * Rows
        : _sparse.IsRowMajor ? _sparse.PlaceOf(row, column)
        : _sparse.PlaceOf(column, row);

    /// <summary>The position of an entry that is not zero and has no place here, if a matrix has one.</summary>
    [MethodImpl(Compile.Hot)]
    public (int Row, int Column)? FindOutside<TOther>(MatrixOperator<TOther> matrix)
        where TOther : unmanaged, IFloatingPointIeee754<TOther>
    {
        for (int index = 0, count = IsDense || HasPatternOf(matrix) ? 0 : matrix.Slices; index < count; index++)
        {
            VectorSlice<TOther> slice = matrix.Slice(index);
            for (int k = 0; k < slice.Values.Length; k++)
            {
                (int i, int j) = matrix.IsRowMajor ? (index, slice.Index(k)) : (slice.Index(k), index);
                if (slice.Values[k] != TOther.Zero && PlaceOf(i, j) < 0)
                {
                    return (i, j);
                }
            }
        }

        return null;
    }

    /// <summary>Takes the values of a matrix that has no entry outside this one.</summary>
    [MethodImpl(Compile.Hot)]
    public void CopyFrom<TOther>(MatrixOperator<TOther> matrix)
        where TOther : unmanaged, IFloatingPointIeee754<TOther>
    {
        if (IsDense && Values is double[] doubles)
        {
            matrix.CopyToDouble(new(doubles, Rows, Columns));
            return;
        }

        Array.Clear(Values);
        bool isInOrder = HasPatternOf(matrix);
        for (int index = 0, next = 0; index < matrix.Slices; index++)
        {
            VectorSlice<TOther> slice = matrix.Slice(index);
            for (int k = 0; k < slice.Values.Length; k++, next++)
            {
                if (slice.Values[k] != TOther.Zero)
                {
                    (int i, int j) = matrix.IsRowMajor ? (index, slice.Index(k)) : (slice.Index(k), index);
                    Values[isInOrder ? next : PlaceOf(i, j)] = Numbers.From<T>(slice.Values[k].ToDouble());
                }
            }
        }
    }

    /// <summary>
    /// Makes the matrix diagonal, from all of those entries, one for all, or none. False, with nothing changed, if one
    /// has no place.
    /// </summary>
    public bool TrySetDiagonal(ReadOnlySpan<T> diagonal)
    {
        for (int j = 0; j < Rows; j++)
        {
            if (PlaceOf(j, j) < 0)
            {
                return false;
            }
        }

        Array.Clear(Values);
        for (int j = 0; j < Rows && !diagonal.IsEmpty; j++)
        {
            Values[PlaceOf(j, j)] = diagonal[diagonal.Length == 1 ? 0 : j];
        }

        return true;
    }

    private bool HasPatternOf<TOther>(MatrixOperator<TOther> matrix)
        where TOther : unmanaged, IFloatingPointIeee754<TOther> =>
        _sparse is not null && matrix.Sparse is not null && _sparse.HasPatternOf(matrix.Sparse);
}
