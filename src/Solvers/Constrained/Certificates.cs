using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>
/// Checks whether the last step proves that there is no answer. The multipliers of an infeasible problem, and the point
/// of an unbounded one, run off along a ray, so their steps tend to a certificate.
/// </summary>
internal sealed class Certificates<T>(Backend<T> kernels, Assessment<T> assessment)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>How nearly the equations of a certificate must hold, in equilibrated _units.</summary>
    private static readonly double Accuracy = Numbers.Pick<T>(1e-10, 2e-6);

    /// <summary>
    /// Infeasibility must hold for any point up to this many times the size of the present one, whatever the error.
    /// </summary>
    private static readonly double Reach = Numbers.Pick<T>(1e4, 30);

    private readonly T[] _overColumns = new T[assessment.Gradient.Length], _overRows = new T[assessment.Activity.Length];
    private readonly Equilibration<T> _units = assessment.Units;

    /// <summary>After <see cref="ProvesUnbounded"/>, a direction for x.</summary>
    public T[] Ray { get; } = new T[assessment.Gradient.Length];

    /// <summary>After <see cref="ProvesInfeasible"/>, a weight for each row.</summary>
    public T[] Weights { get; } = new T[assessment.Activity.Length];

    /// <summary>
    /// Whether a weighted sum of the rows must be larger, within the bounds, than the row limits let it be.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool ProvesInfeasible<TMatrix>(in QpData<T, TMatrix> data, ReadOnlySpan<T> candidate)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        if (kernels.MaxMagnitude(candidate) == T.Zero)
        {
            return false;
        }

        Span<T> weights = Weights, combined = _overColumns;
        double size = 0, gap = 0, terms = 0;
        for (int i = 0; i < Weights.Length; i++)
        {
            size = Math.Max(size, T.Abs(candidate[i] / _units.RowFactors[i]).Wide());
        }

        for (int i = 0; i < Weights.Length; i++)
        {
            T limit = candidate[i] > T.Zero ? data.Terms.Rows.Upper(i) : data.Terms.Rows.Lower(i);
            double magnitude = T.Abs(candidate[i] / _units.RowFactors[i]).Wide();
            bool counts = T.IsFinite(limit) && magnitude > Numbers.Epsilon<T>() * size;
            weights[i] = counts ? Numbers.From<T>(candidate[i].Wide() / size) : T.Zero;
            double term = counts ? weights[i].Wide() * limit.Wide() : 0;
            (gap, terms) = (gap - term, terms + Math.Abs(term));
        }

        data.A.Transpose().Product(weights, combined);
        for (int j = 0; j < Ray.Length; j++)
        {
            double slope = combined[j].Wide(), unit = _units.ColumnUnits[j].Wide(), far = Reach * assessment.PointScale * unit;
            double bound = (slope > 0 ? data.Terms.Bounds.Lower(j) : data.Terms.Bounds.Upper(j)).Wide();
            double term = slope * (Math.Abs(slope) * unit <= Accuracy ? Math.Clamp(bound, -far, far) : bound);
            (gap, terms) = (gap + term, terms + Math.Abs(term));
        }

        return gap > Accuracy * terms;
    }

    /// <summary>
    /// Whether the objective falls in a straight line along a direction that no bound or row ever stops.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool ProvesUnbounded<TMatrix>(in QpData<T, TMatrix> data, ReadOnlySpan<T> candidate)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        Span<T> ray = Ray, image = _overRows;
        double size = 0, slope = 0, terms = 0;
        for (int j = 0; j < Ray.Length; j++)
        {
            size = Math.Max(size, T.Abs(candidate[j] / _units.ColumnUnits[j]).Wide());
        }

        for (int j = 0; j < Ray.Length; j++)
        {
            double share = T.Abs(candidate[j] / _units.ColumnUnits[j]).Wide() / size;
            bool blocked = IsBlocked(data.Terms.Bounds, j, candidate[j]);
            if (blocked && share > Math.Sqrt(Accuracy))
            {
                return false;
            }

            ray[j] = !blocked && share > Accuracy ? Numbers.From<T>(candidate[j].Wide() / size) : T.Zero;
            (slope, terms) = (slope + (data.Terms.C[j] * ray[j]).Wide(), terms + T.Abs(data.Terms.C[j] * ray[j]).Wide());
        }

        if (!(slope < -Math.Sqrt(Accuracy) * terms))
        {
            return false;
        }

        data.A.Product(ray, image);
        for (int i = 0; i < Weights.Length; i++)
        {
            if (IsBlocked(data.Terms.Rows, i, image[i]) && T.Abs(image[i] * _units.RowFactors[i]).Wide() > Accuracy)
            {
                return false;
            }
        }

        double curvature = Convexity.Along(data.Q, _units.Diagonal, ray, _overColumns);
        return Math.Abs(curvature) <= Numbers.Epsilon<T>() * (8 + Math.Sqrt(ray.Length));
    }

    private static bool IsBlocked(in Bounds<T> limits, int i, T direction) =>
        T.IsFinite(direction > T.Zero ? limits.Upper(i) : limits.Lower(i));
}
