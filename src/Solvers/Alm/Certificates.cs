namespace Hpc.Solvers;

/// <summary>
/// Checks whether the last step proves that there is no answer. The multipliers of an infeasible problem, and the point
/// of an unbounded one, run off along a ray, so their steps tend to a certificate.
/// </summary>
internal sealed class Certificates<T>(Backend<T> kernels, Equilibration<T> units, int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>How nearly the equations of a certificate must hold, in equilibrated units.</summary>
    private static readonly double Accuracy = Numbers.Pick<T>(1e-10, 2e-6);

    /// <summary>
    /// Infeasibility must hold for any point up to this many times the size of the present one, whatever the error.
    /// </summary>
    private static readonly double Reach = Numbers.Pick<T>(1e4, 30);

    private readonly Matrix<T> _columns = new(variables, 2), _rows = new(rows, 2);

    /// <summary>After <see cref="ProvesUnbounded"/>, a direction for x.</summary>
    public Span<T> Ray => _columns.Column(0);

    /// <summary>After <see cref="ProvesInfeasible"/>, a weight for each row.</summary>
    public Span<T> Weights => _rows.Column(0);

    /// <summary>
    /// Whether a weighted sum of the rows must be larger, within the bounds, than the row limits let it be.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool ProvesInfeasible(in QpData<T> data, ReadOnlySpan<T> candidate, double pointScale)
    {
        Span<T> weights = Weights, combined = _columns.Column(1);
        double size = 0, gap = 0, terms = 0;
        for (int i = 0; i < rows; i++)
        {
            size = Math.Max(size, T.Abs(candidate[i] / units.RowFactors[i]).Wide());
        }

        for (int i = 0; i < rows; i++)
        {
            T limit = candidate[i] > T.Zero ? data.Rows.Upper(i) : data.Rows.Lower(i);
            double magnitude = T.Abs(candidate[i] / units.RowFactors[i]).Wide();
            bool counts = T.IsFinite(limit) && magnitude > Numbers.Epsilon<T>() * size;
            weights[i] = counts ? Numbers.From<T>(candidate[i].Wide() / size) : T.Zero;
            double term = counts ? weights[i].Wide() * limit.Wide() : 0;
            (gap, terms) = (gap - term, terms + Math.Abs(term));
        }

        kernels.Product(data.A.Transpose(), weights, combined);
        for (int j = 0; j < variables; j++)
        {
            double slope = combined[j].Wide(), unit = units.ColumnUnits[j].Wide(), far = Reach * pointScale * unit;
            double bound = (slope > 0 ? data.Bounds.Lower(j) : data.Bounds.Upper(j)).Wide();
            double term = slope * (Math.Abs(slope) * unit <= Accuracy ? Math.Clamp(bound, -far, far) : bound);
            (gap, terms) = (gap + term, terms + Math.Abs(term));
        }

        return gap > Accuracy * terms;
    }

    /// <summary>
    /// Whether the objective falls in a straight line along a direction that no bound or row ever stops.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool ProvesUnbounded(in QpData<T> data, ReadOnlySpan<T> candidate)
    {
        Span<T> ray = Ray, image = _rows.Column(1);
        double size = 0, slope = 0, terms = 0;
        for (int j = 0; j < variables; j++)
        {
            size = Math.Max(size, T.Abs(candidate[j] / units.ColumnUnits[j]).Wide());
        }

        for (int j = 0; j < variables; j++)
        {
            double share = T.Abs(candidate[j] / units.ColumnUnits[j]).Wide() / size;
            bool blocked = IsBlocked(data.Bounds, j, candidate[j]);
            if (blocked && share > Math.Sqrt(Accuracy))
            {
                return false;
            }

            ray[j] = !blocked && share > Accuracy ? Numbers.From<T>(candidate[j].Wide() / size) : T.Zero;
            (slope, terms) = (slope + (data.C[j] * ray[j]).Wide(), terms + T.Abs(data.C[j] * ray[j]).Wide());
        }

        if (!(slope < -Math.Sqrt(Accuracy) * terms))
        {
            return false;
        }

        kernels.Product(data.A, ray, image);
        for (int i = 0; i < rows; i++)
        {
            if (IsBlocked(data.Rows, i, image[i]) && T.Abs(image[i] * units.RowFactors[i]).Wide() > Accuracy)
            {
                return false;
            }
        }

        return Math.Abs(RelativeCurvature(data.Q, ray)) <= Numbers.Epsilon<T>() * (8 + Math.Sqrt(variables));
    }

    /// <summary>vᵀQv, relative to what the diagonal of Q alone would give.</summary>
    [MethodImpl(Compile.Hot)]
    public double RelativeCurvature(ReadOnlyMatrixView<T> q, ReadOnlySpan<T> v)
    {
        Span<T> image = _columns.Column(1);
        kernels.Product(q, v, image);
        double curvature = 0, diagonal = 0;
        for (int j = 0; j < variables; j++)
        {
            curvature += v[j].Wide() * image[j].Wide();
            diagonal += v[j].Wide() * v[j].Wide() * q[j, j].Wide();
        }

        return Numbers.Ratio(curvature, diagonal);
    }

    private static bool IsBlocked(in Bounds<T> limits, int i, T direction) =>
        T.IsFinite(direction > T.Zero ? limits.Upper(i) : limits.Lower(i));
}
