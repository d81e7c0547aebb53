namespace Hpc.Kernels.Sparse;

/// <summary>
/// The columns of a sparse matrix, laid out for a sweep that reads and adds one at a time. Where the rows of a column
/// cluster, as in a band or a stencil, it is stored as whole aligned vectors with some zeros in them. Otherwise the
/// matrix is read as it is.
/// </summary>
internal sealed unsafe class PackedColumns<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A vector costs about as much as this many entries on their own, or as a third of its lanes.</summary>
    private const int EntriesPerVector = 2;

    /// <summary>
    /// A column is fetched ahead up to this many bytes. The processor follows a longer one by itself.
    /// </summary>
    private const int MaxPrefetched = 512;

    private readonly Backend<T> _kernels;
    private readonly int _lanes;
    private readonly int[] _starts = [], _firstRows = [];
    private readonly Matrix<T>? _vectors;
    private SparseMatrix<T> _matrix;

    /// <summary>Lays out a pattern, which is in compressed columns.</summary>
    [MethodImpl(Compile.Hot)]
    public PackedColumns(Backend<T> kernels, SparseMatrix<T> pattern)
    {
        (_kernels, _lanes, _matrix) = (kernels, kernels.Lanes, pattern);
        (List<int> firstRows, int[] starts) = ([], new int[pattern.Columns + 1]);
        int most = _lanes > 1 ? pattern.Values.Length / Math.Max(EntriesPerVector, _lanes / 3) : -1;
        for (int j = 0; j < pattern.Columns && firstRows.Count <= most; j++)
        {
            Deadline.Poll(j, 64);
            foreach (int row in pattern.IndicesOf(j))
            {
                if (firstRows.Count == starts[j] || firstRows[^1] != (row & -_lanes))
                {
                    firstRows.Add(row & -_lanes);
                }
            }

            starts[j + 1] = firstRows.Count;
        }

        if (firstRows.Count <= most && (long)firstRows.Count * _lanes < Array.MaxLength)
        {
            (_starts, _firstRows, _vectors) = (starts, [.. firstRows], new Matrix<T>(firstRows.Count * _lanes, 1));
        }
    }

    /// <summary>The length that a vector over the rows must have: a whole number of SIMD vectors.</summary>
    public int PaddedRows => _kernels.Padded(_matrix.Rows);

    /// <summary>Takes the values of a matrix with the same pattern.</summary>
    [MethodImpl(Compile.Hot)]
    public void Load(SparseMatrix<T> matrix)
    {
        _matrix = matrix;
        for (int j = 0; _vectors is not null && j < matrix.Columns; j++)
        {
            Deadline.Poll(j, 64);
            ReadOnlySpan<int> rows = matrix.IndicesOf(j);
            ReadOnlySpan<T> values = matrix.ValuesOf(j);
            Span<T> vectors = _vectors.Column(0);
            for (int k = 0, vector = _starts[j]; k < rows.Length; k++)
            {
                vector += _firstRows[vector] == (rows[k] & -_lanes) ? 0 : 1;
                vectors[vector * _lanes + (rows[k] & (_lanes - 1))] = values[k];
            }
        }
    }

    /// <summary>The vectors or entries that a column is stored as.</summary>
    [MethodImpl(Compile.Inline)]
    public int Length(int column) =>
        _vectors is null ? new CompressedVectors<T>(_matrix).Length(column) : _starts[column + 1] - _starts[column];

    /// <summary>A column's inner product with x.</summary>
    [MethodImpl(Compile.Inline)]
    public T Dot(int column, ReadOnlySpan<T> x) => _vectors is null
        ? new CompressedVectors<T>(_matrix).Dot(column, x)
        : _kernels.DotVectors(VectorsOf(column), FirstRowsOf(column), x);

    /// <summary>y += factor·column.</summary>
    [MethodImpl(Compile.Inline)]
    public void Add(int column, T factor, Span<T> y)
    {
        if (_vectors is null)
        {
            new CompressedVectors<T>(_matrix).Add(column, factor, y);
        }
        else
        {
            _kernels.AddVectors(factor, VectorsOf(column), FirstRowsOf(column), y);
        }
    }

    /// <summary>Starts fetching a column that will soon be needed.</summary>
    [MethodImpl(Compile.Inline)]
    public void Prefetch(int column)
    {
        ReadOnlySpan<int> indices = _vectors is null ? _matrix.IndicesOf(column) : FirstRowsOf(column);
        ReadOnlySpan<T> values = _vectors is null ? _matrix.ValuesOf(column) : VectorsOf(column);
        _kernels.Prefetch(values[..Math.Min(values.Length, MaxPrefetched / sizeof(T))], indices);
    }

    [MethodImpl(Compile.Inline)]
    private ReadOnlySpan<int> FirstRowsOf(int column) =>
        new(_firstRows, _starts[column], _starts[column + 1] - _starts[column]);

    [MethodImpl(Compile.Inline)]
    private ReadOnlySpan<T> VectorsOf(int column) =>
        _vectors!.Column(0, _starts[column + 1] * _lanes)[(_starts[column] * _lanes)..];
}
