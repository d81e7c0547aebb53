namespace Hpc.Kernels.Small;

// The residuals of the termination rule, from the data. KktResiduals computes the same for any QP.
internal sealed unsafe partial class SmallQp<TKernels>
{
    [MethodImpl(Compile.Hot)]
    public override void Conclude(SmallQpRule rule, bool roundsToSingle, ref SmallQpResiduals residuals)
    {
        for (nint j = 0; j < _variables; j++)
        {
            _values[j] = Math.Clamp(roundsToSingle ? (float)_values[j] : _values[j], _lower[j], _upper[j]);
        }

        for (nint p = 0; p < _count && roundsToSingle; p++)
        {
            _iterate[_stride + p] = (float)_iterate[_stride + p];
        }

        TKernels.Dots(_normals, _stride, _rows, _values, _values + _stride, _stride, isUpper: false);
        Measure(rule, mayViolate: true, ref residuals);
    }

    /// <summary>Measures the point, whose values are up to date. Returns xᵀQx.</summary>
    /// <param name="rule">The rule.</param>
    /// <param name="mayViolate">False if pricing has just found all the inactive rows within their limits.</param>
    /// <param name="residuals">The result.</param>
    [MethodImpl(Compile.Hot)]
    private double Measure(SmallQpRule rule, bool mayViolate, ref SmallQpResiduals residuals)
    {
        nint stride = _stride, count = _count;
        double* x = _values;
        TKernels.ProductWithMagnitudes(_q, _variables, x, _qx, _terms, stride);
        TKernels.AddScaled(1, _qx, _cost, _gradient, stride);
        double noiseScale = Epsilon * (_largestLimit >= 1 ? 1
            : double.MinNative(double.MaxNative(_largestLimit, TKernels.Extremes(x, stride).Largest), 1));

        // First come the active rows, and then any others that are violated.
        double primal = 0, slackness = 0, gap = 0;
        for (nint p = 0, end = mayViolate ? count + _rows : count; p < end; p++)
        {
            nint k = p < count ? _active[p].Constraint : stride + p - count;
            double value = x[k], lower = _lower[k], upper = _upper[k], y = p < count ? _iterate[stride + p] : 0;
            if (k < stride || (y == 0 && value >= lower && value <= upper))
            {
                continue;
            }

            (double terms, double size) = TKernels.AddWithMagnitudes(y, Normal(k), x, _gradient, _terms, stride);
            double nearest = double.MinNative(double.MaxNative(value, lower), upper);
            double limit = y > 0 ? upper : y < 0 ? lower : nearest;
            double noise = noiseScale * (size > 0 ? double.MinNative(size, rule.MaxRowSize) : 1);
            double violation = Math.Abs(value - nearest) - noise, slack = Math.Abs(value - limit) - noise;
            if (slack > 0)
            {
                double share = rule.TermWeight * terms;
                primal = violation > 0 ? double.MaxNative(primal, violation / (Math.Abs(nearest) + share)) : primal;
                slackness = double.MaxNative(slackness, slack / (Math.Abs(limit) + share));
                gap += Math.Abs(y) * slack;
            }

            bool isDecided = !(Math.Abs(limit) > noise && terms * rule.Cancellation > Math.Abs(limit));
            slackness = isDecided && double.IsFinite(terms + value + limit) ? slackness : double.PositiveInfinity;
        }

        GradientSums<double> sums = TKernels.SumGradient(
            new()
            {
                X = x,
                Lower = _lower,
                Upper = _upper,
                Cost = _cost,
                Qx = _qx,
                Gradient = _gradient,
                Terms = _terms,
                Epsilon = Epsilon,
                TermWeight = rule.TermWeight,
                Cancellation = rule.Cancellation,
            },
            stride);
        gap += sums.Gap + rule.GapRounding * sums.OtherTerms;
        double scale = Math.Abs(sums.Quadratic) + Math.Abs(sums.Linear) + double.MinNative(sums.OtherTerms, 1);
        residuals.Objective = 0.5 * sums.Quadratic + sums.Linear;
        residuals.Primal = primal;

        // The hardware's maximum may drop a NaN, and an infinite sum of terms would excuse anything.
        residuals.Dual = sums.Residual + 0 * (sums.OtherTerms + sums.LinearTerms);
        residuals.Complementarity =
            gap == 0 || sums.LinearTerms == 0 ? slackness
                : double.MaxNative(slackness, gap / (rule.GapAllowance * scale));
        return sums.Quadratic;
    }
}
