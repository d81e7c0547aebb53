using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>
/// Scales a matrix so that the entries of each row and column that are not zero have a geometric mean of 1 (Curtis and
/// Reid). Unlike balancing the largest entries, this has one answer whatever units a sparse matrix comes in.
/// </summary>
internal sealed class GeometricScaling<T>(int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Each pass carries information one step further through the pattern of the matrix.</summary>
    private const int MostPasses = 20;

    private readonly Line[] _columns = new Line[variables], _rows = new Line[rows];

    /// <summary>
    /// Finds the factors. The square roots of Q's diagonal count as one more row, which ties the columns together.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Find<TMatrix>(ReadOnlySpan<T> diagonal, TMatrix a, Span<T> columnFactors, Span<T> rowFactors)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        int curved = Survey(diagonal, a);
        for (int pass = 0; pass < MostPasses; pass++)
        {
            Accumulate(a, _columns, _rows);
            double change = Settle(_rows);
            Accumulate(a.Transpose(), _rows, _columns);
            AccumulateCurvature(diagonal, curved);
            if (Math.Max(change, Settle(_columns)) < 0.25)
            {
                break;
            }
        }

        Exponentiate(_columns, columnFactors);
        Exponentiate(_rows, rowFactors);
    }

    /// <summary>Adds to each row the exponents of the columns in which it has an entry.</summary>
    [MethodImpl(Compile.Hot)]
    private static void Accumulate<TMatrix>(TMatrix a, ReadOnlySpan<Line> across, Span<Line> along)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        for (int index = 0; index < (a.IsRowMajor ? along.Length : across.Length); index++)
        {
            Run<T> run = a.Run(index);
            if (a.IsRowMajor)
            {
                double sum = 0;
                for (int k = 0; k < run.Values.Length; k++)
                {
                    sum += run.Values[k] != T.Zero ? across[run.Index(k)].Exponent : 0;
                }

                along[index].Crossing += sum;
                continue;
            }

            for (int k = 0; k < run.Values.Length; k++)
            {
                along[run.Index(k)].Crossing += run.Values[k] != T.Zero ? across[index].Exponent : 0;
            }
        }
    }

    /// <summary>Turns the sums into new exponents, and returns the largest change.</summary>
    [MethodImpl(Compile.Hot)]
    private static double Settle(Span<Line> lines)
    {
        double change = 0;
        foreach (ref Line line in lines)
        {
            double exponent = line.Count > 0 ? -(line.Entries + line.Crossing) / line.Count : 0;
            change = double.MaxNative(change, Math.Abs(exponent - line.Exponent));
            (line.Exponent, line.Crossing) = (exponent, 0);
        }

        return change;
    }

    [MethodImpl(Compile.Hot)]
    private static void Exponentiate(ReadOnlySpan<Line> lines, Span<T> factors)
    {
        for (int i = 0; i < factors.Length; i++)
        {
            factors[i] = Numbers.From<T>(Numbers.TwoToThe<T>((int)Math.Floor(lines[i].Exponent)));
        }
    }

    /// <summary>Counts the entries and sums their exponents. Returns how many variables have curvature.</summary>
    [MethodImpl(Compile.Hot)]
    private int Survey<TMatrix>(ReadOnlySpan<T> diagonal, TMatrix a)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        Array.Clear(_columns);
        Array.Clear(_rows);
        (Line[] runs, Line[] others) = a.IsRowMajor ? (_rows, _columns) : (_columns, _rows);
        for (int index = 0; index < runs.Length; index++)
        {
            Run<T> run = a.Run(index);
            for (int k = 0; k < run.Values.Length; k++)
            {
                if (run.Values[k] != T.Zero)
                {
                    int exponent = T.ILogB(run.Values[k]);
                    runs[index].Take(exponent);
                    others[run.Index(k)].Take(exponent);
                }
            }
        }

        int curved = 0;
        for (int j = 0; j < diagonal.Length; j++)
        {
            if (diagonal[j] > T.Zero)
            {
                _columns[j].Take(0.5 * T.ILogB(diagonal[j]));
                curved++;
            }
        }

        return curved;
    }

    [MethodImpl(Compile.Hot)]
    private void AccumulateCurvature(ReadOnlySpan<T> diagonal, int curved)
    {
        double sum = 0;
        for (int j = 0; j < diagonal.Length; j++)
        {
            sum += diagonal[j] > T.Zero ? 0.5 * T.ILogB(diagonal[j]) + _columns[j].Exponent : 0;
        }

        double mean = sum / curved;
        for (int j = 0; j < diagonal.Length; j++)
        {
            _columns[j].Crossing -= diagonal[j] > T.Zero ? mean : 0;
        }
    }

    /// <summary>A row or column: the exponent of its factor, and the sums that set the next one.</summary>
    private struct Line
    {
        public double Exponent, Count;

        /// <summary>The sum of the exponents of its entries, and of the factors of the lines that cross them.</summary>
        public double Entries, Crossing;

        [MethodImpl(Compile.Inline)]
        public void Take(double exponent) => (Entries, Count) = (Entries + exponent, Count + 1);
    }
}
