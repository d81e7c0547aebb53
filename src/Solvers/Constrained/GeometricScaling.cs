using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>
/// Scales a matrix so that the entries of each row and column that are not zero have a geometric mean of 1 (Curtis and
/// Reid). Unlike balancing the largest entries, this has one answer whatever units a sparse matrix comes in.
/// </summary>
internal sealed class GeometricScaling<T>(Backend<T> kernels, int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Each pass carries information one step further through the pattern of the matrix.</summary>
    private const int MostPasses = 20;

    private readonly Lines _columns = new(variables), _rows = new(rows);

    /// <summary>
    /// Finds the factors. The square roots of Q's diagonal count as one more row, which ties the columns together.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Find<TMatrix>(ReadOnlySpan<T> diagonal, TMatrix a, Span<T> columnFactors, Span<T> rowFactors)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        // The factors hold their exponents until the end.
        columnFactors.Clear();
        rowFactors.Clear();
        Survey(a);
        (T curved, T roots) = SurveyCurvature(diagonal);
        for (int pass = 0; pass < MostPasses; pass++)
        {
            _rows.Entries.CopyTo(_rows.Sums);
            a.AddPatternProduct(columnFactors, _rows.Sums);
            double change = _rows.Settle(rowFactors);
            _columns.Entries.CopyTo(_columns.Sums);
            a.Transpose().AddPatternProduct(rowFactors, _columns.Sums);
            kernels.AddWhere(-(roots + kernels.SumWhere(diagonal, columnFactors)) / curved, diagonal, _columns.Sums);
            if (Math.Max(change, _columns.Settle(columnFactors)) < 0.5)
            {
                break;
            }
        }

        Exponentiate(columnFactors);
        Exponentiate(rowFactors);
    }

    [MethodImpl(Compile.Hot)]
    private static void Exponentiate(Span<T> exponents)
    {
        foreach (ref T exponent in exponents)
        {
            exponent = Numbers.From<T>(Numbers.TwoToThe<T>((int)Math.Floor(exponent.Wide())));
        }
    }

    /// <summary>Counts the entries of each row and column, and sums their exponents.</summary>
    [MethodImpl(Compile.Hot)]
    private void Survey<TMatrix>(TMatrix a)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        (Lines runs, Lines others) = a.IsRowMajor ? (_rows, _columns) : (_columns, _rows);
        Span<T> entries = others.Entries, counts = others.Counts;
        entries.Clear();
        counts.Clear();
        for (int index = 0; index < runs.Counts.Length; index++)
        {
            Run<T> run = a.Run(index);
            (long sum, int count) = (0, 0);
            for (int k = 0; k < run.Values.Length; k++)
            {
                if (run.Values[k] != T.Zero)
                {
                    (int exponent, int other) = (Numbers.Exponent(run.Values[k].Wide()), run.Index(k));
                    (sum, count) = (sum + exponent, count + 1);
                    (entries[other], counts[other]) =
                        (entries[other] + Numbers.From<T>(exponent), counts[other] + T.One);
                }
            }

            (runs.Entries[index], runs.Counts[index]) = (Numbers.From<T>(sum), Numbers.From<T>(count));
        }
    }

    /// <summary>Adds the row of roots to the columns, and returns its own count and sum.</summary>
    [MethodImpl(Compile.Hot)]
    private (T Count, T Entries) SurveyCurvature(ReadOnlySpan<T> diagonal)
    {
        double count = 0, sum = 0;
        for (int j = 0; j < diagonal.Length; j++)
        {
            if (diagonal[j] != T.Zero)
            {
                double exponent = 0.5 * Numbers.Exponent(diagonal[j].Wide());
                (count, sum) = (count + 1, sum + exponent);
                _columns.Entries[j] += Numbers.From<T>(exponent);
                _columns.Counts[j] += T.One;
            }
        }

        return (Numbers.From<T>(Math.Max(count, 1)), Numbers.From<T>(sum));
    }

    /// <summary>The rows, or the columns.</summary>
    private sealed class Lines(int count)
    {
        /// <summary>How many entries each has, and the sum of their exponents.</summary>
        public readonly T[] Counts = new T[count], Entries = new T[count];

        /// <summary>That sum, once the lines that cross it have been scaled.</summary>
        public readonly T[] Sums = new T[count];

        /// <summary>Turns the sums into new exponents, and returns the largest change.</summary>
        [MethodImpl(Compile.Hot)]
        public double Settle(Span<T> exponents)
        {
            T change = T.Zero;
            for (int i = 0; i < exponents.Length; i++)
            {
                T exponent = -Sums[i] / T.MaxNative(Counts[i], T.One);
                (change, exponents[i]) = (T.MaxNative(change, T.Abs(exponent - exponents[i])), exponent);
            }

            return change.Wide();
        }
    }
}
