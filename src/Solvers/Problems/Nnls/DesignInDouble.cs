using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The columns of the scaled A in double, whatever its precision and storage. A ridge is one more row for each column.
/// </summary>
/// <param name="kernels">The kernels.</param>
/// <param name="design">The matrix.</param>
/// <param name="options">They say whether there is a ridge at present.</param>
/// <param name="mayHaveRidge">Whether vectors have room for its rows.</param>
internal sealed class DesignInDouble<T>(
    Backend<double> kernels, DesignMatrix<T> design, NnlsOptions options, bool mayHaveRidge)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly double[] _widened = new double[design.Rows], _terms = new double[design.Rows];

    public int Rows => design.Rows + (mayHaveRidge ? design.Columns : 0);

    /// <inheritdoc cref="DesignMatrix{T}.QrShape"/>
    public (int Rows, int Columns) QrShape => design.QrShape(HasRidge);

    private bool HasRidge => options.L2 > 0;

    /// <summary>The inner product of column j with y.</summary>
    [MethodImpl(Compile.Hot)]
    public double Dot(int j, ReadOnlySpan<double> y)
    {
        VectorSlice<T> column = design.Scaled.Slice(j);
        double sum = HasRidge ? RidgeEntry(j) * y[design.Rows + j] : 0;
        if (column.Values.Length == design.Rows)
        {
            return sum + kernels.Dot(kernels.AsDoubles(column.Values, _widened), y[..design.Rows]);
        }

        for (int k = 0; k < column.Values.Length; k++)
        {
            sum += column.Values[k].ToDouble() * y[column.Index(k)];
        }

        return sum;
    }

    /// <summary>
    /// Adds factor·(column j) to the sum, and its entries' squares to the squares. Either may be empty.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Add(int j, double factor, Span<double> sum, Span<double> squares = default)
    {
        VectorSlice<T> column = design.Scaled.Slice(j);
        Span<double> terms = _terms.AsSpan(0, column.Values.Length);
        kernels.Scale(factor, kernels.AsDoubles(column.Values, _widened), terms);
        if (HasRidge)
        {
            AddTerm(design.Rows + j, factor * RidgeEntry(j), sum, squares);
        }

        if (terms.Length < design.Rows)
        {
            for (int k = 0; k < terms.Length; k++)
            {
                AddTerm(column.Index(k), terms[k], sum, squares);
            }

            return;
        }

        if (!sum.IsEmpty)
        {
            kernels.AddScaled(1, terms, sum[..terms.Length]);
        }

        if (!squares.IsEmpty)
        {
            kernels.AddSquares(terms, squares[..terms.Length]);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void AddTerm(int row, double term, Span<double> sum, Span<double> squares)
    {
        if (!sum.IsEmpty)
        {
            sum[row] += term;
        }

        if (!squares.IsEmpty)
        {
            squares[row] += term * term;
        }
    }

    private double RidgeEntry(int j) => Math.Sqrt(design.Ridge[j].ToDouble());
}
