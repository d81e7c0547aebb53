namespace Hpc.Kernels.Scalar;

internal sealed partial class ScalarBackend<T>
{
    [MethodImpl(Compile.Hot)]
    public override LossSums Ratios(in RatioTile<T> tile)
    {
        LossSums lossSums = default;
        for (int j = 0; j < tile.Values.Columns; j++)
        {
            Span<T> numerator = tile.Numerator.Column(j);
            Span<T> denominator = tile.Loss == Divergence.ItakuraSaito ? tile.Denominator.Column(j) : [];
            for (int i = 0; i < tile.Values.Rows; i++)
            {
                T m = tile.Scale * tile.Values[i, j];
                T y = Dot(tile.A.Column(i), tile.B.Column(j)) + Divergences.Floor<T>();
                numerator[i] = denominator.IsEmpty ? m / y : m / y / y;
                if (!denominator.IsEmpty)
                {
                    denominator[i] = T.One / y;
                }

                lossSums += tile.ComputesLoss
                    ? LossOfEntry(tile.Loss, m, y, T.One) with { Model = 0, ModelSquares = 0 }
                    : default;
            }
        }

        return lossSums;
    }

    [MethodImpl(Compile.Hot)]
    public override LossSums SumRow(in RowEntries<T> samples, ReadOnlySpan<T> x, in RowSums<T> sums)
    {
        LossSums lossSums = default;
        for (int k = 0; k < samples.Values.Length; k++)
        {
            T m = samples.Scale.Value * samples.Values[k];
            T weight = samples.Weights.IsEmpty ? T.One : samples.Scale.Weight * samples.Weights[k];
            if (T.IsNaN(m) || weight == T.Zero)
            {
                continue;
            }

            ReadOnlySpan<T> a = samples.Factor.Column(samples.Indices[k]);
            T y = samples.Loss != Divergence.LeastSquares ? Dot(a, x) + Divergences.Floor<T>()
                : sums.ComputesLoss ? Dot(a, x) : T.One;
            T ratio = m / y;
            (T numerator, T denominator, T curvature) = samples.Loss switch
            {
                Divergence.LeastSquares => (m, T.Zero, T.One),
                Divergence.KullbackLeibler => (ratio, T.One, ratio / y),
                _ => (ratio / y, T.One / y, T.Max(ratio + ratio - T.One, ratio) / y / y),
            };
            AddScaled(weight * numerator, a[..sums.Numerator.Length], sums.Numerator);
            AddScaled(weight * denominator, a[..sums.Denominator.Length], sums.Denominator);
            AddScaled(m > T.Zero ? T.One / y : T.Zero, a[..sums.InverseModelSums.Length], sums.InverseModelSums);
            for (int j = 0; j < sums.Hessian.Columns; j++)
            {
                AddScaled(weight * curvature * a[j], a[j..], sums.Hessian.Column(j)[j..]);
            }

            lossSums += sums.ComputesLoss ? LossOfEntry(samples.Loss, m, y, weight) : default;
        }

        return lossSums;
    }

    [MethodImpl(Compile.Hot)]
    public override void UpdateMultiplicatively(
        Span<T> x, ReadOnlySpan<T> numerator, ReadOnlySpan<T> denominator, in MultiplicativePlan<T> plan)
    {
        T floor = Divergences.Floor<T>(), half = T.CreateTruncating(0.5);
        for (int first = 0; first < x.Length; first += plan.Free.Length)
        {
            for (int i = 0, k = first; i < plan.Free.Length; i++, k++)
            {
                T above = T.Max(x[k], floor) * numerator[k];
                T below = plan.Denominator[i] + (denominator.IsEmpty ? T.Zero : denominator[k]);
                if (!plan.Ridge.IsEmpty)
                {
                    below = half * below + T.Sqrt(half * below * half * below + plan.Ridge[i] * above);
                }

                T next = numerator[k] > T.Zero ? T.Max(above / T.Max(below, floor * floor), floor) : T.Zero;
                x[k] = plan.Free[i] > T.Zero ? next : x[k];
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static LossSums LossOfEntry(Divergence loss, T value, T model, T entryWeight)
    {
        double m = double.CreateTruncating(value), y = double.CreateTruncating(model);
        double weight = double.CreateTruncating(entryWeight), ratio = m / y;
        double deviance = loss switch
        {
            Divergence.LeastSquares => (m - y) * (m - y),
            Divergence.KullbackLeibler => 2 * y * (1 - ratio + (ratio > 0 ? ratio * Math.Log(ratio) : 0)),
            _ => 2 * (ratio - 1 - Math.Log(Math.Max(ratio, double.Epsilon))),
        };
        return new(weight * deviance, weight * (m - y) * (m - y), weight * y, weight * y * y);
    }
}
