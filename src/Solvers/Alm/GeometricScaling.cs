namespace Hpc.Solvers;

/// <summary>
/// Scales a matrix so that the entries of each row and column that are not zero have a geometric mean of 1 (Curtis and
/// Reid). Unlike balancing the largest entries, this has one answer whatever units a sparse matrix comes in.
/// </summary>
internal sealed class GeometricScaling<T>(int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Each pass carries information one step further through the pattern of the matrix.</summary>
    private const int MostPasses = 20;

    private readonly Matrix<double> _columns = new(variables, 3), _rows = new(rows, 3);

    /// <summary>
    /// Finds the factors. The square roots of Q's diagonal count as one more row, which ties the columns together.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Find(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a, Span<T> columnFactors, Span<T> rowFactors)
    {
        _columns.View.Fill(0);
        _rows.View.Fill(0);
        for (int pass = 0; pass < MostPasses; pass++)
        {
            Accumulate(a, _columns, _rows);
            double change = Settle(_rows);
            Accumulate(a.Transpose(), _rows, _columns);
            AccumulateCurvature(q);
            if (Math.Max(change, Settle(_columns)) < 0.25)
            {
                break;
            }
        }

        Exponentiate(_columns.Column(0), columnFactors);
        Exponentiate(_rows.Column(0), rowFactors);
    }

    /// <summary>
    /// Sums and counts the scaled exponents along each row. The three columns hold exponents, sums and counts.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static void Accumulate(ReadOnlyMatrixView<T> a, Matrix<double> across, Matrix<double> along)
    {
        Span<double> exponents = across.Column(0), sums = along.Column(1), counts = along.Column(2);
        ReadOnlyMatrixView<T> stored = a.AsStored;
        for (int run = 0; run < stored.Columns; run++)
        {
            ReadOnlySpan<T> entries = stored.Column(run);
            for (int k = 0; k < entries.Length; k++)
            {
                if (entries[k] != T.Zero)
                {
                    (int i, int j) = a.IsRowMajor ? (run, k) : (k, run);
                    sums[i] += T.ILogB(entries[k]) + exponents[j];
                    counts[i]++;
                }
            }
        }
    }

    /// <summary>Turns the sums into new exponents, and returns the largest change.</summary>
    private static double Settle(Matrix<double> state)
    {
        double change = 0;
        for (int i = 0; i < state.Rows; i++)
        {
            double exponent = state[i, 2] > 0 ? -state[i, 1] / state[i, 2] : 0;
            change = Math.Max(change, Math.Abs(exponent - state[i, 0]));
            (state[i, 0], state[i, 1], state[i, 2]) = (exponent, 0, 0);
        }

        return change;
    }

    private static void Exponentiate(ReadOnlySpan<double> exponents, Span<T> factors)
    {
        for (int i = 0; i < factors.Length; i++)
        {
            factors[i] = Numbers.From<T>(Numbers.PowerOfTwo<T>(double.Exp2(exponents[i])));
        }
    }

    private void AccumulateCurvature(ReadOnlyMatrixView<T> q)
    {
        double sum = 0, count = 0;
        for (int j = 0; j < variables; j++)
        {
            (sum, count) = q[j, j] > T.Zero ? (sum + 0.5 * T.ILogB(q[j, j]) + _columns[j, 0], count + 1) : (sum, count);
        }

        for (int j = 0; j < variables; j++)
        {
            if (q[j, j] > T.Zero)
            {
                _columns[j, 1] += 0.5 * T.ILogB(q[j, j]) - sum / count;
                _columns[j, 2]++;
            }
        }
    }
}
