using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>
/// Checks whether a direction proves that there is no answer. The multipliers of an infeasible problem, and the point
/// of an unbounded one, run off along a ray, so their steps tend to a certificate.
/// </summary>
/// <remarks>
/// Each equation of a proof must cancel among its own terms. Being small beside the other equations is not enough: an
/// unstable recurrence makes a small entry matter as much as a large one.
/// </remarks>
internal sealed class Certificates<T>(Backend<T> kernels, Assessment<T> assessment)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>How nearly the equations of a certificate must hold.</summary>
    private static readonly double Accuracy = Numbers.Pick<T>(1e-10, 2e-6);

    /// <summary>
    /// Infeasibility must hold for any point up to this many times the size of the present one, whatever the error.
    /// </summary>
    private static readonly double Reach = Numbers.Pick<T>(1e4, 30);

    /// <summary>
    /// A direction is tried with its entries below each of these shares of the largest taken for noise.
    /// </summary>
    private static readonly double[] NoiseLevels = [Numbers.Epsilon<T>(), Accuracy, Math.Sqrt(Accuracy)];

    private readonly T[] _columnSums = new T[assessment.Gradient.Length];
    private readonly T[] _columnTerms = new T[assessment.Gradient.Length];
    private readonly T[] _rowSums = new T[assessment.Activity.Length], _rowTerms = new T[assessment.Activity.Length];
    private readonly Equilibration<T> _units = assessment.Units;

    private enum Proof
    {
        Fails,

        /// <summary>It fails only in equations that noise could explain.</summary>
        Nearly,
        Holds,
    }

    /// <summary>After <see cref="ProvesUnbounded"/>, a direction for x.</summary>
    public T[] Ray { get; } = new T[assessment.Gradient.Length];

    /// <summary>After <see cref="ProvesInfeasible"/>, a weight for each row.</summary>
    public T[] Weights { get; } = new T[assessment.Activity.Length];

    /// <summary>
    /// Whether a weighted sum of the rows must be larger, within the bounds, than the row limits let it be.
    /// </summary>
    public bool ProvesInfeasible<TMatrix>(in QpData<T, TMatrix> data, ReadOnlySpan<T> candidate)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        Proof proof = Proof.Nearly;
        for (int level = 0; level < NoiseLevels.Length && proof == Proof.Nearly; level++)
        {
            bool isSigned =
                Clean(candidate, _units.RowFactors, data.Terms.Rows, NoiseLevels[level], needsLimit: true, Weights);
            proof = isSigned ? CheckWeights(data) : Proof.Fails;
        }

        return proof == Proof.Holds;
    }

    /// <summary>
    /// Whether the objective falls in a straight line along a direction that no bound or row ever stops.
    /// </summary>
    public bool ProvesUnbounded<TMatrix>(in QpData<T, TMatrix> data, ReadOnlySpan<T> candidate)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        Proof proof = Proof.Nearly;
        for (int level = 0; level < NoiseLevels.Length && proof == Proof.Nearly; level++)
        {
            bool isSigned =
                Clean(candidate, _units.ColumnUnits, data.Terms.Bounds, NoiseLevels[level], needsLimit: false, Ray);
            proof = isSigned ? CheckRay(data) : Proof.Fails;
        }

        return proof == Proof.Holds;
    }

    [MethodImpl(Compile.Inline)]
    private static T Ahead(in Bounds<T> limits, int i, T direction) =>
        direction > T.Zero ? limits.Upper(i) : limits.Lower(i);

    /// <summary>
    /// Scales a direction to unit size, without its noise and its entries of a forbidden sign: a weight needs a limit
    /// ahead of it, and a ray needs none. False if nothing is left.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool Clean(
        ReadOnlySpan<T> direction, ReadOnlySpan<T> units, in Bounds<T> limits, double noise, bool needsLimit,
        Span<T> result)
    {
        double size = 0;
        for (int i = 0; i < direction.Length; i++)
        {
            bool isAllowed = T.IsFinite(Ahead(limits, i, direction[i])) == needsLimit;
            result[i] = isAllowed ? direction[i] : T.Zero;
            size = double.MaxNative(size, Math.Abs(result[i].Wide() / units[i].Wide()));
        }

        for (int i = 0; size > 0 && i < result.Length; i++)
        {
            double entry = result[i].Wide() / size;
            result[i] = Math.Abs(entry) > noise * units[i].Wide() ? Numbers.From<T>(entry) : T.Zero;
        }

        return kernels.MaxMagnitude(result) > T.Zero;
    }

    [MethodImpl(Compile.Hot)]
    private Proof CheckWeights<TMatrix>(in QpData<T, TMatrix> data)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        // A limit is the result of the caller's own arithmetic, so it has the rounding of the other limits.
        ReadOnlySpan<T> weights = Weights;
        double gap = 0, terms = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            if (weights[i] != T.Zero)
            {
                double term = weights[i].Wide() * Ahead(data.Terms.Rows, i, weights[i]).Wide();
                double rounding = Math.Abs(weights[i].Wide()) * assessment.LimitScale / _units.RowFactors[i].Wide();
                (gap, terms) = (gap - term, terms + Math.Abs(term) + rounding);
            }
        }

        data.A.Transpose().Product(weights, _columnSums);
        for (int j = 0; j < _columnSums.Length; j++)
        {
            double slope = _columnSums[j].Wide(), unit = _units.ColumnUnits[j].Wide();
            double bound = Ahead(data.Terms.Bounds, j, -_columnSums[j]).Wide();
            double far = Reach * assessment.PointScale * unit;
            if (Math.Abs(bound) <= far || (double.IsFinite(bound) && Math.Abs(slope) * unit > Accuracy))
            {
                // The bound itself limits this term, so it has nothing to cancel.
                _columnSums[j] = T.Zero;
            }
            else if (Math.Abs(slope) * unit > NoiseLevels[^1])
            {
                return Proof.Fails;
            }
            else
            {
                bound = Math.Clamp(bound, -far, far);
            }

            (gap, terms) = (gap + slope * bound, terms + Math.Abs(slope * bound));
        }

        data.A.Transpose().LargestTerms(weights, _columnTerms);
        return gap > Accuracy * terms && Cancel(_columnSums, _columnTerms, _units.ColumnUnits)
            ? Proof.Holds
            : Proof.Nearly;
    }

    [MethodImpl(Compile.Hot)]
    private Proof CheckRay<TMatrix>(in QpData<T, TMatrix> data)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        ReadOnlySpan<T> ray = Ray, c = data.Terms.C;
        double slope = 0, terms = 0;
        for (int j = 0; j < ray.Length; j++)
        {
            (slope, terms) = (slope + c[j].Wide() * ray[j].Wide(), terms + Math.Abs(c[j].Wide() * ray[j].Wide()));
        }

        if (!(slope < -Math.Sqrt(Accuracy) * terms))
        {
            return Proof.Fails;
        }

        data.A.Product(ray, _rowSums);
        for (int i = 0; i < _rowSums.Length; i++)
        {
            _rowSums[i] = T.IsFinite(Ahead(data.Terms.Rows, i, _rowSums[i])) ? _rowSums[i] : T.Zero;
            if (T.Abs(_rowSums[i] * _units.RowFactors[i]).Wide() > NoiseLevels[^1])
            {
                return Proof.Fails;
            }
        }

        data.A.LargestTerms(ray, _rowTerms);
        double curvature = Convexity.Along(data.Q, _units.Diagonal, ray, _columnSums);

        // Float has no roundings to spare: a chain of some thousands of springs is already only a few from flat.
        bool isFlat = Math.Abs(curvature) <= Numbers.Epsilon<T>() * Numbers.Pick<T>(8 + Math.Sqrt(ray.Length), 1);
        return isFlat && Cancel(_rowSums, _rowTerms, _units.RowFactors) && -slope > FaintSlope(data)
            ? Proof.Holds
            : Proof.Nearly;
    }

    /// <summary>
    /// The slope along the ray that a curvature lost in the rounding of Q could stop. It is set against the costs of
    /// the variables that Q ties to the ray, and is 0 where the objective is linear.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double FaintSlope<TMatrix>(in QpData<T, TMatrix> data)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        ReadOnlySpan<T> ray = Ray, diagonal = _units.Diagonal;
        data.Q.LargestTerms(ray, _columnTerms);
        double size = 0, squares = 0;
        for (int j = 0; j < ray.Length; j++)
        {
            if (_columnTerms[j] > T.Zero && diagonal[j] > T.Zero)
            {
                double curvature = diagonal[j].Wide(), alone = -data.Terms.C[j].Wide() / curvature;
                alone = Math.Clamp(alone, data.Terms.Bounds.Lower(j).Wide(), data.Terms.Bounds.Upper(j).Wide());
                size = Math.Max(size, Math.Abs(alone) * Math.Sqrt(curvature));
                squares += ray[j].Wide() * ray[j].Wide() * curvature;
            }
        }

        return Numbers.FaintSlope<T>() * size * Math.Sqrt(squares);
    }

    /// <summary>An equation with small terms has the noise of the large ones, so it is allowed a little more.</summary>
    [MethodImpl(Compile.Hot)]
    private static bool Cancel(ReadOnlySpan<T> sums, ReadOnlySpan<T> largestTerms, ReadOnlySpan<T> units)
    {
        for (int i = 0; i < sums.Length; i++)
        {
            double term = largestTerms[i].Wide();
            if (!(Math.Abs(sums[i].Wide()) <= Accuracy * Math.Clamp(1 / units[i].Wide(), term, 100 * term)))
            {
                return false;
            }
        }

        return true;
    }
}
