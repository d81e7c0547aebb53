namespace Hpc.Solvers;

/// <summary>
/// Units for the variables and rows in which the largest entry of each row and column of A is near 1 (Ruiz's method).
/// No matrix is rescaled: descent and Newton steps ignore the units of variables, and those of rows become weights in
/// the penalty.
/// </summary>
internal sealed class Equilibration<T>(Backend<T> kernels, int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Each pass halves the logarithm of the imbalance.</summary>
    private const int MostPasses = 12;

    private readonly Matrix<T> _columns = new(variables, 2), _rows = new(rows, 2);
    private readonly GeometricScaling<T> _geometric = new(variables, rows);

    /// <summary>What one unit of each variable is worth.</summary>
    public Span<T> ColumnUnits => _columns.Column(0);

    /// <summary>What each row is multiplied by.</summary>
    public Span<T> RowFactors => _rows.Column(0);

    /// <summary>The typical diagonal entry of Q in these units, or 0 if Q is zero.</summary>
    public double Curvature { get; private set; }

    [MethodImpl(Compile.Hot)]
    public void Set(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        // Rows go first and alone, so that the result does not depend on their units.
        ColumnUnits.Fill(T.One);
        RowFactors.Fill(T.One);
        if (HasZeros(a))
        {
            _geometric.Find(q, a, ColumnUnits, RowFactors);
        }

        Balance(a, ColumnUnits, RowFactors, _rows.Column(1), power: 1);
        for (int pass = 0; pass < MostPasses; pass++)
        {
            double worst = Balance(a.Transpose(), RowFactors, ColumnUnits, _columns.Column(1), power: 0.5);
            if (Math.Max(worst, Balance(a, ColumnUnits, RowFactors, _rows.Column(1), power: 0.5)) < 4)
            {
                break;
            }
        }

        SetCurvature(q);
    }

    /// <summary>Whether about one entry in ten or more is zero, judged by a sample.</summary>
    [MethodImpl(Compile.Hot)]
    private static bool HasZeros(ReadOnlyMatrixView<T> a)
    {
        int samples = a.Rows == 0 || a.Columns == 0 ? 0 : 2 * (a.Rows + a.Columns), zeros = 0;
        var random = new SeededRandom(0);
        for (int k = 0; k < samples; k++)
        {
            zeros += a[random.Next(a.Rows), random.Next(a.Columns)] == T.Zero ? 1 : 0;
        }

        return 10 * zeros > samples;
    }

    /// <summary>
    /// Moves the factors of A's rows toward making their largest entries 1. Returns the worst imbalance found.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double Balance(
        ReadOnlyMatrixView<T> a, ReadOnlySpan<T> across, Span<T> factors, Span<T> largest, double power)
    {
        kernels.LargestTerms(a, across, largest);
        double worst = 1;
        for (int i = 0; i < factors.Length; i++)
        {
            double size = largest[i].Wide() * factors[i].Wide();
            if (size > 0)
            {
                worst = Math.Max(worst, Math.Max(size, 1 / size));
                factors[i] = Numbers.From<T>(factors[i].Wide() / Math.Pow(size, power));
            }
        }

        return worst;
    }

    /// <summary>
    /// Takes the geometric mean over the variables that A touches, and gives the others units that match it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void SetCurvature(ReadOnlyMatrixView<T> q)
    {
        Span<T> units = ColumnUnits, largest = _columns.Column(1);
        double logarithms = 0, count = 0;
        for (int j = 0; j < units.Length; j++)
        {
            if (q[j, j] > T.Zero)
            {
                // The others count only if there is nothing else to go by.
                double weight = largest[j] > T.Zero ? 1 : 1e-9;
                logarithms += weight * Math.Log(q[j, j].Wide() * units[j].Wide() * units[j].Wide());
                count += weight;
            }
        }

        Curvature = count > 0 ? Math.Exp(logarithms / count) : 0;
        for (int j = 0; j < units.Length; j++)
        {
            units[j] = largest[j] == T.Zero && q[j, j] > T.Zero
                ? Numbers.From<T>(Math.Sqrt(Curvature / q[j, j].Wide()))
                : units[j];
        }
    }
}
