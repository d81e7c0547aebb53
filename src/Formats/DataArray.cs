namespace Hpc.Formats;

/// <summary>The numbers in a file: a dense array of any order, or a sparse matrix or tensor.</summary>
/// <typeparam name="T">The element type.</typeparam>
public sealed class DataArray<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly string _name;
    private readonly int[] _shape;
    private readonly bool _isRowMajor;
    private readonly SparseMatrix<T>? _sparse;
    private SparseMatrix<T>? _columns;
    private SparseTensor<T>? _tensor;
    private Matrix<T>? _densified;

    // One column with every entry in it: unlike an array, it is aligned and gets huge pages.
    private Matrix<T>? _entries;

    /// <summary>
    /// A dense array. Unless it is given a column that starts with them, the caller must set all its entries.
    /// </summary>
    internal DataArray(string name, int[] shape, bool isRowMajor, Matrix<T>? entries = null) =>
        (_name, _shape, _isRowMajor, _entries) = (name, shape, isRowMajor, entries ?? Allocate(name, shape));

    internal DataArray(string name, int[] shape, SparseMatrix<T> sparse) =>
        (_name, _shape, _sparse) = (name, shape, sparse);

    internal DataArray(string name, SparseTensor<T> tensor)
    {
        _name = name;
        _shape = [.. tensor.Shape];
        _isRowMajor = _shape.Length > 2;
        _tensor = _shape.Length > 2 ? tensor : null;
        _sparse = _shape.Length > 2 ? null
            : SparseMatrix.FromEntries(_shape[0], _shape[1], tensor.Indices(0), tensor.Indices(1), tensor.Values);
    }

    /// <summary>The size of each dimension: none for a scalar, one for a vector, two for a matrix.</summary>
    public ReadOnlySpan<int> Shape => _shape;

    /// <summary>
    /// Whether the file lists the entries of a matrix by position, so that <see cref="AsSparse"/> can be called.
    /// </summary>
    public bool IsSparse => _sparse is not null;

    /// <summary>
    /// Whether the file lists entries by position, with any number of dimensions, so that <see cref="AsSparseTensor"/>
    /// can be called.
    /// </summary>
    public bool IsSparseTensor => _sparse is not null || _tensor is not null;

    /// <summary>The name of each row, or null unless the file is a table with labels for them.</summary>
    public IReadOnlyList<string>? RowLabels { get; internal set; }

    /// <summary>The name of each column, or null unless the file is a table with labels for them.</summary>
    public IReadOnlyList<string>? ColumnLabels { get; internal set; }

    /// <summary>
    /// Whether the file is CSV with only lines such as 1,5. They are two columns to every member but
    /// <see cref="AsVector"/>, which takes several such lines as one column with decimal commas.
    /// </summary>
    public bool HasAmbiguousCommas => Doubt is not null;

    /// <summary>
    /// What was left out of the file, or read in a special way. Each is a sentence that names the file.
    /// </summary>
    public IReadOnlyList<string> Notes { get; internal set; } = [];

    /// <summary>
    /// The guesses that may be wrong, such as a first column that was read as data but looks like identifiers. Each
    /// names the place, and the member of <see cref="CsvOptions"/> or the change to the file that settles it.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    internal CommaDoubt<T>? Doubt { get; set; }

    /// <summary>Whether the shape was judged from rows of cells, and not declared.</summary>
    internal bool IsTable { get; init; }

    /// <summary>Every entry, in the order of storage.</summary>
    internal Span<T> Entries => (_entries ??= Densify()).Column(0)[..(int)Shapes.Count(_shape)];

    private int Rows => _shape.Length > 0 ? _shape[0] : 1;

    private int Columns => _shape.Length > 1 ? _shape[1] : 1;

    /// <summary>The entries of a one-dimensional array, a single row or a single column.</summary>
    /// <exception cref="InvalidDataException">The data has another shape, or is one line such as 1,5.</exception>
    public ReadOnlySpan<T> AsVector()
    {
        if (Doubt is not null)
        {
            return Rows > 1 ? Doubt.OneColumn.Value.AsVector() : throw new InvalidDataException(Doubt.Refusal);
        }

        return _shape.Length <= 2 && (Rows == 1 || Columns == 1)
            ? Entries
            : throw WrongShape("a vector (one row or one column)");
    }

    /// <summary>
    /// The data as a matrix, in which a vector is one column. Dense data is not copied, and keeps the layout of its
    /// file. Sparse data is expanded on the first call.
    /// </summary>
    /// <exception cref="InvalidDataException">The data has more than two dimensions.</exception>
    /// <exception cref="InsufficientMemoryException">Sparse data is too large to expand.</exception>
    public ReadOnlyMatrixView<T> AsMatrix()
    {
        if (_shape.Length > 2)
        {
            throw WrongShape("a matrix");
        }

        if (_sparse is not null)
        {
            RequireMemory(_name, _shape);
            return _densified ??= _sparse.ToDense();
        }

        return _isRowMajor && _shape.Length == 2
            ? new ReadOnlyMatrixView<T>(Entries, Columns, Rows).Transpose()
            : new ReadOnlyMatrixView<T>(Entries, Rows, Columns);
    }

    /// <summary>The data of a sparse file, in compressed columns. A vector is one column.</summary>
    /// <exception cref="InvalidOperationException"><see cref="IsSparse"/> is false.</exception>
    public SparseMatrix<T> AsSparse() => _sparse ?? throw new InvalidOperationException(
        $"{_name}: The data is dense. Check IsSparse first, or call AsMatrix.");

    /// <summary>The data of a sparse file, as a tensor. A vector is one column of a matrix.</summary>
    /// <exception cref="InvalidOperationException"><see cref="IsSparseTensor"/> is false.</exception>
    public SparseTensor<T> AsSparseTensor() =>
        _tensor ??= SparseTensor.Of(_sparse ?? throw new InvalidOperationException(
            $"{_name}: The data is dense. Check IsSparseTensor first, or call AsTensor."));

    /// <summary>The data as a tensor with the same <see cref="Shape"/>. Dense data is not copied.</summary>
    /// <exception cref="InsufficientMemoryException">Sparse data is too large to expand.</exception>
    public ReadOnlyTensorView<T> AsTensor() => new(Entries, _shape, _isRowMajor);

    /// <summary>
    /// One of the two readings if <see cref="HasAmbiguousCommas"/> is true, and otherwise this array.
    /// </summary>
    /// <param name="asDecimalMarks">True for one column with decimal commas, and false for two columns.</param>
    /// <exception cref="InvalidDataException">The file is wrong or ambiguous as one column.</exception>
    public DataArray<T> ResolveCommas(bool asDecimalMarks)
    {
        if (Doubt is null || asDecimalMarks)
        {
            return Doubt?.OneColumn.Value ?? this;
        }

        var twoColumns = (DataArray<T>)MemberwiseClone();
        twoColumns.Doubt = null;
        return twoColumns;
    }

    /// <summary>
    /// A sparse matrix in compressed columns, or null for other data. Only an HDF5 file leaves one in compressed rows.
    /// </summary>
    internal SparseMatrix<T>? ByColumns() => _columns ??= _sparse is { IsRowMajor: true }
        ? SparseMatrix.FromEntries(
            Rows, Columns, SparseMatrix.ExpandStarts(_sparse.Starts), _sparse.Indices, _sparse.Values)
        : _sparse;

    /// <summary>
    /// An array of height × width × bands as a matrix, with a column for each pixel. The pixels go row by row, whatever
    /// the layout of the file.
    /// </summary>
    internal DataArray<T> Pixels()
    {
        (int height, int width, int bands) = (_shape[0], _shape[1], _shape[2]);
        ReadOnlySpan<T> entries = Entries;
        int[] shape = [bands, (int)Math.Min((long)height * width, int.MaxValue)];
        var matrix = new DataArray<T>(_name, shape, isRowMajor: false, _isRowMajor ? _entries : null);
        for (int y = 0; y < height && !_isRowMajor && entries.Length > 0; y++)
        {
            Span<T> line = matrix.Entries.Slice(y * width * bands, width * bands);
            for (int x = 0; x < width; x++)
            {
                for (int band = 0; band < bands; band++)
                {
                    line[x * bands + band] = entries[(band * width + x) * height + y];
                }
            }
        }

        return matrix;
    }

    /// <summary>Room for the entries of an array, as one column.</summary>
    internal static Matrix<T> Allocate(string name, int[] shape)
    {
        RequireMemory(name, shape);
        double count = Shapes.Count(shape);
        return count <= int.MaxValue
            ? new Matrix<T>((int)count, 1, clear: false)
            : throw new InvalidDataException(
                $"{name}: A dense {Shapes.Describe(shape)} array is past the limit of {int.MaxValue} entries.");
    }

    private static void RequireMemory(string name, int[] shape) => MemoryLimit.Require(
        Shapes.Count(shape) * Unsafe.SizeOf<T>(), $"{name}: A dense {Shapes.Describe(shape)} array");

    private Matrix<T> Densify()
    {
        Matrix<T> entries = Allocate(_name, _shape);
        if (_sparse is not null)
        {
            _sparse.CopyTo(new MatrixView<T>(entries.Column(0), Rows, Columns));
            return entries;
        }

        entries.Column(0).Clear();
        for (int k = 0; k < _tensor!.Values.Length; k++)
        {
            int offset = 0;
            for (int mode = 0; mode < _shape.Length; mode++)
            {
                offset = offset * _shape[mode] + _tensor.Indices(mode)[k];
            }

            entries[offset, 0] = _tensor.Values[k];
        }

        return entries;
    }

    private InvalidDataException WrongShape(string wanted) =>
        new($"{_name}: The data has shape {Shapes.Describe(_shape)}, but {wanted} is needed.");
}
