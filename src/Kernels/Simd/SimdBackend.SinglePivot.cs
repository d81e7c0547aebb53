namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <summary>
    /// The tableau is kept as P less one outer product for each pivot, and only the column that is needed is formed.
    /// That takes no stores, and no copy of P.
    /// </summary>
    /// <remarks>
    /// Each variable has one dependent value z, which must lie between low and high: its gradient while it is fixed,
    /// and −x while it is free. The vector fixedAt has x for a fixed variable, and NaN for a free one. The mask
    /// untouched has all its bits set, which reads as NaN, until the variable's first pivot.
    /// </remarks>
    [MethodImpl(Compile.Hot)]
    public override int SinglePivot(ReadOnlyMatrixView<T> p, in Box<T> box, in SinglePivotPlan<T> plan)
    {
        // Long vectors are a little further apart than they need be, so that they do not share cache sets.
        nint n = box.Size, s = box.Stride, w = TVector.Count, padded = (n + w - 1 & -w) + (n >= 64 ? w : 0);
        T* z = Scratch.Get<T>(padded * (7 + 2 * plan.StepLimit));
        T* low = z + padded, high = low + padded, weight = high + padded, fixedAt = weight + padded;
        T* untouched = fixedAt + padded, excess = untouched + padded, columns = excess + padded, end = columns;
        fixed (T* x = &box.First, matrix = &p.First)
        {
            T* lower = x + BoxColumn.Lower * s, upper = x + BoxColumn.Upper * s;
            T* root = x + BoxColumn.Root * s, scale = x + BoxColumn.Scale * s;
            TVector never = TVector.Broadcast(T.NegativeInfinity), ever = TVector.Broadcast(T.PositiveInfinity);
            TVector worst = default;
            for (nint i = 0; i < n; i += w)
            {
                TVector point = Part(x + i, n - i);
                Part(x + s + i, n - i).Store(z + i);
                TVector.IfGreater(Part(upper + i, n - i), point, default, never).Store(low + i);
                TVector.IfGreater(point, Part(lower + i, n - i), default, ever).Store(high + i);
                Part(scale + i, n - i).Store(weight + i);
                point.Store(fixedAt + i);
                TVector.Tag(-1).Store(untouched + i);
                worst = TVector.Max(worst, Excess(z + i, padded));
            }

            int steps = 0;
            for (T most; (most = worst.Largest()) > plan.Slope; steps++, end += 2 * padded)
            {
                if (steps == plan.StepLimit)
                {
                    return -1;
                }

                // A search that stopped at the match would be mispredicted.
                (nint j, ulong found) = (-64, 0);
                while (found == 0)
                {
                    if ((j += 64) >= n)
                    {
                        return -1;
                    }

                    for (nint i = j, last = Math.Min(j + 64, n); i < last; i += w)
                    {
                        found |= TVector.EqualLanes(TVector.Load(excess + i), TVector.Broadcast(most)) << (int)i;
                    }
                }

                j += BitOperations.TrailingZeroCount(found);
                bool isNew = T.IsNaN(untouched[j]), enters = !T.IsNaN(fixedAt[j]);
                FormColumn(isNew ? matrix + j * p.LeadingDimension : null, untouched, n, j, columns, end, padded);
                T pivot = isNew ? end[j] + x[BoxColumn.Ridge * s + j] : end[j], inverse = T.One / pivot;
                if (!(enters ? pivot * scale[j] * scale[j] > plan.MinPivot : pivot < T.Zero))
                {
                    return -1;
                }

                bool isBelow = z[j] < low[j];
                T target = isBelow ? low[j] : high[j], change = (target - z[j]) * inverse;
                if (enters)
                {
                    (z[j], low[j], high[j]) = (-(fixedAt[j] + change), -upper[j], -lower[j]);
                    (weight[j], fixedAt[j]) = (root[j], T.NaN);
                }
                else
                {
                    (z[j], weight[j], fixedAt[j]) = (change, scale[j], -target);
                    (low[j], high[j]) = isBelow ? (T.NegativeInfinity, T.Zero) : (T.Zero, T.PositiveInfinity);
                }

                // Row and column j of the tableau now come from the new product alone.
                untouched[j] = T.Zero;
                for (T* earlier = columns; earlier <= end; earlier += 2 * padded)
                {
                    earlier[j] = earlier[padded + j] = T.Zero;
                }

                worst = default;
                for (nint i = 0; i < n; i += w)
                {
                    TVector column = TVector.Load(end + i);
                    TVector.MultiplyAdd(column, TVector.Broadcast(change), TVector.Load(z + i)).Store(z + i);
                    (column * TVector.Broadcast(-inverse)).Store(end + padded + i);
                    worst = TVector.Max(worst, Excess(z + i, padded));
                }

                (end[j], end[padded + j]) = enters ? (-T.One, inverse) : (T.One, -inverse);
            }

            for (nint i = 0; i < n; i += w)
            {
                TVector free = default(TVector) - TVector.Load(z + i), kept = TVector.Load(fixedAt + i);
                free = TVector.Min(TVector.Max(free, Part(lower + i, n - i)), Part(upper + i, n - i));
                TVector.IfGreater(ever, kept, kept, free).Store(x + i, n - i);
            }

            return steps;
        }
    }

    /// <summary>Finds and keeps how far each dependent value lies outside its range, in scaled units.</summary>
    /// <remarks>It finds low, high, weight and excess by their places after z in <see cref="SinglePivot"/>.</remarks>
    [MethodImpl(Compile.Inline)]
    private static TVector Excess(T* z, nint stride)
    {
        TVector value = TVector.Load(z);
        TVector nearest = TVector.Min(TVector.Max(value, TVector.Load(z + stride)), TVector.Load(z + 2 * stride));
        TVector excess = TVector.Abs(value - nearest) * TVector.Load(z + 3 * stride);
        excess.Store(z + 6 * stride);
        return excess;
    }

    /// <summary>
    /// Writes column j of the tableau after the outer products, each of which is stored as a column and then a row.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static void FormColumn(T* original, T* untouched, nint n, nint j, T* columns, T* end, nint padded)
    {
        nint i = 0, w = TVector.Count;
        for (; i + 3 * w < n; i += 4 * w)
        {
            TVector a = default, b = default, c = default, d = default;
            if (original is not null)
            {
                a = TVector.Load(original + i) & TVector.Load(untouched + i);
                b = TVector.Load(original + i + w) & TVector.Load(untouched + i + w);
                c = TVector.Load(original + i + 2 * w) & TVector.Load(untouched + i + 2 * w);
                d = Part(original + i + 3 * w, n - i - 3 * w) & TVector.Load(untouched + i + 3 * w);
            }

            for (T* column = columns + i, row = columns + padded + j;
                column < end;
                column += 2 * padded, row += 2 * padded)
            {
                TVector factor = TVector.Broadcast(*row);
                a.AddProduct(factor, TVector.Load(column));
                b.AddProduct(factor, TVector.Load(column + w));
                c.AddProduct(factor, TVector.Load(column + 2 * w));
                d.AddProduct(factor, TVector.Load(column + 3 * w));
            }

            a.Store(end + i);
            b.Store(end + i + w);
            c.Store(end + i + 2 * w);
            d.Store(end + i + 3 * w);
        }

        for (; i < n; i += w)
        {
            TVector sum = original is null ? default : Part(original + i, n - i) & TVector.Load(untouched + i);
            for (T* column = columns; column < end; column += 2 * padded)
            {
                sum.AddProduct(TVector.Broadcast(column[padded + j]), TVector.Load(column + i));
            }

            sum.Store(end + i);
        }
    }
}
