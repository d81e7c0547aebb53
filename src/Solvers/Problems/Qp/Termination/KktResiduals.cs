using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.Linear.ScalingThresholds;
using static Hpc.Solvers.Problems.Qp.Model.TerminationThresholds;

namespace Hpc.Solvers.Problems.Qp.Termination;

/// <summary>
/// The termination rule: the componentwise backward error of the optimality conditions (Oettli and Prager), on the
/// caller's data. Each equation is measured against its own right-hand side and its own terms, and nothing else. It
/// changes no point, and methods may read what it found at the last one.
/// </summary>
internal sealed class KktResiduals(
    Backend<double> kernels, Equilibration scaling, bool isAbsolute, TerminationRule caller)
{
    private readonly double _cancellation = CancellationMargin(caller.IsSingle) * caller.Epsilon;

    private readonly int _variables = scaling.Diagonal.Length;
    private readonly double[] _values = new double[scaling.Units.Length], _terms = new double[scaling.Units.Length];
    private readonly double[] _qx = new double[scaling.Diagonal.Length];
    private readonly double[] _qxTerms = new double[scaling.Diagonal.Length];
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
        Span<double> qx = _qx, qxTerms = _qxTerms;
        data.Q.ProductWithMagnitudes(x, qx, qxTerms);
        data.A.ProductWithMagnitudes(x, _values.AsSpan(n), _terms.AsSpan(n));
        data.A.Transpose().ProductWithMagnitudes(y, gradient, terms);
        double quadratic = 0, linear = 0, linearTerms = 0, otherTerms = 0, largest = 0, largestVariable = 0;
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] += qx[j] + c[j];
            terms[j] += qxTerms[j];
            quadratic += x[j] * qx[j];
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
        * (scaling.RowSizes[row] > 0 ? double.MinNative(scaling.RowSizes[row], MaxLimitNoiseReference) : 1);

    /// <summary>The largest magnitude in x and among the finite limits, but at most 1.</summary>
    [MethodImpl(Compile.Hot)]
    public double NoiseScale(QpVectors vectors)
    {
        double largest = _largestVariable;
        for (int k = 0; k < vectors.Lower.Length && largest < 1; k++)
        {
            (double lower, double upper) = (Math.Abs(vectors.Lower[k]), Math.Abs(vectors.Upper[k]));
            largest = lower < StandInForInfinity ? double.MaxNative(largest, lower) : largest;
            largest = upper < StandInForInfinity ? double.MaxNative(largest, upper) : largest;
        }

        return Math.Min(largest, 1);
    }

    /// <summary>What an entry of the gradient is measured against.</summary>
    [MethodImpl(Compile.Inline)]
    public double GradientScale(QpVectors vectors, int j, double termWeight) =>
        Math.Abs(vectors.Cost[j]) + Math.Abs(_qx[j]) + termWeight * _terms[j];

    /// <summary>The residuals of the point last evaluated.</summary>
    public QpResiduals Measure(QpVectors vectors, ReadOnlySpan<double> point, TerminationRule rule) =>
        Measure(vectors, point, rule, _values);

    /// <summary>
    /// The same for values that a method has carried along since then, which proves nothing about its point.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public QpResiduals Measure(
        QpVectors vectors, ReadOnlySpan<double> point, TerminationRule rule, ReadOnlySpan<double> values)
    {
        ReadOnlySpan<double> lower = vectors.Lower, upper = vectors.Upper, terms = _terms;
        Span<double> failures = _failures;
        double weight = rule.TermWeight, gap = rule.Epsilon * _objectiveTerms * GapRoundingShare;
        double primal = 0, dual = 0, slackness = 0, primalSquares = 0, dualSquares = 0;
        bool mayCancel = false;
        failures.Clear();
        for (int j = 0; j < _variables; j++)
        {
            double magnitude = Math.Abs(values[j]);
            if (values[j] > 0 ? point[j] <= lower[j] : point[j] >= upper[j])
            {
                continue;
            }

            double excess = double.MaxNative(magnitude - GradientNoise, 0);
            double residual = Numbers.Ratio(excess, GradientScale(vectors, j, weight));
            double side = Math.Abs(vectors.Cost[j]);
            mayCancel |= side > GradientNoise && terms[j] * _cancellation > side;
            failures[j] = residual > rule.Tolerance ? 1 : 0;
            dual = double.MaxNative(dual, residual);
            dualSquares += magnitude * magnitude;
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

            // Complementarity: a row with a multiplier must be at the limit on that multiplier's side.
            double nearest = Numbers.Clamp(value, lower[k], upper[k]), violation = Math.Abs(value - nearest);
            double activeLimit = y > 0 ? upper[k] : y < 0 ? lower[k] : nearest, slack = Math.Abs(value - activeLimit);
            noiseScale = double.IsNaN(noiseScale) ? NoiseScale(vectors) : noiseScale;
            double noise = RowNoise(k - _variables) * noiseScale, share = weight * terms[k];
            double infeasibility = Numbers.Ratio(double.MaxNative(violation - noise, 0), Math.Abs(nearest) + share);
            double relativeSlack = Numbers.Ratio(double.MaxNative(slack - noise, 0), Math.Abs(activeLimit) + share);
            mayCancel |= Math.Abs(activeLimit) > noise && terms[k] * _cancellation > Math.Abs(activeLimit);
            failures[k] = double.MaxNative(infeasibility, relativeSlack) > rule.Tolerance ? 1 : 0;
            primal = double.MaxNative(primal, infeasibility);
            slackness = double.MaxNative(slackness, relativeSlack);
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
        bool isUndecidable = mayCancel && error <= rule.Tolerance && HidesTypicalSize(vectors, point, values);
        return new(result, isUndecidable ? QpResiduals.JustAbove(rule) : error, Math.Max(primal, slackness), dual);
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
            double rounding = _cancellation * _terms[k];
            bool isRow = k >= _variables;
            (double lower, double upper) = (vectors.Lower[k], vectors.Upper[k]);
            double side = Math.Abs(isRow ? Numbers.Clamp(values[k], lower, upper) : vectors.Cost[k]);
            bool isActive = isRow ? point[k] != 0 || values[k] <= lower || values[k] >= upper
                : values[k] > 0 ? point[k] > lower : point[k] < upper;
            if (isActive && rounding > side && rounding * scaling.Units[k] > (isRow ? sizes.Point : sizes.Gradient))
            {
                return true;
            }
        }

        return false;
    }
}
