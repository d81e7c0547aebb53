using static Hpc.Solvers.Linear.ScalingThresholds;

namespace Hpc.Solvers.Linear;

/// <summary>
/// Ruiz's equilibration: units in which the largest entry of each row and column is near 1. The square roots of Q's
/// diagonal count as one more row of A, since they bound every entry of a semidefinite Q. Only the methods work in
/// these units. The termination rule does not depend on them.
/// </summary>
internal sealed class Equilibration(Backend<double> kernels, int variables, int rows)
{
    private readonly double[] _largest = new double[variables + rows], _roots = new double[variables];

    /// <summary>
    /// What one unit of each variable is worth, and then what each row is multiplied by, which is also what one unit of
    /// its multiplier is worth. They are powers of two, so scaling rounds nothing.
    /// </summary>
    public double[] Units { get; } = new double[variables + rows];

    public Span<double> ColumnUnits => Units.AsSpan(0, variables);

    public Span<double> RowFactors => Units.AsSpan(variables);

    /// <summary>The diagonal of Q, in the caller's units.</summary>
    public double[] Diagonal { get; } = new double[variables];

    /// <summary>The largest magnitude in each row of A, in the caller's units.</summary>
    public double[] RowSizes { get; } = new double[rows];

    /// <summary>The median of Q's positive diagonal entries in these units, or 0 if there is none.</summary>
    public double MedianCurvature { get; private set; }

    [MethodImpl(Compile.Hot)]
    public void Compute(MatrixOperator<double> q, MatrixOperator<double> a)
    {
        Span<double> largest = _largest, roots = _roots, columnUnits = ColumnUnits;
        q.Diagonal(Diagonal);
        for (int j = 0; j < roots.Length; j++)
        {
            roots[j] = Math.Sqrt(double.MaxNative(Diagonal[j], 0));
        }

        Array.Fill(Units, 1);
        for (int pass = 0, imbalance = int.MaxValue; pass < MaxRuizPasses && imbalance > 1; pass++)
        {
            a.LargestEntries(columnUnits, RowFactors, largest[variables..], largest[..variables]);
            if (pass == 0)
            {
                largest[variables..].CopyTo(RowSizes);
            }

            // That row has a factor of its own, so the units of the objective do not matter.
            double largestRoot = kernels.MaxProduct(roots, columnUnits);
            kernels.MaxScaled(largestRoot > 0 ? 1 / largestRoot : 0, roots, largest[..variables]);
            imbalance = Balance(largest, Units);
        }

        int count = 0;
        for (int j = 0; j < roots.Length; j++)
        {
            largest[count] = Diagonal[j] * columnUnits[j] * columnUnits[j];
            count += Diagonal[j] > 0 ? 1 : 0;
        }

        MedianCurvature = Numbers.Median(largest[..count]);
    }

    /// <summary>
    /// Divides each factor by the square root of the largest entry in its row or column. Returns the largest binary
    /// exponent of those.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static int Balance(ReadOnlySpan<double> largest, Span<double> factors)
    {
        int worst = 0;
        for (int i = 0; i < factors.Length; i++)
        {
            int exponent = largest[i] > 0 ? Numbers.Exponent(largest[i] * factors[i] * Math.Sqrt(2)) : 0;
            worst = Math.Max(worst, Math.Abs(exponent));
            factors[i] *= Numbers.TwoToThe<double>(-exponent / 2);
        }

        return worst;
    }
}
