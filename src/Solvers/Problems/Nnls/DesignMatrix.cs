using Hpc.Solvers.Linear;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The solver's copy of A, stored by columns, with each column scaled by a power of two to about unit size. That rounds
/// nothing, and keeps AᵀA in range whatever the caller's units.
/// </summary>
internal sealed class DesignMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Dense columns are copied this many at a time, so that they are still in cache to be scaled.</summary>
    private const int Band = 64;

    private readonly Backend<T> _kernels;
    private readonly NnlsOptions _options;
    private readonly Matrix<T> _vectors;
    private readonly Matrix<T>? _dense;
    private readonly SparseMatrix<T>? _pattern, _sparse;

    /// <summary>The index arrays of the copy, if the caller's matrix has compressed rows.</summary>
    private readonly int[] _starts = [], _indices = [];

    /// <summary>Makes room for a route. Only the sparse one uses the pattern.</summary>
    public DesignMatrix(
        Backend<T> kernels, int rows, int columns, SparseMatrix<T>? pattern, NnlsRoute route, NnlsOptions options)
    {
        _kernels = kernels;
        _options = options;
        (Rows, Columns) = (rows, columns);
        Route = route;
        _vectors = new(columns, 4);
        if (route != NnlsRoute.Sparse)
        {
            _dense = new(rows, columns, clear: false);
            Gram = route == NnlsRoute.WorkingSet ? null : new(columns, columns, clear: false);
            return;
        }

        _pattern = pattern!;
        var values = new T[_pattern.Values.Length];
        if (_pattern.IsRowMajor)
        {
            (_starts, _indices) = (new int[columns + 1], new int[values.Length]);
            Transpose(_pattern, values);
        }

        _sparse =
            _pattern.IsRowMajor ? new(rows, columns, false, _starts, _indices, values) : _pattern.WithValues(values);
    }

    public int Rows { get; }

    public int Columns { get; }

    public NnlsRoute Route { get; }

    public DescentMethod Method => Route == NnlsRoute.Sparse ? DescentMethod.Sparse : DescentMethod.Dense;

    public MatrixOperator<T> Scaled
    {
        [MethodImpl(Compile.Inline)]
        get => _dense is null ? new(_kernels, _sparse!) : new(_kernels, _dense.View);
    }

    /// <summary>The Gram matrix of <see cref="Scaled"/>, on the routes that form all of it.</summary>
    public Matrix<T>? Gram { get; }

    /// <summary>What each column was multiplied by. The caller's variables are Units∘x.</summary>
    public Span<T> Units => _vectors.Column(0);

    public Span<T> SquaredNorms => _vectors.Column(1);

    /// <summary>The L2 penalty of each scaled variable.</summary>
    public Span<T> Ridge => _vectors.Column(2);

    /// <summary>The largest magnitude in each of the caller's columns.</summary>
    private Span<T> Magnitudes => _vectors.Column(3);

    /// <summary>A lower bound on the eigenvalues of the Hessian, on a unit diagonal, or 0 if none is known.</summary>
    public double SmallestEigenvalue { get; set; }

    /// <summary>The most columns that a QR factorisation has room for.</summary>
    public int MaxQrColumns => QrShape(hasRidge: _options.L2 > 0).Columns;

    /// <summary>The largest Q of a QR factorisation. A ridge is one more row for each column.</summary>
    public (int Rows, int Columns) QrShape(bool hasRidge)
    {
        // Without a ridge, no more columns are independent than there are rows.
        int rows = checked(Rows + (hasRidge ? Columns : 0)), length = Math.Max(rows, 1);
        double entries = _sparse is null ? MaxDenseQrEntries(Rows, Columns) : MaxSparseQrEntries(_sparse.Values.Length);
        return (rows, (int)Math.Min(Math.Min(Columns, length), Math.Max(entries, SmallQrEntries) / length));
    }

    /// <summary>
    /// The power of two to divide data of some magnitude by. An engine can test an absolute tolerance only in the
    /// caller's units, so with one of those it is 1 unless the data is extreme.
    /// </summary>
    public double UnitFor(double magnitude) =>
        _options.AbsoluteTolerance is null ? Numbers.PowerOfTwo<T>(magnitude) : Numbers.UnitIfExtreme<T>(magnitude);

    /// <summary>Dense storage holds any matrix, and sparse storage only its own pattern.</summary>
    public bool CanHold(MatrixOperator<T> a) => _pattern is null || _pattern.HasPatternOf(a.Sparse!);

    /// <summary>Makes an empty design of the same kind.</summary>
    public DesignMatrix<T> CreateLike() => new(_kernels, Rows, Columns, _sparse, Route, _options);

    /// <summary>Takes in a finite matrix that it <see cref="CanHold"/>. A smaller one is padded with zeros.</summary>
    public void Set(MatrixOperator<T> a)
    {
        if (_dense is not null)
        {
            if ((a.Rows, a.Columns) != (Rows, Columns))
            {
                _dense.View.Fill(T.Zero);
            }

            a.Sparse?.CopyTo(_dense.View.Slice(0, 0, a.Rows, a.Columns));
        }
        else if (a.IsRowMajor)
        {
            Transpose(a.Sparse!, _sparse!.WritableValues);
        }
        else
        {
            a.Sparse!.Values.CopyTo(_sparse!.WritableValues);
        }

        ScaleColumns(uncopied: a.Dense);
    }

    /// <summary>Takes in the options' present L2 penalty. A column that is small beside it is scaled by it.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetRidge()
    {
        bool hasChanged = false;
        for (int j = 0; j < Columns; j++)
        {
            hasChanged |= Rescale(j, Column(j), from: Units[j].ToDouble());
        }

        if (hasChanged)
        {
            FormGram();
        }
    }

    /// <summary>Takes in the matrix of the design that this was made from, with each row times a factor.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetWeighted(DesignMatrix<T> source, ReadOnlySpan<T> factors)
    {
        for (int j = 0; j < Columns; j++)
        {
            VectorSlice<T> given = source.Scaled.Slice(j);
            Span<T> column = Column(j);
            _kernels.Scale(T.One / source.Units[j], given.Values, column);
            if (_dense is not null)
            {
                _kernels.Hadamard(factors, column, column);
                continue;
            }

            for (int k = 0; k < column.Length; k++)
            {
                column[k] *= factors[given.Index(k)];
            }
        }

        ScaleColumns(uncopied: default);
    }

    /// <summary>
    /// Scales each column, and records its unit, norm and ridge. Dense ones may be copied in on the way.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void ScaleColumns(ReadOnlyMatrixView<T> uncopied)
    {
        for (int j = 0; j < Columns; j++)
        {
            if (j % Band == 0 && j < uncopied.Columns)
            {
                int count = Math.Min(Band, uncopied.Columns - j);
                _kernels.Copy(uncopied.ColumnRange(j, count), _dense!.View.Slice(0, j, uncopied.Rows, count));
            }

            Span<T> column = Column(j);
            Deadline.Poll(j, column.Length + 64);
            Magnitudes[j] = _kernels.MaxMagnitude(column);
            Rescale(j, column, from: 1);
        }

        FormGram();
    }

    /// <summary>
    /// Takes a column from one unit to the one that suits it and the ridge. False if that is the same.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private bool Rescale(int j, Span<T> column, double from)
    {
        double unit = 1 / UnitFor(Math.Max(Magnitudes[j].ToDouble(), Math.Sqrt(_options.L2)));
        Units[j] = Numbers.From<T>(unit);
        _kernels.Scale(Numbers.From<T>(unit / from), column, column);
        SquaredNorms[j] = _kernels.Dot(column, column);
        Ridge[j] = Numbers.From<T>(_options.L2 * unit * unit);
        return unit != from;
    }

    private void FormGram()
    {
        if (Gram is not null)
        {
            _kernels.Gram<T>(_dense!, Gram, _options.WorkerCount);
        }
    }

    [MethodImpl(Compile.Inline)]
    private Span<T> Column(int j) =>
        _dense is null ? _sparse!.WritableValues[_sparse.Starts[j].._sparse.Starts[j + 1]] : _dense.Column(j);

    private void Transpose(SparseMatrix<T> byRows, Span<T> values) =>
        new CompressedArrays<T>(byRows.Starts, byRows.Indices, byRows.Values).TransposeInto(_starts, _indices, values);
}
