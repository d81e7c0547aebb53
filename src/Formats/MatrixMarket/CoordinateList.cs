namespace Hpc.Formats;

/// <summary>Collects the entries of a coordinate file, then mirrors, sorts and sums them.</summary>
internal sealed class CoordinateList<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly InputFile _file;
    private readonly MatrixMarketHeader _header;
    private readonly int[] _rows;
    private readonly int[] _columns;
    private readonly T[] _values;
    private int _count;
    private bool _hasUpper;
    private bool _hasLower;
    private bool _hasInfinity;

    public CoordinateList(InputFile file, MatrixMarketHeader header)
    {
        (_file, _header) = (file, header);
        long capacity = header.Symmetry == Symmetry.General ? header.Count : 2 * header.Count;
        if (capacity > Array.MaxLength)
        {
            throw file.Error($"A sparse matrix of {capacity} entries is past the limit of {Array.MaxLength}.");
        }

        // The list and the compressed matrix exist side by side for a moment.
        long bytes = capacity * (3 * sizeof(int) + 2 * Unsafe.SizeOf<T>()) + (long)header.Columns * sizeof(int);
        MemoryLimit.Require(bytes, $"{file.Name}: A sparse matrix of {capacity} entries");
        (_rows, _columns, _values) = (new int[capacity], new int[capacity], new T[capacity]);
    }

    public void Add(int row, int column, T value)
    {
        (_rows[_count], _columns[_count], _values[_count]) = (row, column, value);
        _count++;
        _hasUpper |= row < column;
        _hasLower |= row > column;
        _hasInfinity |= T.IsInfinity(value);
    }

    public SparseMatrix<T> ToMatrix()
    {
        if (_header.Symmetry != Symmetry.General)
        {
            RefuseMirroredPairs();
            AddMirrorImages();
        }

        SparseMatrix<T> matrix = Compress();
        return !_hasInfinity && matrix.Values.ContainsAny(T.PositiveInfinity, T.NegativeInfinity)
            ? throw _file.Error(Precision.Overflow<T>("The sum of the entries at one position"))
            : matrix;
    }

    /// <summary>An entry listed along with its mirror image would be read as twice its value.</summary>
    private void RefuseMirroredPairs()
    {
        if (!_hasUpper || !_hasLower)
        {
            return;
        }

        SparseMatrix<T> listed = Compress();
        for (int k = 0; k < _count; k++)
        {
            (int i, int j) = (_rows[k], _columns[k]);
            if (i != j && listed.Indices[listed.Starts[i]..listed.Starts[i + 1]].BinarySearch(j) >= 0)
            {
                throw _file.Error(
                    $"The banner declares a symmetry, but both ({i + 1}, {j + 1}) and ({j + 1}, {i + 1}) are listed. " +
                    "List one triangle, or declare the matrix general.");
            }
        }
    }

    private void AddMirrorImages()
    {
        for (int k = 0, listed = _count; k < listed; k++)
        {
            if (_rows[k] != _columns[k])
            {
                Add(_columns[k], _rows[k], _header.Mirror(_values[k]));
            }
        }
    }

    private SparseMatrix<T> Compress() => SparseMatrix.FromEntries<T>(
        _header.Rows, _header.Columns, _rows.AsSpan(0, _count), _columns.AsSpan(0, _count), _values.AsSpan(0, _count));
}
