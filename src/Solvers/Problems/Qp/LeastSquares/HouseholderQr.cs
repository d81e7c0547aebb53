using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.LeastSquares;

/// <summary>
/// Reduces a dense A to as many rows as its rank, with ‖Ax − b‖² = ‖Rx − Qᵀb‖² + a constant. Pivoting on both rows and
/// columns keeps the error in each row small beside that row, whatever its weight (Powell and Reid, 1969).
/// </summary>
internal sealed class HouseholderQr(Backend<double> kernels, int rows, int columns)
{
    /// <summary>Each column of the pivot order ends up as its reflector, from the diagonal down.</summary>
    private readonly Matrix<double> _work = new(rows, columns);
    private readonly double[] _units = new double[columns], _weights = new double[columns];
    private readonly double[] _sizes = new double[rows], _noise = new double[rows], _transformed = new double[rows];
    private readonly int[] _pivotRows = new int[columns], _order = new int[columns];
    private int _rank;

    /// <summary>R, with its columns in the order of A's. The rows beyond the rank are zero.</summary>
    public MatrixCopy<double> R { get; } = new(kernels, Math.Min(rows, columns), columns);

    [MethodImpl(Compile.Hot)]
    public void Factor(ReadOnlyMatrixView<double> a)
    {
        CopyInUnits(a);
        Array.Clear(R.Values);
        MeasureRows(0);
        double roundings = LeastSquaresThresholds.RankRoundings * (columns + Math.Sqrt(rows));
        kernels.Scale(roundings * Numbers.Epsilon<double>(), _sizes, _noise);
        for (_rank = 0; _rank < R.Rows && TryPivot(_rank); _rank++)
        {
            Eliminate(_rank);
        }
    }

    /// <summary>Writes the right-hand side for R, and returns the squared norm of the rest of Qᵀb.</summary>
    [MethodImpl(Compile.Hot)]
    public double Transform(ReadOnlySpan<double> b, Span<double> result)
    {
        Span<double> all = _transformed;
        b.CopyTo(all);
        for (int k = 0; k < _rank; k++)
        {
            (all[k], all[_pivotRows[k]]) = (all[_pivotRows[k]], all[k]);
            Reflect(k, all[k..]);
        }

        result.Clear();
        all[.._rank].CopyTo(result);
        return kernels.Dot(all[_rank..], all[_rank..]);
    }

    /// <summary>Copies A, with each column in a unit that the weights of the rows do not affect.</summary>
    [MethodImpl(Compile.Hot)]
    private void CopyInUnits(ReadOnlyMatrixView<double> a)
    {
        Array.Fill(_units, 1);
        kernels.LargestTerms<double>(a, _units, _sizes);
        for (int i = 0; i < rows; i++)
        {
            _sizes[i] = 1 / Numbers.PowerOfTwo<double>(_sizes[i]);
        }

        for (int j = 0; j < columns; j++)
        {
            Deadline.Poll(j, rows);
            _order[j] = j;
            _units[j] = Numbers.PowerOfTwo<double>(kernels.MaxProduct(a.Column(j), _sizes));
            kernels.Scale(1 / _units[j], a.Column(j), _work.Column(j));
        }
    }

    /// <summary>Finds the largest magnitude in each row of what is left after k steps.</summary>
    private void MeasureRows(int k)
    {
        Array.Clear(_sizes);
        for (int j = k; j < columns; j++)
        {
            Deadline.Poll(j, 4 * rows);
            kernels.MaxScaled(1, _work.Column(_order[j])[k..], _sizes.AsSpan(k));
        }
    }

    /// <summary>Makes the largest entry left the pivot. False if every row is down to its rounding.</summary>
    [MethodImpl(Compile.Hot)]
    private bool TryPivot(int k)
    {
        MeasureRows(k);
        (int row, double largest, bool isAboveNoise) = (k, 0, false);
        for (int i = k; i < rows; i++)
        {
            isAboveNoise |= _sizes[i] > _noise[i];
            (row, largest) = _sizes[i] > largest ? (i, _sizes[i]) : (row, largest);
        }

        if (!isAboveNoise)
        {
            return false;
        }

        _pivotRows[k] = row;
        (_noise[k], _noise[row]) = (_noise[row], _noise[k]);
        for (int j = k; j < columns; j++)
        {
            Span<double> column = _work.Column(_order[j]);
            (column[k], column[row]) = (column[row], column[k]);
            if (Math.Abs(column[k]) == largest)
            {
                (_order[k], _order[j]) = (_order[j], _order[k]);
            }
        }

        return true;
    }

    /// <summary>Makes the reflector that clears the pivot's column, and with it row k of R.</summary>
    private void Eliminate(int k)
    {
        Span<double> reflector = _work.Column(_order[k])[k..];
        double pivot = reflector[0];
        kernels.Scale(1 / pivot, reflector, reflector);
        double norm = Math.Sqrt(kernels.Dot(reflector, reflector));
        reflector[0] += norm;
        _weights[k] = 1 / (norm * reflector[0]);
        R.Dense[k, _order[k]] = -norm * pivot * _units[_order[k]];
        for (int j = k + 1; j < columns; j++)
        {
            Span<double> column = _work.Column(_order[j])[k..];
            Reflect(k, column);
            R.Dense[k, _order[j]] = column[0] * _units[_order[j]];
        }
    }

    private void Reflect(int k, Span<double> vector)
    {
        ReadOnlySpan<double> reflector = _work.Column(_order[k])[k..];
        kernels.AddScaled(-_weights[k] * kernels.Dot(reflector, vector), reflector, vector);
    }
}
