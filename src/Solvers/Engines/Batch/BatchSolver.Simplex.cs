using static Hpc.Solvers.Engines.Batch.BatchThresholds;

namespace Hpc.Solvers.Engines.Batch;

// The problems in which x ≥ 0 keeps the sum that it starts with. No variable is fixed.
internal sealed partial class BatchSolver<T>
{
    /// <summary>
    /// Improves each column of X by block pivoting, and then by Platt's sequential minimal optimisation, which moves
    /// part of one variable to another. That alone solves the problems too large or too singular for pivoting.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void ImproveKeepingSums(ReadOnlyMatrixView<T> b, MatrixView<T> x)
    {
        Span<T> ones = _vectors.Column(5), sums = stackalloc T[x.Columns];
        ones.Fill(T.One);
        kernels.Product(x.Transpose(), ones, sums);
        TryBlockPivoting(b, x, ones);
        for (int j = 0; j < x.Columns; j++)
        {
            SetSum(x.Column(j), sums[j].ToDouble());
        }

        MatrixView<T> gradients = Gradients(b, x);
        for (int j = 0; j < x.Columns; j++)
        {
            Span<T> gradient = gradients.Column(j), point = x.Column(j);
            double rounding = GradientRounding(b.Column(j));
            for (int steps = MaxCyclicSweeps * variables; steps > 0; steps--)
            {
                int to = IndexOfLeast(gradient);
                (int from, T step, _) = BestExchange(gradient, point, to, rounding);
                if (step == T.Zero)
                {
                    break;
                }

                point[from] -= step;
                point[to] += step;
                kernels.AddScaled(-step, _hessian.Column(from), gradient);
                kernels.AddScaled(step, _hessian.Column(to), gradient);
            }
        }
    }

    /// <summary>
    /// As <see cref="SquaredSteps"/>: twice the decreases from the best move to each variable from another.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double SquaredExchanges(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x)
    {
        MatrixView<T> gradients = Gradients(b, x);
        double sum = 0;
        for (int j = 0; j < x.Columns; j++)
        {
            double rounding = GradientRounding(b.Column(j));
            for (int to = 0; to < variables; to++)
            {
                sum += 2 * BestExchange(gradients.Column(j), x.Column(j), to, rounding).Decrease;
            }
        }

        return sum;
    }

    /// <summary>Scales x ≥ 0 to a given sum. If it has no sum to scale, its entries become equal.</summary>
    [MethodImpl(Compile.Hot)]
    public static void SetSum(Span<T> x, double target)
    {
        double sum = 0;
        foreach (T entry in x)
        {
            sum += entry.ToDouble();
        }

        bool isScalable = double.IsNormal(sum);
        foreach (ref T entry in x)
        {
            entry = Numbers.From<T>(isScalable ? entry.ToDouble() / sum * target : target / x.Length);
        }
    }

    private double GradientRounding(ReadOnlySpan<T> b) =>
        SlopeRoundings * Numbers.Epsilon<T>() * kernels.MaxMagnitude(b).ToDouble();

    [MethodImpl(Compile.Inline)]
    private static int IndexOfLeast(ReadOnlySpan<T> values)
    {
        int least = 0;
        for (int i = 1; i < values.Length; i++)
        {
            least = values[i] < values[least] ? i : least;
        }

        return least;
    }

    /// <summary>
    /// Of the moves to one variable from another, the one that gains most. A NaN gives a decrease of NaN.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (int From, T Step, double Decrease) BestExchange(
        ReadOnlySpan<T> gradient, ReadOnlySpan<T> x, int to, double minSlope)
    {
        ReadOnlySpan<T> coupling = _hessian.Column(to);
        (int From, T Step, double Decrease) best = default;
        for (int i = 0; i < x.Length; i++)
        {
            double slope = (gradient[i] - gradient[to]).ToDouble();
            if (!(slope <= minSlope) && x[i] > T.Zero)
            {
                double curvature =
                    Math.Max(_hessian[i, i].ToDouble() + coupling[to].ToDouble() - 2 * coupling[i].ToDouble(), 0);
                double step = Math.Min(slope / curvature, x[i].ToDouble());
                double decrease = step * (slope - 0.5 * curvature * step);
                best = double.IsNaN(decrease) ? (i, T.Zero, decrease)
                    : decrease > best.Decrease ? (i, Numbers.From<T>(step), decrease)
                    : best;
            }
        }

        return best;
    }
}
