using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.LeastSquares;

/// <summary>
/// Measures the point that is returned, on A and C themselves. The QP's own check has seen AᵀA or R in place of A, and
/// the point before it was refined or rounded.
/// </summary>
internal sealed class LeastSquaresResiduals(Backend<double> kernels, LeastSquaresData data, TerminationRule rule)
{
    private readonly double[] _residual = new double[data.B.Length], _columnNorms = new double[data.X.Length];
    private readonly double[] _gradient = new double[data.X.Length], _gradientTerms = new double[data.X.Length];
    private readonly double[] _values = new double[data.Y.Length], _valueTerms = new double[data.Y.Length];
    private readonly double[] _rowNoise = new double[data.Y.Length], _ignored = new double[data.Y.Length];

    [MethodImpl(Compile.Hot)]
    public void SetMatrices()
    {
        data.A.Operator.SquaredColumnNorms(_columnNorms);
        foreach (ref double norm in _columnNorms.AsSpan())
        {
            norm = Math.Sqrt(norm);
        }
    }

    /// <summary>The QP's result with the true objective, and the worse of each pair of residuals.</summary>
    [MethodImpl(Compile.Hot)]
    public QpResult Measure(QpResult result)
    {
        double dual = MeasureGradient();
        data.C.Operator.ProductWithMagnitudes(data.X, _values, _valueTerms);
        Array.Clear(_rowNoise);
        (double primal, double slackness) = MeasureRows();
        if (Math.Max(primal, slackness) > rule.Tolerance)
        {
            // Few points need this allowance, and it costs a pass over C.
            Array.Fill(_gradient, LeastSquaresThresholds.Noise);
            data.C.Operator.ProductWithMagnitudes(_gradient, _ignored, _rowNoise);
            (primal, slackness) = MeasureRows();
        }

        bool isConfirmed = Math.Max(dual, Math.Max(primal, slackness)) <= rule.Tolerance;
        return result with
        {
            Status = result.Status == SolverStatus.Converged && !isConfirmed ? SolverStatus.Stalled : result.Status,
            Objective = kernels.Dot(_residual, _residual) / 2,
            PrimalResidual = Math.Max(result.PrimalResidual, primal),
            DualResidual = Math.Max(result.DualResidual, dual),
            Complementarity = Math.Max(result.Complementarity, slackness),
        };
    }

    /// <summary>
    /// The worst entry of Aᵀ(Ax − b) + Cᵀy that no bound explains. It is measured against the whole of its column, as
    /// the errors of a QR factorisation are.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double MeasureGradient()
    {
        (double[] x, double[] b) = (data.X, data.B);
        double terms = Math.Sqrt(kernels.Dot(b, b)), worst = 0;
        for (int j = 0; j < x.Length; j++)
        {
            terms += _columnNorms[j] * Math.Abs(x[j]);
        }

        data.A.Operator.Product(-1, x, b, _residual);
        data.C.Operator.Transpose().ProductWithMagnitudes(data.Y, _gradient, _gradientTerms);
        data.A.Operator.Transpose().Product(-1, _residual, _gradient, _gradient);
        for (int j = 0; j < x.Length; j++)
        {
            bool isStopped = _gradient[j] > 0 ? x[j] <= data.Lower[j] : x[j] >= data.Upper[j];
            double excess = isStopped ? 0 : Math.Max(Math.Abs(_gradient[j]) - LeastSquaresThresholds.Noise, 0);
            worst = Math.Max(worst, Numbers.Ratio(excess, _columnNorms[j] * terms + _gradientTerms[j]));
        }

        return worst;
    }

    /// <summary>The worst violation of a row, and the worst distance of one from the limit of its multiplier.</summary>
    [MethodImpl(Compile.Hot)]
    private (double Primal, double Slackness) MeasureRows()
    {
        double primal = 0, slackness = 0;
        for (int i = 0; i < _values.Length; i++)
        {
            (double value, double y) = (_values[i], data.Y[i]);
            double nearest = Numbers.Clamp(value, data.RowLower[i], data.RowUpper[i]);
            double limit = y > 0 ? data.RowUpper[i] : y < 0 ? data.RowLower[i] : nearest;
            if (value != limit)
            {
                double noise = _valueTerms[i] > 0 ? _rowNoise[i] : Math.Max(_rowNoise[i], LeastSquaresThresholds.Noise);
                double share = rule.TermWeight * _valueTerms[i];
                double violation = Math.Max(Math.Abs(value - nearest) - noise, 0);
                double slack = Math.Max(Math.Abs(value - limit) - noise, 0);
                primal = Math.Max(primal, Numbers.Ratio(violation, Math.Abs(nearest) + share));
                slackness = Math.Max(slackness, Numbers.Ratio(slack, Math.Abs(limit) + share));
            }
        }

        return (primal, slackness);
    }
}
