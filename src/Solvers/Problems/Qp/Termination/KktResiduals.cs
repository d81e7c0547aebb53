using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.Termination;

/// <summary>
/// The termination rule: the componentwise backward error of the optimality conditions (Oettli and Prager), on the
/// caller's data. Each equation is measured against its own right-hand side and its own terms, and nothing else. It
/// changes no point, and methods may read what it found at the last one.
/// </summary>
internal sealed class KktResiduals(
    Backend<double> kernels, Equilibration scaling, bool isAbsolute, TerminationRule caller)
{
    /// <summary>
    /// The duality gap sums the residuals of all the equations, so it is allowed this many times the tolerance. It only
    /// has to show a point that has diverged until rounding hides its gradient.
    /// </summary>
    private const double GapAllowance = 100;

    /// <summary>
    /// An equation proves nothing if this share of its terms, some hundred roundings, exceeds all that it has to show.
    /// </summary>
    private readonly double _doubtful = (caller.IsSingle ? 300 : 100) * caller.Epsilon;

    private readonly int _variables = scaling.Diagonal.Length;
    private readonly double[] _values = new double[scaling.Units.Length], _terms = new double[scaling.Units.Length];
    private readonly double[] _curved = new double[scaling.Diagonal.Length];
    private readonly double[] _curvedTerms = new double[scaling.Diagonal.Length];
    private readonly double[] _failures = new double[scaling.Units.Length], _sizes = new double[scaling.Units.Length];
    private double _objective, _objectiveTerms, _largestVariable;

    /// <summary>The gradient of the Lagrangian, Qx + c + Aᵀy, and then Ax.</summary>
    public ReadOnlySpan<double> Values => _values;

    /// <summary>For each of those, the sum of the magnitudes of its terms, c apart.</summary>
    public ReadOnlySpan<double> Terms => _terms;

    /// <summary>1 for each equation that missed the tolerance, and 0 for the others.</summary>
    public ReadOnlySpan<double> Failures => _failures;

    /// <summary>An entry of the gradient that is below this counts as zero.</summary>
    public double GradientNoise { get; private set; }

    /// <summary>What the duality gap is measured against.</summary>
    public double ObjectiveScale { get; private set; }

    public TypicalSizes SizesOf(QpVectors vectors) => SizeEstimate.Of(kernels, vectors, scaling, _sizes);

    /// <summary>Computes the products at a point.</summary>
    [MethodImpl(Compile.Hot)]
    public void Evaluate(in QpData data, ReadOnlySpan<double> point)
    {
        int n = _variables;
        ReadOnlySpan<double> x = point[..n], y = point[n..], c = data.Vectors.Cost;
        Span<double> gradient = _values.AsSpan(0, n), terms = _terms.AsSpan(0, n);
        Span<double> curved = _curved, curvedTerms = _curvedTerms;
        data.Q.ProductWithMagnitudes(x, curved, curvedTerms);
        data.A.ProductWithMagnitudes(x, _values.AsSpan(n), _terms.AsSpan(n));
        data.A.Transpose().ProductWithMagnitudes(y, gradient, terms);
        double quadratic = 0, linear = 0, linearTerms = 0, otherTerms = 0, largest = 0, largestVariable = 0;
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] += curved[j] + c[j];
            terms[j] += curvedTerms[j];
            quadratic += x[j] * curved[j];
            linear += x[j] * c[j];
            linearTerms += Math.Abs(x[j] * c[j]);
            otherTerms += Math.Abs(x[j]) * terms[j];
            largest = double.MaxNative(largest, terms[j] + Math.Abs(c[j]));
            largestVariable = double.MaxNative(largestVariable, Math.Abs(x[j]));
        }

        _objective = 0.5 * quadratic + linear;
        _objectiveTerms = otherTerms;
        ObjectiveScale = linearTerms == 0 ? double.PositiveInfinity
            : Math.Abs(quadratic) + Math.Abs(linear) + Math.Min(otherTerms, 1);
        _largestVariable = largestVariable;
        GradientNoise = Numbers.Epsilon<double>() * Math.Min(largest, 1);
    }

    /// <summary>The violation of a row that counts as zero, for each unit of <see cref="NoiseScale"/>.</summary>
    [MethodImpl(Compile.Inline)]
    public double RowNoise(int row) => Numbers.Epsilon<double>()
        * (scaling.RowSizes[row] > 0 ? double.MinNative(scaling.RowSizes[row], RoundingNoise.LargestForLimits) : 1);

    /// <summary>The largest magnitude in x and among the finite limits, but at most 1.</summary>
    [MethodImpl(Compile.Hot)]
    public double NoiseScale(QpVectors vectors)
    {
        double largest = _largestVariable;
        for (int k = 0; k < vectors.Lower.Length && largest < 1; k++)
        {
            (double lower, double upper) = (Math.Abs(vectors.Lower[k]), Math.Abs(vectors.Upper[k]));
            largest = lower < SizeEstimate.StandInForInfinity ? double.MaxNative(largest, lower) : largest;
            largest = upper < SizeEstimate.StandInForInfinity ? double.MaxNative(largest, upper) : largest;
        }

        return Math.Min(largest, 1);
    }

    /// <summary>What an entry of the gradient is measured against.</summary>
    [MethodImpl(Compile.Inline)]
    public double GradientScale(QpVectors vectors, int j, double termWeight) =>
        Math.Abs(vectors.Cost[j]) + Math.Abs(_curved[j]) + termWeight * _terms[j];

    /// <summary>The residuals of the point last evaluated.</summary>
    public QpResiduals Measure(QpVectors vectors, ReadOnlySpan<double> point, TerminationRule accuracy) =>
        Measure(vectors, point, accuracy, _values);

    /// <summary>
    /// The same for values that a method has carried along since then, which proves nothing about its point.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public QpResiduals Measure(
        QpVectors vectors, ReadOnlySpan<double> point, TerminationRule accuracy, ReadOnlySpan<double> values)
    {
        ReadOnlySpan<double> lower = vectors.Lower, upper = vectors.Upper, terms = _terms;
        Span<double> failures = _failures;
        double weight = accuracy.TermWeight, gap = accuracy.Epsilon * _objectiveTerms / 10;
        double primal = 0, dual = 0, slackness = 0, primalSquares = 0, dualSquares = 0;
        bool mayCancel = false;
        failures.Clear();
        for (int j = 0; j < _variables; j++)
        {
            double unexplained = Math.Abs(values[j]);
            if (values[j] > 0 ? point[j] <= lower[j] : point[j] >= upper[j])
            {
                continue;
            }

            double excess = double.MaxNative(unexplained - GradientNoise, 0);
            double residual = Numbers.Ratio(excess, GradientScale(vectors, j, weight));
            double side = Math.Abs(vectors.Cost[j]);
            mayCancel |= side > GradientNoise && terms[j] * _doubtful > side;
            failures[j] = residual > accuracy.Tolerance ? 1 : 0;
            dual = double.MaxNative(dual, residual);
            dualSquares += unexplained * unexplained;
            gap += excess * Math.Abs(point[j]);
        }

        double noiseScale = double.NaN;
        for (int k = _variables; k < values.Length; k++)
        {
            (double value, double y) = (values[k], point[k]);
            if (y == 0 && value >= lower[k] && value <= upper[k])
            {
                continue;
            }

            // A row with a multiplier must be on the limit that the multiplier presses on.
            double nearest = Numbers.Clamp(value, lower[k], upper[k]), violation = Math.Abs(value - nearest);
            double pressed = y > 0 ? upper[k] : y < 0 ? lower[k] : nearest, slack = Math.Abs(value - pressed);
            noiseScale = double.IsNaN(noiseScale) ? NoiseScale(vectors) : noiseScale;
            double noise = RowNoise(k - _variables) * noiseScale, share = weight * terms[k];
            double outside = Numbers.Ratio(double.MaxNative(violation - noise, 0), Math.Abs(nearest) + share);
            double loose = Numbers.Ratio(double.MaxNative(slack - noise, 0), Math.Abs(pressed) + share);
            mayCancel |= Math.Abs(pressed) > noise && terms[k] * _doubtful > Math.Abs(pressed);
            failures[k] = double.MaxNative(outside, loose) > accuracy.Tolerance ? 1 : 0;
            primal = double.MaxNative(primal, outside);
            slackness = double.MaxNative(slackness, loose);
            double natural = double.MaxNative(violation, double.MinNative(slack, Math.Abs(y)));
            primalSquares += natural * natural;
            gap += Math.Abs(y) * double.MaxNative(slack - noise, 0);
        }

        // The hardware's maximum may drop a NaN, and an infinite sum of terms would excuse anything.
        double overflow = 0 * (kernels.MaxMagnitude(terms) + kernels.MaxMagnitude(point));
        var result = new QpResult
        {
            Objective = _objective,
            PrimalResidual = overflow + (isAbsolute ? Math.Sqrt(primalSquares) : primal),
            DualResidual = overflow + (isAbsolute ? Math.Sqrt(dualSquares) : dual),
            Complementarity = Math.Max(slackness, Numbers.Ratio(gap, GapAllowance * ObjectiveScale)),
        };
        double error = Math.Max(result.PrimalResidual, result.DualResidual);
        error = isAbsolute ? error : Math.Max(error, result.Complementarity);
        bool isUndecidable = mayCancel && error <= accuracy.Tolerance && HidesTypicalSize(vectors, point, values);
        return new(result, isUndecidable ? QpResiduals.JustAbove(accuracy) : error, Math.Max(primal, slackness), dual);
    }

    /// <summary>
    /// Whether the rounding of some active equation exceeds both its right-hand side and the typical one. The point may
    /// then pass only because it is so far out.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool HidesTypicalSize(QpVectors vectors, ReadOnlySpan<double> point, ReadOnlySpan<double> values)
    {
        TypicalSizes sizes = SizesOf(vectors);
        for (int k = 0; k < values.Length; k++)
        {
            double rounding = _doubtful * _terms[k];
            bool isRow = k >= _variables;
            (double lower, double upper) = (vectors.Lower[k], vectors.Upper[k]);
            double side = Math.Abs(isRow ? Numbers.Clamp(values[k], lower, upper) : vectors.Cost[k]);
            bool isTight = isRow ? point[k] != 0 || values[k] <= lower || values[k] >= upper
                : values[k] > 0 ? point[k] > lower : point[k] < upper;
            if (isTight && rounding > side && rounding * scaling.Units[k] > (isRow ? sizes.Point : sizes.Gradient))
            {
                return true;
            }
        }

        return false;
    }
}
