using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>
/// Units for the variables and rows in which the largest entry of each row and column of A is near 1 (Ruiz's method).
/// The judge measures in them, and each method applies them in its own way.
/// </summary>
internal sealed class Equilibration<T>(Backend<T> kernels, int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Each pass halves the logarithm of the imbalance.</summary>
    private const int MostPasses = 12;

    private readonly T[] _columnLargest = new T[variables], _rowLargest = new T[rows];
    private readonly GeometricScaling<T> _geometric = new(kernels, variables, rows);

    /// <summary>What one unit of each variable is worth.</summary>
    public T[] ColumnUnits { get; } = new T[variables];

    /// <summary>What each row is multiplied by.</summary>
    public T[] RowFactors { get; } = new T[rows];

    /// <summary>The diagonal of Q, in the caller's units.</summary>
    public T[] Diagonal { get; } = new T[variables];

    /// <summary>The typical diagonal entry of Q in these units, or 0 if Q is zero.</summary>
    public double Curvature { get; private set; }

    public bool IsEmptyRow(int row) => _rowLargest[row] == T.Zero;

    [MethodImpl(Compile.Hot)]
    public void Set<TMatrix>(TMatrix q, TMatrix a)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        q.Diagonal(Diagonal);

        // Rows go first and alone, so that the result does not depend on their units.
        Array.Fill(ColumnUnits, T.One);
        Array.Fill(RowFactors, T.One);
        if (a.HasZeros())
        {
            _geometric.Find(Diagonal, a, ColumnUnits, RowFactors);
        }

        Balance(a, ColumnUnits, RowFactors, _rowLargest, halfway: false);
        for (int pass = 0; pass < MostPasses; pass++)
        {
            double worst = Balance(a.Transpose(), RowFactors, ColumnUnits, _columnLargest, halfway: true);
            if (Math.Max(worst, Balance(a, ColumnUnits, RowFactors, _rowLargest, halfway: true)) < 4)
            {
                break;
            }
        }

        SetCurvature();
    }

    /// <summary>Writes the units of the variables and then the factors of the rows.</summary>
    [MethodImpl(Compile.Hot)]
    public void Widen(Span<double> units)
    {
        for (int k = 0; k < units.Length; k++)
        {
            units[k] = (k < variables ? ColumnUnits[k] : RowFactors[k - variables]).Wide();
        }
    }

    /// <summary>
    /// Moves the factors of A's rows toward making their largest entries 1. Returns the worst imbalance found.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static double Balance<TMatrix>(
        TMatrix a, ReadOnlySpan<T> across, Span<T> factors, Span<T> largest, bool halfway)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        a.LargestTerms(across, largest);
        double worst = 1;
        for (int i = 0; i < factors.Length; i++)
        {
            double size = largest[i].Wide() * factors[i].Wide();
            if (size > 0)
            {
                worst = double.MaxNative(worst, double.MaxNative(size, 1 / size));
                factors[i] = Numbers.From<T>(factors[i].Wide() / (halfway ? Math.Sqrt(size) : size));
            }
        }

        return worst;
    }

    /// <summary>
    /// Takes the geometric mean over the variables that A touches, and gives the others units that match it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void SetCurvature()
    {
        Span<T> units = ColumnUnits, largest = _columnLargest;
        double exponents = 0, count = 0;
        for (int j = 0; j < units.Length; j++)
        {
            if (Diagonal[j] > T.Zero)
            {
                // The others count only if there is nothing else to go by.
                double weight = largest[j] > T.Zero ? 1 : 1e-9;
                exponents += weight * Numbers.RoughLog2(Diagonal[j].Wide() * units[j].Wide() * units[j].Wide());
                count += weight;
            }
        }

        Curvature = count > 0 ? double.Exp2(exponents / count) : 0;
        for (int j = 0; j < units.Length; j++)
        {
            units[j] = largest[j] == T.Zero && Diagonal[j] > T.Zero
                ? Numbers.From<T>(Math.Sqrt(Curvature / Diagonal[j].Wide()))
                : units[j];
        }
    }
}
