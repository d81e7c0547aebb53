namespace Hpc.Solvers.Linear;

/// <summary>
/// Makes a symmetric matrix from one of its triangles. It allocates only for a new sparse pattern, or for a dense
/// matrix beyond its capacity.
/// </summary>
internal sealed class TriangleExpansion<T>(Backend<T> kernels, int capacity)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private Matrix<T> _dense = new(capacity, capacity, clear: false);
    private SparseMatrix<T>? _pattern, _sparse;

    /// <summary>
    /// For each stored entry of the pattern, its place in the whole matrix and that of its mirror image.
    /// </summary>
    private (int Own, int Mirror)[] _places = [];

    /// <summary>
    /// The whole matrix, until the next call. One with entries in both triangles keeps them, to be checked as usual.
    /// </summary>
    public MatrixOperator<T> Expand(MatrixOperator<T> matrix, string name)
    {
        matrix.RequireFinite(name);
        return matrix.Sparse is { } sparse ? new(kernels, Expand(sparse)) : new(kernels, Expand(matrix.Dense));
    }

    /// <summary>The union of a square pattern and its transpose. Its values mean nothing.</summary>
    public SparseMatrix<T> WholePattern(SparseMatrix<T> triangle)
    {
        if (_pattern?.HasPatternOf(triangle) == true)
        {
            return _sparse!;
        }

        int[] majors = SparseMatrix.ExpandStarts(triangle.Starts);
        SparseMatrix<T> whole = SparseMatrix.FromEntries<T>(
            triangle.Rows, triangle.Rows, [.. triangle.Indices, .. majors], [.. majors, .. triangle.Indices],
            new T[2 * majors.Length]);
        _places = new (int, int)[majors.Length];
        for (int k = 0; k < majors.Length; k++)
        {
            _places[k] = (whole.PlaceOf(majors[k], triangle.Indices[k]), whole.PlaceOf(triangle.Indices[k], majors[k]));
        }

        _pattern = triangle.ClonePattern<T>();
        return _sparse = triangle.IsRowMajor ? whole.Transpose() : whole;
    }

    private ReadOnlyMatrixView<T> Expand(ReadOnlyMatrixView<T> matrix)
    {
        ReadOnlyMatrixView<T> stored = matrix.AsStored;
        (bool hasUpper, bool hasLower) = Triangles.WithEntries(stored);
        if (hasUpper == hasLower)
        {
            return matrix;
        }

        _dense = _dense.Rows < matrix.Rows ? new(matrix.Rows, matrix.Rows, clear: false) : _dense;
        MatrixView<T> whole = _dense.View.Slice(0, 0, matrix.Rows, matrix.Rows);
        kernels.Copy(hasLower ? stored : stored.Transpose(), whole);
        kernels.MirrorLower(whole);
        return whole;
    }

    [MethodImpl(Compile.Hot)]
    private SparseMatrix<T> Expand(SparseMatrix<T> matrix)
    {
        Span<T> whole = WholePattern(matrix).WritableValues;
        ReadOnlySpan<T> values = matrix.Values;
        bool hasBoth = Triangles.WithEntries(matrix) is (true, true);
        whole.Clear();
        for (int k = 0; k < values.Length; k++)
        {
            if (values[k] != T.Zero)
            {
                whole[_places[k].Own] = whole[hasBoth ? _places[k].Own : _places[k].Mirror] = values[k];
            }
        }

        return _sparse!;
    }
}
