using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// A thin QR factorisation to which columns can be appended, and from which any can be deleted. Gram-Schmidt with
/// reorthogonalisation keeps each row accurate to its own size, so rows may differ in weight by any factor, in any
/// order.
/// </summary>
internal sealed class UpdatableQr(Backend<double> kernels, int rows, int capacity)
{
    private readonly Matrix<double> _q = new(rows, capacity, clear: false);
    private readonly Cholesky<double> _transposedR = new(kernels, capacity, threads: 1);
    private readonly double[] _correction = new double[capacity], _leverage = new double[rows];
    private (int Rows, int Columns) _shape;

    public int Count => _transposedR.Count;

    public bool IsFull => Count == Storage.Columns;

    private MatrixView<double> Storage => _q.View.Slice(0, 0, _shape.Rows, _shape.Columns);

    private ReadOnlyMatrixView<double> Q => Storage.ColumnRange(0, Count);

    /// <summary>Starts again, with room for a Q of some shape. Vectors may be longer, with zeros beyond it.</summary>
    public void Clear((int Rows, int Columns) shape)
    {
        _shape = shape;
        _transposedR.Truncate(0);
    }

    /// <summary>
    /// Splits v into Q·coefficients and a remainder, which replaces it. Returns the remainder's norm.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double Orthogonalize(Span<double> v, Span<double> coefficients)
    {
        Span<double> correction = _correction.AsSpan(0, Count);
        v = v[.._shape.Rows];
        coefficients.Clear();
        double squares = double.PositiveInfinity;
        for (int pass = 0; pass < MaxGramSchmidtPasses; pass++)
        {
            kernels.Product(Q.Transpose(), v, correction);
            kernels.AddProduct(-1, Q, correction, v);
            kernels.AddScaled(1, correction, coefficients);
            (double before, squares) = (squares, kernels.Dot(v, v));
            if (squares >= before / ReorthogonalizationRatio)
            {
                return Math.Sqrt(squares);
            }
        }

        v.Clear();
        return 0;
    }

    /// <summary>Adds a column that has been split. Its coefficients end with the norm of its remainder.</summary>
    public void Append(ReadOnlySpan<double> remainder, ReadOnlySpan<double> coefficients)
    {
        kernels.Scale(1 / coefficients[^1], remainder[.._shape.Rows], Storage.Column(Count));
        _transposedR.AppendFactored(coefficients);
    }

    public void RemoveAt(int position) => _transposedR.Remove(position, Storage);

    /// <summary>v += Q·coefficients.</summary>
    public void AddCombination(ReadOnlySpan<double> coefficients, Span<double> v) =>
        kernels.AddProduct(1, Q, coefficients, v[.._shape.Rows]);

    /// <summary>Replaces v with R⁻¹v.</summary>
    public void Solve(Span<double> v) => _transposedR.SolveUpper(v);

    /// <summary>Replaces v with R⁻ᵀv.</summary>
    public void SolveTransposed(Span<double> v) => _transposedR.SolveLower(v);

    /// <summary>
    /// The expected norm of (I − QQᵀ)·e, for random errors e with the given variances. A heavily weighted row has a
    /// leverage near 1, so its errors hardly count.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double ExpectedRemainder(ReadOnlySpan<double> squares)
    {
        Array.Clear(_leverage);
        for (int k = 0; k < Count; k++)
        {
            kernels.AddSquares(Q.Column(k), _leverage.AsSpan(0, _shape.Rows));
        }

        double sum = 0;
        for (int i = 0; i < _shape.Rows; i++)
        {
            sum += squares[i] * double.MaxNative(1 - _leverage[i], 4 * Numbers.Epsilon<double>());
        }

        return Math.Sqrt(sum);
    }
}
