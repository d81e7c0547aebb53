namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// The exact line search along a proximal step. Where the objective is flat such steps all have one length, so a far
/// limit or a weak curvature would otherwise take any number of them to reach.
/// </summary>
internal sealed class LineSearch(Backend<double> kernels, ScaledDenseQp problem)
{
    private readonly double[] _values = new double[problem.Units.Length], _rates = new double[problem.Units.Length];
    private readonly double[] _terms = new double[problem.Variables];

    /// <summary>
    /// The multiple of the step that reaches the least objective or the first inactive constraint. It may be infinite.
    /// </summary>
    /// <param name="x">Where the step ended.</param>
    /// <param name="step">The step.</param>
    /// <param name="active">Which constraints are active. The step keeps those.</param>
    /// <param name="shift">The proximal term, which balances the slope at the end of the step.</param>
    [MethodImpl(Compile.Hot)]
    public double Length(
        ReadOnlySpan<double> x, ReadOnlySpan<double> step, ReadOnlySpan<sbyte> active, ReadOnlySpan<double> shift)
    {
        int n = x.Length;
        Span<double> values = _values, rates = _rates;
        kernels.ProductWithMagnitudes(problem.Q, step, rates[..n], _terms);
        double descent = 0, curvature = 0, rounding = 0;
        for (int j = 0; j < n; j++)
        {
            descent += shift[j] * step[j] * step[j];
            curvature += step[j] * rates[j];
            rounding += Numbers.Epsilon<double>() * Math.Abs(step[j]) * _terms[j];
        }

        double length = curvature > rounding ? descent / curvature : double.PositiveInfinity;
        x.CopyTo(values);
        step.CopyTo(rates);
        kernels.Product(problem.Normals.Transpose(), x, values[n..]);
        kernels.Product(problem.Normals.Transpose(), step, rates[n..]);
        for (int k = 0; k < values.Length; k++)
        {
            if (active[k] == 0 && rates[k] != 0)
            {
                length = Math.Min(length, (problem.Limit(k, Math.Sign(rates[k])) - values[k]) / rates[k]);
            }
        }

        return Math.Max(length, 0);
    }
}
