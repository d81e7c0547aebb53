namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override void Clamp(ReadOnlySpan<T> lower, ReadOnlySpan<T> upper, Span<T> x)
    {
        fixed (T* low = lower, high = upper, point = x)
        {
            for (nint i = 0, left; (left = x.Length - i) > 0; i += TVector.Count)
            {
                TVector.Min(TVector.Max(Part(point + i, left), Part(low + i, left)), Part(high + i, left))
                    .Store(point + i, left);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void TakeRoots(Span<T> values, Span<T> inverses)
    {
        fixed (T* roots = values, scales = inverses)
        {
            for (nint i = 0, left; (left = values.Length - i) > 0; i += TVector.Count)
            {
                TVector root = TVector.Sqrt(TVector.Max(Part(roots + i, left), default));
                root.Store(roots + i, left);
                (TVector.Broadcast(T.One) / root & TVector.Greater(root, default)).Store(scales + i, left);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override BoxSummary<T> Summarize(in Box<T> box)
    {
        var totals = new Totals();
        fixed (T* first = &box.First)
        {
            for (nint i = 0, left, s = box.Stride; (left = box.Size - i) > 0; i += TVector.Count)
            {
                T* at = first + i;
                totals.Take(
                    x: Part(at, left),
                    gradient: Part(at + s, left),
                    Part(at + BoxColumn.Lower * s, left),
                    Part(at + BoxColumn.Upper * s, left),
                    Part(at + BoxColumn.Weights * s, left),
                    Part(at + BoxColumn.Root * s, left),
                    Part(at + BoxColumn.Scale * s, left));
            }
        }

        return new(
            totals.MaxViolation.Largest() + totals.Invalid.Sum(),
            totals.Flat.Largest(),
            totals.Squares.Sum(),
            totals.MaxWeighted.Largest(),
            -totals.Numerator.Largest());
    }

    [MethodImpl(Compile.Hot)]
    public override void SummarizeEach(
        in Box<T> shared, in Penalties<T> penalties, ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> x,
        ReadOnlyMatrixView<T> gradients, MatrixView<T> summaries)
    {
        nint n = x.Rows, s = shared.Stride, across = summaries.LeadingDimension;
        TVector* points = Scratch.Get<TVector>(2 * n), slopes = points + n;
        fixed (T* box = &shared.First, output = &summaries.First, matrix = &p.First)
        {
            T* lower = box + BoxColumn.Lower * s, upper = box + BoxColumn.Upper * s;
            T* ridge = box + BoxColumn.Ridge * s, weights = box + BoxColumn.Weights * s;
            T* root = box + BoxColumn.Root * s, scale = box + BoxColumn.Scale * s;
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

                TVector penalty = default, sum = default, balance = default, limits = default;
                for (nint i = 0; i < n && penalties.AreAny; i++)
                {
                    TVector weight = TVector.Broadcast(weights[i]), l2Slope = TVector.Broadcast(ridge[i]) * points[i];
                    TVector slope = TVector.Broadcast(penalties.L1) * weight;
                    penalty.AddProduct(
                        points[i], TVector.MultiplyAdd(l2Slope, TVector.Broadcast(T.CreateTruncating(0.5)), slope));
                    sum.AddProduct(points[i], weight);
                    TVector share = weight * TVector.Broadcast(scale[i] * scale[i])
                        & TVector.Greater(points[i], TVector.Broadcast(lower[i]))
                        & TVector.Greater(TVector.Broadcast(upper[i]), points[i]);
                    balance -= share * (slopes[i] += l2Slope + slope);
                    limits.AddProduct(share, weight);
                }

                TVector multiplier =
                    penalties.KeepsSum ? balance / limits & TVector.Greater(limits, default) : default;
                var totals = new Totals();
                for (nint i = 0; i < n; i++)
                {
                    TVector weight = TVector.Broadcast(weights[i]);
                    totals.Take(
                        points[i], TVector.MultiplyAdd(multiplier, weight, slopes[i]), TVector.Broadcast(lower[i]),
                        TVector.Broadcast(upper[i]), weight, TVector.Broadcast(root[i]), TVector.Broadcast(scale[i]));
                }

                T* at = output + first;
                (totals.MaxViolation + totals.Invalid).Store(at + SummaryColumn.MaxViolation * across, count);
                totals.Squares.Store(at + SummaryColumn.SquaredNorm * across, count);
                totals.MaxWeighted.Store(at + SummaryColumn.MaxWeighted * across, count);
                (default(TVector) - totals.Numerator).Store(at + SummaryColumn.MinMultiplier * across, count);
                penalty.Store(at + SummaryColumn.Penalty * across, count);
                sum.Store(at + SummaryColumn.Sum * across, count);
                multiplier.Store(at + SummaryColumn.Multiplier * across, count);
                fit.Store(at + SummaryColumn.Fit * across, count);
            }
        }
    }

    /// <summary>A <see cref="BoxSummary{T}"/> in each lane. Zeros add nothing to it.</summary>
    [method: MethodImpl(Compile.Inline)]
    private struct Totals()
    {
        public TVector MaxViolation, Flat, Squares = default, MaxWeighted;
        public TVector Numerator = TVector.Broadcast(T.NegativeInfinity);

        /// <summary>Zero, or NaN after a gradient that is not finite.</summary>
        public TVector Invalid;

        [MethodImpl(Compile.Inline)]
        public void Take(
            TVector x, TVector gradient, TVector lower, TVector upper, TVector weight, TVector root, TVector scale)
        {
            TVector falls = TVector.Greater(x, lower), rises = TVector.Greater(upper, x);
            TVector violation = TVector.Max(gradient & falls, default(TVector) - gradient & rises);
            violation = TVector.Max(violation, default);
            MaxViolation = TVector.Max(MaxViolation, violation * scale);
            Flat = TVector.Max(Flat, TVector.IfGreater(scale, default, default, violation));
            Squares.AddProduct(x * root, x * root);
            MaxWeighted = TVector.Max(MaxWeighted, TVector.Abs(x) * weight);
            Invalid += gradient - gradient;

            // The way off its bound, times its scale, for a variable that has just one.
            TVector way = (scale & falls) - (scale & rises);
            Numerator = TVector.IfGreater(TVector.Abs(way), default, TVector.Max(Numerator, way * gradient), Numerator);
        }
    }
}
