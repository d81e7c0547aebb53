namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override void Pivot(
        ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> gradients, MatrixView<T> x, in PivotPlan<T> plan)
    {
        int n = p.Rows, width = 2 * TVector.Count;
        fixed (T* matrix = &p.First, lower = plan.Lower, upper = plan.Upper, weights = plan.Weights)
        {
            var lanes = new PivotLanes<T, TVector>(
                n, matrix, p.LeadingDimension, weights, Scratch.Get<Pair<T,
                TVector>>(PivotLanes<T, TVector>.Memory(n)));
            lanes.Prepare();
            for (int first = 0; first < x.Columns; first += width)
            {
                int count = Math.Min(width, x.Columns - first);
                Interleave(gradients.ColumnRange(first, count), (T*)lanes.Gradient, width);
                Interleave(x.ColumnRange(first, count), (T*)lanes.Start, width);
                lanes.Run(lower, upper, plan.MaxRounds);
                Separate((T*)lanes.Next, width, x.ColumnRange(first, count));
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void SummariseEach(
        in Box<T> shared, in Penalties<T> penalties, ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> x,
        ReadOnlyMatrixView<T> gradients, MatrixView<T> summaries)
    {
        nint n = x.Rows, s = shared.Stride, across = summaries.LeadingDimension;
        TVector* points = Scratch.Get<TVector>(2 * n), slopes = points + n;
        fixed (T* box = &shared.First, output = &summaries.First, matrix = &p.First)
        {
            T* lower = box + 2 * s, upper = box + 3 * s, ridge = box + 4 * s, weights = box + 5 * s;
            T* root = box + 6 * s, scale = box + 7 * s;
            for (int first = 0; first < x.Columns; first += TVector.Count)
            {
                int count = Math.Min(TVector.Count, x.Columns - first);
                Interleave(x.ColumnRange(first, count), (T*)points, TVector.Count);
                Interleave(gradients.ColumnRange(first, count), (T*)slopes, TVector.Count);
                TVector fit = default;
                for (nint i = 0; i < p.Columns; i++)
                {
                    TVector slope = slopes[i];
                    T* row = matrix + i * p.LeadingDimension;
                    for (nint j = 0; j < n; j++)
                    {
                        slope.AddProduct(TVector.Broadcast(row[j]), points[j]);
                    }

                    fit.AddProduct(points[i], slope + slopes[i]);
                    slopes[i] = slope;
                }

                TVector penalty = default, sum = default, balance = default, freedom = default;
                for (nint i = 0; i < n && penalties.AreAny; i++)
                {
                    TVector weight = TVector.Broadcast(weights[i]), pull = TVector.Broadcast(ridge[i]) * points[i];
                    TVector slope = TVector.Broadcast(penalties.L1) * weight;
                    penalty.AddProduct(
                        points[i], TVector.MultiplyAdd(pull, TVector.Broadcast(T.CreateTruncating(0.5)), slope));
                    sum.AddProduct(points[i], weight);
                    TVector share = weight * TVector.Broadcast(scale[i] * scale[i])
                        & TVector.Greater(points[i], TVector.Broadcast(lower[i]))
                        & TVector.Greater(TVector.Broadcast(upper[i]), points[i]);
                    balance -= share * (slopes[i] += pull + slope);
                    freedom.AddProduct(share, weight);
                }

                TVector multiplier =
                    penalties.KeepsSum ? balance / freedom & TVector.Greater(freedom, default) : default;
                var totals = new Totals();
                for (nint i = 0; i < n; i++)
                {
                    TVector weight = TVector.Broadcast(weights[i]);
                    totals.Take(
                        points[i], TVector.MultiplyAdd(multiplier, weight, slopes[i]), TVector.Broadcast(lower[i]),
                        TVector.Broadcast(upper[i]), weight, TVector.Broadcast(root[i]), TVector.Broadcast(scale[i]));
                }

                T* at = output + first;
                (totals.Steepest + totals.Invalid).Store(at, count);
                totals.Squares.Store(at + across, count);
                totals.Heaviest.Store(at + 2 * across, count);
                (default(TVector) - totals.Pull).Store(at + 3 * across, count);
                penalty.Store(at + 4 * across, count);
                sum.Store(at + 5 * across, count);
                multiplier.Store(at + 6 * across, count);
                fit.Store(at + 7 * across, count);
            }
        }
    }
}
