using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>A sparse A with one pattern, in compressed columns however the caller stores it.</summary>
internal sealed class SparseDesign<T> : DesignMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SparseMatrix<T> _given, _scaled;
    private readonly T[] _values;

    /// <summary>For compressed rows, the place in the columns of each of the caller's entries.</summary>
    private readonly int[] _places = [];

    [MethodImpl(Compile.Hot)]
    public SparseDesign(Backend<T> kernels, SparseMatrix<T> pattern, NnlsOptions options)
        : base(kernels, pattern.Rows, pattern.Columns, options)
    {
        (_given, _values) = (pattern, new T[pattern.Values.Length]);
        if (!pattern.IsRowMajor)
        {
            _scaled = pattern.WithValues(_values);
            return;
        }

        (int[] starts, int[] indices, _places) =
            (new int[Columns + 1], new int[_values.Length], new int[_values.Length]);
        foreach (int column in pattern.Indices)
        {
            starts[column]++;
        }

        for (int j = 0; j < Columns; j++)
        {
            Deadline.Poll(j, 64);
            starts[j + 1] += starts[j];
        }

        // Each column fills from its end, which turns the ends into starts.
        for (int i = Rows - 1; i >= 0; i--)
        {
            Deadline.Poll(i, 64);
            for (int k = pattern.Starts[i]; k < pattern.Starts[i + 1]; k++)
            {
                indices[_places[k] = --starts[pattern.Indices[k]]] = i;
            }
        }

        _scaled = new(Rows, Columns, false, starts, indices, _values);
    }

    public override DescentMethod Method => DescentMethod.Sparse;

    /// <summary>As much as a sparse factor may take.</summary>
    protected override double MaxQrEntries => 20.0 * _values.Length;

    public bool HasPatternOf(SparseMatrix<T> a) => _given.HasPatternOf(a);

    [MethodImpl(Compile.Hot)]
    public override void Set(SparseMatrix<T> a)
    {
        ReadOnlySpan<T> values = a.Values;
        for (int k = 0; k < values.Length; k++)
        {
            _values[a.IsRowMajor ? _places[k] : k] = values[k];
        }

        for (int j = 0; j < Columns; j++)
        {
            Deadline.Poll(j, 64);
            Scale(j, _values.AsSpan(_scaled.Starts[j].._scaled.Starts[j + 1]));
        }
    }

    public override DesignMatrix<T> CreateLike() => new SparseDesign<T>(Kernels, _scaled, Options);

    [MethodImpl(Compile.Hot)]
    public override void SetWeighted(DesignMatrix<T> source, ReadOnlySpan<T> factors)
    {
        for (int j = 0; j < Columns; j++)
        {
            Deadline.Poll(j, 64);
            VectorSlice<T> given = source.Column(j);
            Span<T> column = _values.AsSpan(_scaled.Starts[j], given.Values.Length);
            for (int k = 0; k < column.Length; k++)
            {
                column[k] = given.Values[k] / source.Units[j] * factors[given.Index(k)];
            }

            Scale(j, column);
        }
    }

    public override void Residual(ReadOnlySpan<T> x, ReadOnlySpan<T> b, Span<T> residual)
    {
        b.CopyTo(residual);
        _scaled.AddProduct(-T.One, x, residual);
    }

    public override void Gradient(ReadOnlySpan<T> residual, Span<T> gradient)
    {
        gradient.Clear();
        _scaled.Transpose().AddProduct(-T.One, residual, gradient);
    }

    public override VectorSlice<T> Column(int j) => new(_scaled.ValuesOf(j), _scaled.IndicesOf(j));

    public override void LargestTerms(ReadOnlySpan<T> x, Span<T> result) => _scaled.LargestTerms(x, result);

    public override INnlsEngine<T> CreateEngine(bool mayAllocate) =>
        new SparseEngine<T>(Kernels, _scaled, Options, mayAllocate);
}
