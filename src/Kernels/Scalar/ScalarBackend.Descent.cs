namespace Hpc.Kernels.Scalar;

internal sealed partial class ScalarBackend<T>
{
    [MethodImpl(Compile.Hot)]
    public override T SquaredResidual(ReadOnlySpan<T> gradient, ReadOnlySpan<T> x)
    {
        T sum = T.Zero;
        for (int i = 0; i < gradient.Length; i++)
        {
            T violation = x[i] > T.Zero ? gradient[i] : T.MinNative(T.Zero, gradient[i]);
            sum += violation * violation;
        }

        return sum;
    }

    [MethodImpl(Compile.Hot)]
    public override Coordinate<T> FindBest(ReadOnlySpan<T> gradient, in StepLimits<T> limits)
    {
        ReadOnlySpan<T> scale = limits.Scale, below = limits.Below, above = limits.Above;
        int best = gradient.IsEmpty ? -1 : 0;
        T largest = T.Zero, half = T.CreateTruncating(0.5);
        for (int i = 0; i < gradient.Length; i++)
        {
            T slope = gradient[i] * scale[i];
            T step = T.MinNative(slope, below[i]);
            if (!above.IsEmpty)
            {
                step = T.MaxNative(step, -above[i]);
            }

            T gain = step * (slope - half * step);
            if (gain > largest)
            {
                (best, largest) = (i, gain);
            }
        }

        return new(best, largest);
    }

    [MethodImpl(Compile.Hot)]
    public override Coordinate<T> UpdateAndFindBest(
        T step, ReadOnlySpan<T> column, Span<T> gradient, in StepLimits<T> limits)
    {
        AddScaled(step, column, gradient);
        return FindBest(gradient, limits);
    }

    [MethodImpl(Compile.Hot)]
    public override void Sweep(ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> b, MatrixView<T> x, in SweepPlan<T> plan)
    {
        for (int problem = 0; problem < x.Columns; problem++)
        {
            Span<T> point = x.Column(problem);
            foreach (int i in plan.Orders)
            {
                T gradient = Dot(p.Column(i), point) - b[i, problem];
                point[i] = T.MaxNative(point[i] - gradient * plan.InverseDiagonal[i], T.Zero);
            }
        }
    }
}
