using static Hpc.Solvers.Linear.ScalingThresholds;

namespace Hpc.Solvers.Linear;

/// <summary>
/// Finds the entries of Q and A that a computation left where it meant zero, and erases them. They would otherwise
/// set the units of the variables, tie together what is not connected, and make a convex Q indefinite.
/// </summary>
internal sealed class RoundingNoise(Backend<double> kernels, int variables, int rows, double dataEpsilon)
{
    private const double Epsilon = 2.220446049250313e-16;

    private readonly double[] _columns = new double[variables], _rowLevels = new double[rows];
    private readonly double[] _ones = new double[Math.Max(variables, rows)];

    /// <summary>False if these figures rule noise out: the least entry of A, and the extremes of Q.</summary>
    [MethodImpl(Compile.Inline)]
    public bool MayBeIn(double leastInA, double leastDiagonal, double largestInQ) =>
        leastInA <= Epsilon * MaxNoiseReference || leastDiagonal <= dataEpsilon * largestInQ;

    public bool IsIn(MatrixOperator<double> q, MatrixOperator<double> a) =>
        InHessian(q, eraser: default) || InRows(a, eraser: default);

    public void Erase(MatrixView<double> q, MatrixView<double> a)
    {
        InHessian(new(kernels, q), new(q.AsStored, sparse: null));
        InRows(new(kernels, a), new(a.AsStored, sparse: null));
    }

    public void Erase(SparseMatrix<double> q, SparseMatrix<double> a)
    {
        InHessian(new(kernels, q), new(dense: default, q));
        InRows(new(kernels, a), new(dense: default, a));
    }

    /// <summary>An entry of A is noise below ε times its row's largest, and a whole row below ε·min(1, ‖A‖).</summary>
    [MethodImpl(Compile.Hot)]
    private bool InRows(MatrixOperator<double> a, Eraser eraser)
    {
        if (a.MinMagnitude() > Epsilon * MaxNoiseReference)
        {
            return false;
        }

        Span<double> levels = _rowLevels.AsSpan(0, a.Rows);
        Array.Fill(_ones, 1);
        a.LargestEntries(_ones.AsSpan(0, a.Columns), _ones.AsSpan(0, a.Rows), levels, _columns.AsSpan(0, a.Columns));
        double emptyRow = Epsilon * Math.Min(1, kernels.MaxMagnitude(levels));
        foreach (ref double level in levels)
        {
            level = level <= emptyRow ? level : Epsilon * Math.Min(level, MaxNoiseReference);
        }

        bool found = false;
        for (int index = 0; index < (a.IsRowMajor ? a.Rows : a.Columns); index++)
        {
            VectorSlice<double> slice = a.Slice(index);
            for (int k = 0; k < slice.Values.Length; k++)
            {
                if (slice.Values[k] != 0 && Math.Abs(slice.Values[k]) <= levels[a.IsRowMajor ? index : slice.Index(k)])
                {
                    eraser.Erase(index, k);
                    found = true;
                }
            }
        }

        return found;
    }

    /// <summary>
    /// Q has the squares of the variables' units, so being small does not make an entry noise. It must also be one
    /// that no semidefinite matrix has, or lie in a column that is noise in the square root of Q.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool InHessian(MatrixOperator<double> q, Eraser eraser)
    {
        Span<double> diagonal = _columns.AsSpan(0, q.Rows);
        q.Diagonal(diagonal);
        double largest = Math.Min(kernels.MaxMagnitude(diagonal), MaxNoiseReference), level = dataEpsilon * largest;
        bool isSuspect = false, found = false;
        for (int j = 0; j < diagonal.Length; j++)
        {
            isSuspect = isSuspect || (diagonal[j] <= level && kernels.MaxMagnitude(q.Slice(j).Values) > 0);
            diagonal[j] = diagonal[j] > Epsilon * Epsilon * largest ? diagonal[j] : 0;
        }

        for (int j = 0; isSuspect && j < diagonal.Length; j++)
        {
            VectorSlice<double> slice = q.Slice(j);
            for (int k = 0; k < slice.Values.Length; k++)
            {
                double size = Math.Abs(slice.Values[k]);
                if (size <= level && size > 2 * Math.Sqrt(diagonal[j]) * Math.Sqrt(diagonal[slice.Index(k)]))
                {
                    eraser.Erase(j, k);
                    found = true;
                }
            }
        }

        return found;
    }

    /// <summary>Write access to the matrix that is searched. The default erases nothing.</summary>
    private readonly ref struct Eraser(MatrixView<double> dense, SparseMatrix<double>? sparse)
    {
        private readonly MatrixView<double> _dense = dense;

        public void Erase(int slice, int position)
        {
            if (sparse is not null)
            {
                sparse.WritableValues[sparse.Starts[slice] + position] = 0;
            }
            else if (_dense.Columns > 0)
            {
                _dense[position, slice] = 0;
            }
        }
    }
}
