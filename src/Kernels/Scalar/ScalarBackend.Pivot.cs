namespace Hpc.Kernels.Scalar;

internal sealed partial class ScalarBackend<T>
{
    [MethodImpl(Compile.Hot)]
    public override void BlockPivot(
        ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> gradients, MatrixView<T> x, in BlockPivotPlan<T> plan)
    {
        int n = p.Rows;
        Span<T> next = stackalloc T[n], step = stackalloc T[n], factor = stackalloc T[n * n];
        Span<bool> free = stackalloc bool[n];
        for (int problem = 0; problem < x.Columns; problem++)
        {
            Span<T> start = x.Column(problem);
            ReadOnlySpan<T> gradient = gradients.Column(problem);
            start.CopyTo(next);
            free.Fill(true);
            bool changed = true;
            for (int round = 0; round < plan.MaxRounds && changed; round++)
            {
                for (int i = 0; i < n; i++)
                {
                    step[i] = free[i] ? T.Zero : next[i] - start[i];
                }

                T multiplier = SolveFree(p, gradient, free, plan.Weights, factor, step);
                changed = false;
                for (int i = 0; i < n; i++)
                {
                    T slope = gradient[i] + Dot(p.Column(i), step)
                        + (plan.Weights.IsEmpty ? T.Zero : multiplier * plan.Weights[i]);
                    T trial = free[i] ? start[i] + step[i] : next[i] - slope / p[i, i];
                    T clamped = T.MinNative(T.MaxNative(trial, plan.Lower[i]), plan.Upper[i]);
                    bool inside = trial > plan.Lower[i] && trial < plan.Upper[i];
                    changed |= inside != free[i] || (!free[i] && clamped != next[i]);
                    (free[i], next[i]) = (inside, clamped);
                }
            }

            next.CopyTo(start);
        }
    }

    /// <summary>
    /// Completes a step, given its fixed entries, by Gaussian elimination. Returns the multiplier of the sum.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private T SolveFree(
        ReadOnlyMatrixView<T> p,
        ReadOnlySpan<T> gradient,
        ReadOnlySpan<bool> free,
        ReadOnlySpan<T> weights,
        Span<T> a,
        Span<T> step)
    {
        int n = step.Length;
        Span<T> u = stackalloc T[n], v = stackalloc T[n];
        for (int i = 0; i < n; i++)
        {
            u[i] = free[i] ? -gradient[i] - Dot(p.Column(i), step) : T.Zero;
            v[i] = free[i] && !weights.IsEmpty ? weights[i] : T.Zero;
            for (int j = i; j < n; j++)
            {
                a[i * n + j] = i == j || (free[i] && free[j]) ? p[j, i] : T.Zero;
            }
        }

        for (int i = 0; i < n; i++)
        {
            for (int j = i + 1; j < n && free[i]; j++)
            {
                T ratio = a[i * n + j] / a[i * n + i];
                AddScaled(-ratio, a.Slice(i * n + j, n - j), a.Slice(j * n + j, n - j));
                u[j] -= ratio * u[i];
                v[j] -= ratio * v[i];
            }
        }

        for (int i = n - 1; i >= 0; i--)
        {
            Span<T> row = a.Slice(i * n + i + 1, n - i - 1);
            u[i] = (u[i] - Dot(row, u[(i + 1)..])) / a[i * n + i];
            v[i] = (v[i] - Dot(row, v[(i + 1)..])) / a[i * n + i];
        }

        AddScaled(T.One, u, step);
        T response = Dot(weights, v), multiplier = response > T.Zero ? Dot(weights, step) / response : T.Zero;
        AddScaled(-multiplier, v, step);
        return multiplier;
    }
}
