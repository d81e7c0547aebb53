namespace Hpc.Kernels.Scalar;

internal sealed partial class ScalarBackend<T>
{
    [MethodImpl(Compile.Hot)]
    public override Misfit Ratios(in RatioTile<T> tile)
    {
        Misfit misfit = default;
        for (int j = 0; j < tile.Values.Columns; j++)
        {
            Span<T> pull = tile.Pull.Column(j), push = tile.Loss == Divergence.ItakuraSaito ? tile.Push.Column(j) : [];
            for (int i = 0; i < tile.Values.Rows; i++)
            {
                T m = tile.Scale * tile.Values[i, j];
                T y = Dot(tile.A.Column(i), tile.B.Column(j)) + Divergences.Floor<T>();
                pull[i] = push.IsEmpty ? m / y : m / y / y;
                if (!push.IsEmpty)
                {
                    push[i] = T.One / y;
                }

                misfit += tile.Measures
                    ? Compare(tile.Loss, m, y, T.One) with { Model = 0, ModelSquares = 0 }
                    : default;
            }
        }

        return misfit;
    }

    [MethodImpl(Compile.Hot)]
    public override Misfit SumRow(in Samples<T> samples, ReadOnlySpan<T> x, in RowSums<T> sums)
    {
        Misfit misfit = default;
        for (int k = 0; k < samples.Values.Length; k++)
        {
            T m = samples.Scale.Value * samples.Values[k];
            T weight = samples.Weights.IsEmpty ? T.One : samples.Scale.Weight * samples.Weights[k];
            if (T.IsNaN(m) || weight == T.Zero)
            {
                continue;
            }

            ReadOnlySpan<T> a = samples.Factor.Column(samples.Indices[k]);
            T y = samples.Loss != Divergence.Squares ? Dot(a, x) + Divergences.Floor<T>()
                : sums.Measures ? Dot(a, x) : T.One;
            T ratio = m / y;
            (T pull, T push, T curvature) = samples.Loss switch
            {
                Divergence.Squares => (m, T.Zero, T.One),
                Divergence.KullbackLeibler => (ratio, T.One, ratio / y),
                _ => (ratio / y, T.One / y, T.Max(ratio + ratio - T.One, ratio) / y / y),
            };
            AddScaled(weight * pull, a[..sums.Pull.Length], sums.Pull);
            AddScaled(weight * push, a[..sums.Push.Length], sums.Push);
            AddScaled(m > T.Zero ? T.One / y : T.Zero, a[..sums.Shares.Length], sums.Shares);
            for (int j = 0; j < sums.Curvature.Columns; j++)
            {
                AddScaled(weight * curvature * a[j], a[j..], sums.Curvature.Column(j)[j..]);
            }

            misfit += sums.Measures ? Compare(samples.Loss, m, y, weight) : default;
        }

        return misfit;
    }

    [MethodImpl(Compile.Hot)]
    public override void MultiplyByRatios(Span<T> x, ReadOnlySpan<T> pull, ReadOnlySpan<T> push, in RatioPlan<T> plan)
    {
        T floor = Divergences.Floor<T>(), half = T.CreateTruncating(0.5);
        for (int first = 0; first < x.Length; first += plan.Free.Length)
        {
            for (int i = 0, k = first; i < plan.Free.Length; i++, k++)
            {
                T above = T.Max(x[k], floor) * pull[k], below = plan.Push[i] + (push.IsEmpty ? T.Zero : push[k]);
                if (!plan.Ridge.IsEmpty)
                {
                    below = half * below + T.Sqrt(half * below * half * below + plan.Ridge[i] * above);
                }

                T next = pull[k] > T.Zero ? T.Max(above / T.Max(below, floor * floor), floor) : T.Zero;
                x[k] = plan.Free[i] > T.Zero ? next : x[k];
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static Misfit Compare(Divergence loss, T value, T model, T share)
    {
        double m = double.CreateTruncating(value), y = double.CreateTruncating(model);
        double weight = double.CreateTruncating(share), ratio = m / y;
        double deviance = loss switch
        {
            Divergence.Squares => (m - y) * (m - y),
            Divergence.KullbackLeibler => 2 * y * (1 - ratio + (ratio > 0 ? ratio * Math.Log(ratio) : 0)),
            _ => 2 * (ratio - 1 - Math.Log(Math.Max(ratio, double.Epsilon))),
        };
        return new(weight * deviance, weight * (m - y) * (m - y), weight * y, weight * y * y);
    }
}
