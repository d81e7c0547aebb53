namespace Hpc.Kernels.Scalar;

internal sealed partial class ScalarBackend<T>
{
    [MethodImpl(Compile.Hot)]
    public override void Clamp(ReadOnlySpan<T> lower, ReadOnlySpan<T> upper, Span<T> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = T.MinNative(T.MaxNative(x[i], lower[i]), upper[i]);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void TakeRoots(Span<T> values, Span<T> inverses)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = T.Sqrt(T.MaxNative(values[i], T.Zero));
            inverses[i] = values[i] > T.Zero ? T.One / values[i] : T.Zero;
        }
    }

    [MethodImpl(Compile.Hot)]
    public override BoxSummary<T> Summarize(in Box<T> box) =>
        Summarize(box.X, box.Gradient, box.Lower, box.Upper, box.Weights, box.Root, box.Scale);

    [MethodImpl(Compile.Hot)]
    private static BoxSummary<T> Summarize(
        ReadOnlySpan<T> x, ReadOnlySpan<T> gradient, ReadOnlySpan<T> lower, ReadOnlySpan<T> upper,
        ReadOnlySpan<T> weights, ReadOnlySpan<T> root, ReadOnlySpan<T> scale)
    {
        T maxViolation = T.Zero, flat = T.Zero, squares = T.Zero, maxWeighted = T.Zero, invalid = T.Zero;
        T margin = T.PositiveInfinity;
        for (int i = 0; i < x.Length; i++)
        {
            bool falls = x[i] > lower[i], rises = x[i] < upper[i];
            T violation = T.MaxNative(T.MaxNative(falls ? gradient[i] : T.Zero, rises ? -gradient[i] : T.Zero), T.Zero);
            maxViolation = T.MaxNative(maxViolation, violation * scale[i]);
            flat = scale[i] > T.Zero ? flat : T.MaxNative(flat, violation);
            squares += x[i] * root[i] * (x[i] * root[i]);
            maxWeighted = T.MaxNative(maxWeighted, T.Abs(x[i]) * weights[i]);
            invalid += gradient[i] - gradient[i];
            if (falls != rises && scale[i] > T.Zero)
            {
                margin = T.MinNative(margin, (rises ? gradient[i] : -gradient[i]) * scale[i]);
            }
        }

        return new(maxViolation + invalid, flat, squares, maxWeighted, margin);
    }

    /// <summary>
    /// The tableau is P, less one outer product for each pivot, in the rows that no later one replaced.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public override unsafe int SinglePivot(ReadOnlyMatrixView<T> p, in Box<T> box, in SinglePivotPlan<T> plan)
    {
        int n = box.Size;
        var memory = new Span<T>(Scratch.Get<T>((n + 1) * plan.StepLimit + 3 * n), (n + 1) * plan.StepLimit + 3 * n);
        Span<T> x = memory[..n], gradient = memory.Slice(n, n), untouched = memory.Slice(2 * n, n);
        Span<T> inverses = memory.Slice(3 * n, plan.StepLimit), columns = memory[(3 * n + plan.StepLimit)..];
        ReadOnlySpan<T> lower = box.Lower, upper = box.Upper, root = box.Root, scale = box.Scale;
        Span<bool> free = stackalloc bool[n];
        box.X.CopyTo(x);
        box.Gradient.CopyTo(gradient);
        untouched.Fill(T.One);
        for (int steps = 0; ; steps++)
        {
            (int j, T most) = (-1, plan.Slope);
            for (int i = 0; i < n; i++)
            {
                T excess = free[i]
                    ? T.MaxNative(lower[i] - x[i], x[i] - upper[i]) * root[i]
                    : T.MaxNative(x[i] > lower[i] ? gradient[i] : T.Zero, x[i] < upper[i] ? -gradient[i] : T.Zero)
                        * scale[i];
                (j, most) = excess > most ? (i, excess) : (j, most);
            }

            if (j < 0)
            {
                Clamp(lower, upper, x);
                x.CopyTo(box.X);
                return steps;
            }

            if (steps == plan.StepLimit)
            {
                return -1;
            }

            Span<T> column = columns.Slice(steps * n, n);
            column.Clear();
            if (untouched[j] > T.Zero)
            {
                Hadamard(p.Column(j), untouched, column);
                (column[j], untouched[j]) = (column[j] + box.Ridge[j], T.Zero);
            }

            for (int step = 0; step < steps; step++)
            {
                AddScaled(-columns[step * n + j] * inverses[step], columns.Slice(step * n, n), column);
                columns[step * n + j] = T.Zero;
            }

            if (!(free[j] ? column[j] < T.Zero : column[j] * scale[j] * scale[j] > plan.MinPivot))
            {
                return -1;
            }

            // A fixed variable moves until its gradient is zero. A free one's gradient moves until it is on its bound.
            T bound = x[j] < lower[j] ? lower[j] : upper[j];
            T change = (free[j] ? x[j] - bound : -gradient[j]) * (inverses[steps] = T.One / column[j]);
            (T next, T slope) = free[j] ? (bound, change) : (x[j] + change, T.Zero);
            for (int i = 0; i < n; i++)
            {
                (free[i] ? ref x[i] : ref gradient[i]) += column[i] * (free[i] ? -change : change);
            }

            (x[j], gradient[j], column[j], free[j]) = (next, slope, free[j] ? T.One : -T.One, !free[j]);
        }
    }
}
