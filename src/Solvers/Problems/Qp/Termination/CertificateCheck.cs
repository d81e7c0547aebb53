using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.Problems.Qp.Model.TerminationThresholds;

namespace Hpc.Solvers.Problems.Qp.Termination;

/// <summary>
/// Checks whether a direction proves that there is no answer, by Farkas's lemma. The multipliers of an infeasible
/// problem, and the point of an unbounded one, diverge along a ray, so their steps tend to a certificate.
/// </summary>
/// <remarks>
/// Each equation of a certificate must cancel among its own terms. Being small beside the other equations is not
/// enough: an unstable recurrence makes a small entry matter as much as a large one.
/// </remarks>
internal sealed class CertificateCheck(
    Backend<double> kernels, Equilibration scaling, KktResiduals residuals, TerminationRule rule)
{
    private readonly int _variables = scaling.Diagonal.Length;
    private readonly double[] _sums = new double[scaling.Units.Length], _terms = new double[scaling.Units.Length];

    private enum Verdict
    {
        Fails,

        /// <summary>It fails only in equations that noise in the direction could explain.</summary>
        NearlyHolds,
        Holds,
    }

    /// <summary>After <see cref="ProvesUnbounded"/>, a direction for x.</summary>
    public double[] Ray { get; } = new double[scaling.Diagonal.Length];

    /// <summary>
    /// Whether a ray has been met whose slope is so small that a curvature lost in the rounding of Q could stop it.
    /// That proves nothing, but a point that passes can then only be one whose rounding hides the slope.
    /// </summary>
    public bool HasInconclusiveRay { get; set; }

    /// <summary>After <see cref="ProvesInfeasible"/>, a weight for each row.</summary>
    public double[] Weights { get; } = new double[scaling.RowSizes.Length];

    private double Margin => CertificateMargin(rule.IsSingle);

    /// <summary>
    /// Whether weights w give wᵀAx, at its least within the bounds, more than the row limits let it be.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool ProvesInfeasible(in QpData data, ReadOnlySpan<double> direction, QpIterate at)
    {
        Verdict verdict =
            Normalize(data.Vectors, direction, first: _variables, Weights) ? Verdict.NearlyHolds : Verdict.Fails;
        for (int level = 0; level < NoiseLevels.Length && verdict == Verdict.NearlyHolds; level++)
        {
            verdict = DropBelow(NoiseLevels[level], scaling.RowFactors, Weights) ? CheckWeights(data, at.X) : verdict;
        }

        return verdict == Verdict.Holds;
    }

    /// <summary>Whether a direction d has Qd = 0 and cᵀd &lt; 0, and no bound or row ever stops it.</summary>
    [MethodImpl(Compile.Hot)]
    public bool ProvesUnbounded(in QpData data, ReadOnlySpan<double> direction, QpIterate at)
    {
        Verdict verdict = Normalize(data.Vectors, direction, first: 0, Ray) ? Verdict.NearlyHolds : Verdict.Fails;
        for (int level = 0; level < NoiseLevels.Length && verdict == Verdict.NearlyHolds; level++)
        {
            verdict = DropBelow(NoiseLevels[level], scaling.ColumnUnits, Ray) ? CheckRay(data, at) : verdict;
        }

        return verdict == Verdict.Holds;
    }

    /// <summary>False if a level above zero left the direction as it was.</summary>
    [MethodImpl(Compile.Hot)]
    private static bool DropBelow(double level, ReadOnlySpan<double> units, Span<double> direction)
    {
        bool hasChanged = level == 0;
        for (int i = 0; i < direction.Length; i++)
        {
            if (direction[i] != 0 && Math.Abs(direction[i]) <= level * units[i])
            {
                direction[i] = 0;
                hasChanged = true;
            }
        }

        return hasChanged;
    }

    /// <summary>
    /// Scales a direction to unit size, without its entries of a forbidden sign: a weight needs a limit ahead of it,
    /// and a ray needs none. False if nothing is left.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool Normalize(QpVectors vectors, ReadOnlySpan<double> direction, int first, Span<double> result)
    {
        double largest = kernels.MaxMagnitude(direction), least = rule.IsSingle ? SingleRange * largest : 0;
        if (!(largest > 0))
        {
            return false;
        }

        double size = 0;
        for (int i = 0; i < direction.Length; i++)
        {
            bool isAllowed = double.IsFinite(vectors.LimitAhead(first + i, direction[i])) == first + i >= _variables;
            result[i] = isAllowed && Math.Abs(direction[i]) > least ? direction[i] : 0;
            size = double.MaxNative(size, Math.Abs(result[i] / scaling.Units[first + i]));
        }

        kernels.Scale(size > 0 ? 1 / size : 0, result, result);
        return size > 0 && double.IsFinite(1 / size);
    }

    [MethodImpl(Compile.Hot)]
    private Verdict CheckWeights(in QpData data, ReadOnlySpan<double> x)
    {
        (QpVectors vectors, int n) = (data.Vectors, _variables);
        ReadOnlySpan<double> weights = Weights;
        double gap = 0, limits = 0, noise = 0;
        for (int i = 0; i < weights.Length; i++)
        {
            if (weights[i] != 0)
            {
                double term = weights[i] * vectors.LimitAhead(n + i, weights[i]);
                gap -= term;
                limits += Math.Abs(term);
                noise += Math.Abs(weights[i]) * residuals.RowNoise(i);
            }
        }

        Span<double> slopes = _sums.AsSpan(0, n), terms = _terms.AsSpan(0, n);
        data.A.Transpose().ProductWithMagnitudes(weights, slopes, terms);
        bool cancels = true;
        for (int j = 0; j < slopes.Length; j++)
        {
            (double slope, double bound) = (Math.Abs(slopes[j]), vectors.LimitAhead(j, -slopes[j]));
            if (slope <= Margin * terms[j] && !(Math.Abs(bound) <= CertificateRadius * Math.Abs(x[j])))
            {
                gap -= BeyondRounding(slope, terms[j]) * CertificateRadius * Math.Abs(x[j]);
            }
            else if (double.IsFinite(bound))
            {
                gap += slopes[j] * bound;
                limits += slope * Math.Abs(bound) + rule.Epsilon / Margin * terms[j] * Math.Abs(bound);
            }
            else if (slope * scaling.Units[j] > NoiseLevels[^1])
            {
                return Verdict.Fails;
            }
            else
            {
                cancels = false;
            }
        }

        return cancels && gap > Margin * limits + noise * residuals.NoiseScale(vectors) ? Verdict.Holds
            : Verdict.NearlyHolds;
    }

    [MethodImpl(Compile.Hot)]
    private Verdict CheckRay(in QpData data, QpIterate at)
    {
        (QpVectors vectors, int n) = (data.Vectors, _variables);
        ReadOnlySpan<double> ray = Ray, c = vectors.Cost;
        double descent = 0, noise = Numbers.Epsilon<double>() * Math.Min(kernels.MaxMagnitude(c), 1);
        for (int j = 0; j < ray.Length; j++)
        {
            descent -= c[j] * ray[j] + Math.Abs(ray[j]) * (Margin * Math.Abs(c[j]) + noise);
        }

        Span<double> drifts = _sums.AsSpan(n), terms = _terms.AsSpan(n);
        data.A.ProductWithMagnitudes(ray, drifts, terms);
        bool cancels = true;
        for (int i = 0; i < drifts.Length; i++)
        {
            double drift = double.IsFinite(vectors.LimitAhead(n + i, drifts[i])) ? Math.Abs(drifts[i]) : 0;
            if (drift * scaling.Units[n + i] > NoiseLevels[^1])
            {
                return Verdict.Fails;
            }

            cancels &= drift <= Margin * terms[i];
            descent -= BeyondRounding(drift, terms[i]) * CertificateRadius * Math.Abs(at.Y[i]);
        }

        return cancels && descent > 0 ? CheckCurvature(data, at.X, descent) : Verdict.NearlyHolds;
    }

    /// <summary>What is left of a sum beyond the rounding of its terms.</summary>
    [MethodImpl(Compile.Inline)]
    private static double BeyondRounding(double sum, double terms) =>
        double.MaxNative(sum - ProductRoundings * Numbers.Epsilon<double>() * terms, 0);

    /// <summary>
    /// The ray must be flat to rounding, and so steep that a curvature lost in that rounding could not soon stop it.
    /// That slope is set against the costs of the variables that Q ties to the ray, and is 0 where Q is zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private Verdict CheckCurvature(in QpData data, ReadOnlySpan<double> x, double descent)
    {
        ReadOnlySpan<double> ray = Ray, diagonal = scaling.Diagonal;
        Span<double> product = _sums.AsSpan(0, _variables), terms = _terms.AsSpan(0, _variables);
        data.Q.ProductWithMagnitudes(ray, product, terms);
        double squares = 0, allowed = 0;
        for (int j = 0; j < ray.Length; j++)
        {
            squares += ray[j] * ray[j] * diagonal[j];
            allowed += Math.Abs(ray[j]) * Math.Abs(data.Vectors.Cost[j]);
        }

        // Float has no roundings to spare: a chain of some thousands of springs is already only a few from flat.
        double flat = RayCheck.FlatCurvature(Numbers.Epsilon<double>(), ray.Length) * squares;
        double curvature = Math.Abs(kernels.Dot(ray, product));
        if (curvature > Math.Max(flat, rule.Epsilon * squares))
        {
            return Verdict.NearlyHolds;
        }

        double size = 0, measured = 0, slope = 0, slopeTerms = 0;
        long lastBits = 0;
        for (int j = 0; j < ray.Length; j++)
        {
            if (terms[j] > 0 && diagonal[j] > 0)
            {
                double alone = -data.Vectors.Cost[j] / diagonal[j], entry = data.Q.Slice(j).CompensatedDot(ray);
                alone = Math.Clamp(alone, data.Vectors.Lower[j], data.Vectors.Upper[j]);
                size = Math.Max(size, Math.Abs(alone) * Math.Sqrt(diagonal[j]));
                measured += ray[j] * entry;
                slope += x[j] * entry;
                slopeTerms += Math.Abs(x[j] * entry);
                lastBits |= BitConverter.DoubleToInt64Bits(diagonal[j]) & TrailingBits;
            }
        }

        // A Q that was not rounded hides no curvature.
        double hidden = curvature > flat ? rule.Epsilon * squares
            : lastBits != 0 ? Numbers.Epsilon<double>() * squares
            : Math.Abs(measured);

        // What Q adds to the slope at x must be small for the ray to be inconclusive, and small in each term for a
        // proof.
        bool isSteep = descent - 2 * slopeTerms > RayCheck.MinSlope(size, hidden);
        HasInconclusiveRay |= !isSteep && descent - 2 * Math.Abs(slope) > rule.Tolerance * allowed;
        return isSteep ? Verdict.Holds : Verdict.NearlyHolds;
    }
}
