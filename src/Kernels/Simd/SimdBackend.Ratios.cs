namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <summary>
    /// Two vectors by four columns of the model stay in registers, and leave enough of them free to divide in.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public override LossSums Ratios(in RatioTile<T> tile) =>
        tile.Loss == Divergence.KullbackLeibler ? Ratios<One>(tile) : Ratios<Two>(tile);

    [MethodImpl(Compile.Hot)]
    public override void UpdateMultiplicatively(
        Span<T> x, ReadOnlySpan<T> numerator, ReadOnlySpan<T> denominator, in MultiplicativePlan<T> plan)
    {
        TVector floor = TVector.Broadcast(Divergences.Floor<T>()), half = TVector.Broadcast(T.One / (T.One + T.One));
        fixed (T* px = x, numerators = numerator, denominators = denominator, shared = plan.Denominator,
            ridge = plan.Ridge, free = plan.Free)
        {
            for (nint k = 0, i = 0, n = plan.Free.Length; k < x.Length; k += TVector.Count)
            {
                TVector old = TVector.Load(px + k), own = TVector.Load(numerators + k);
                // Without a ridge, next = above / below. With one, it solves ridge·next² + below·next = above.
                TVector above = TVector.Max(old, floor) * own, below = TVector.Load(shared + i);
                below = denominators is null ? below : below + TVector.Load(denominators + k);
                if (ridge is not null)
                {
                    below *= half;
                    below += TVector.Sqrt(TVector.MultiplyAdd(below, below, TVector.Load(ridge + i) * above));
                }

                TVector next = TVector.Max(above / TVector.Max(below, floor * floor), floor);
                next &= TVector.Greater(own, default);
                TVector.IfGreater(TVector.Load(free + i), default, next, old).Store(px + k);
                i = i + TVector.Count < n ? i + TVector.Count : 0;
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static LossSums Ratios<TLoss>(in RatioTile<T> tile)
        where TLoss : struct, IConstant
    {
        nint rows = tile.Values.Rows, rank = tile.A.Rows, strip = 2 * TVector.Count;
        nint stride = tile.Numerator.LeadingDimension, padded = (rows + strip - 1) / strip * strip;
        nint columns = tile.Values.Columns;
        T* packed = Scratch.Get<T>(padded * rank + 4 * stride);
        LossSums lossSums = default;
        fixed (T* values = &tile.Values.First, a = &tile.A.First, b = &tile.B.First)
        fixed (T* numerator = &tile.Numerator.First, denominator = &tile.Denominator.First)
        {
            new Span<T>(packed + (padded - strip) * rank, (int)(strip * rank)).Clear();
            for (nint i = 0, leading = tile.A.LeadingDimension; i < rows; i += strip)
            {
                Transpose(a + i * leading, leading, rank, Math.Min(strip, rows - i), packed + i * rank, strip);
            }

            var group = new RatioColumns
            {
                A = packed,
                Model = tile.ComputesLoss ? packed + padded * rank : null,
                Rank = rank,
                Rows = rows,
                Scale = tile.Scale,
                ValueStride = tile.Values.LeadingDimension,
                BStride = tile.B.LeadingDimension,
                Stride = stride,
                DenominatorOffset = (nint)(denominator - numerator),
            };
            for (nint j = 0; j < columns; j += 4)
            {
                group.Values = values + j * group.ValueStride;
                group.B = b + j * group.BStride;
                group.Numerator = numerator + j * stride;
                group.Last = Math.Min(3, columns - 1 - j);
                nint whole = group.Last == 3 ? rows / strip * strip : 0;
                group.Run<TLoss, Zero>(0, whole);
                if (whole < rows)
                {
                    group.Run<TLoss, One>(whole, rows);
                }

                lossSums += tile.ComputesLoss ? group.EvaluateLoss<TLoss>() : default;
            }
        }

        return lossSums;
    }

    /// <summary>
    /// Up to four columns of a tile. The model is stored only to evaluate the loss, with the numerators' stride.
    /// </summary>
    private struct RatioColumns
    {
        public T* A, B, Values, Numerator, Model;
        public nint BStride, ValueStride, Stride, DenominatorOffset, Rank, Rows, Last;
        public T Scale;

        /// <summary>
        /// Writes the ratios of some rows. Only at an edge may the rows or columns not fill the registers.
        /// </summary>
        [MethodImpl(Compile.Hot)]
        public readonly void Run<TLoss, TEdge>(nint first, nint end)
            where TLoss : struct, IConstant
            where TEdge : struct, IConstant
        {
            nint w = TVector.Count, rank = Rank;
            T* a = A + first * rank, b0 = B, b1 = B + Math.Min(1, Last) * BStride, b2 = B + Math.Min(2, Last) * BStride;
            T* b3 = B + Last * BStride;
            for (nint i = first; i < end; i += 2 * w)
            {
                Pair<T, TVector> y0 = Pair<T, TVector>.Of(Divergences.Floor<T>()), y1 = y0, y2 = y0, y3 = y0;
                nint k = 0;
                do
                {
                    var strip = new Pair<T, TVector>(TVector.Load(a), TVector.Load(a + w));
                    y0.AddProduct(strip, Pair<T, TVector>.Of(b0[k]));
                    y1.AddProduct(strip, Pair<T, TVector>.Of(b1[k]));
                    y2.AddProduct(strip, Pair<T, TVector>.Of(b2[k]));
                    y3.AddProduct(strip, Pair<T, TVector>.Of(b3[k]));
                    a += 2 * w;
                }
                while (++k < rank);

                T* values = Values + i, numerator = Numerator + i, model = Model;
                nint stride = Stride, valueStride = ValueStride;
                if (model is not null)
                {
                    y0.Store(model += i);
                    y1.Store(model += stride);
                    y2.Store(model += stride);
                    y3.Store(model + stride);
                }

                Divide<TLoss, TEdge>(y0, values, numerator, end - i, 0);
                Divide<TLoss, TEdge>(y1, values += valueStride, numerator += stride, end - i, 1);
                Divide<TLoss, TEdge>(y2, values += valueStride, numerator += stride, end - i, 2);
                Divide<TLoss, TEdge>(y3, values + valueStride, numerator + stride, end - i, 3);
            }
        }

        [MethodImpl(Compile.Hot)]
        public readonly LossSums EvaluateLoss<TLoss>()
            where TLoss : struct, IConstant
        {
            TVector loss = default, squares = default, one = TVector.Broadcast(T.One);
            for (nint j = 0, rows = Rows; j <= Last; j++)
            {
                T* model = Model + j * Stride, numerator = Numerator + j * Stride;
                for (nint i = 0; i < rows; i += TVector.Count)
                {
                    TVector y = TVector.Load(model + i), ratio = TVector.Load(numerator + i);
                    ratio = TLoss.Value == (int)Divergence.ItakuraSaito ? ratio * y : ratio;
                    if (i > rows - TVector.Count)
                    {
                        // Lanes past the end fit exactly.
                        ratio = TVector.IfGreater(TVector.FirstLanes(rows - i) & one, default, ratio, one);
                    }

                    TVector error = y * (ratio - one);
                    squares.AddProduct(error, error);
                    loss += Losses<T, TVector, TLoss>.Of(ratio, y);
                }
            }

            return new(2 * double.CreateTruncating(loss.Sum()), double.CreateTruncating(squares.Sum()));
        }

        [MethodImpl(Compile.Inline)]
        private readonly void Divide<TLoss, TEdge>(Pair<T, TVector> y, T* values, T* numerator, nint left, nint column)
            where TLoss : struct, IConstant
            where TEdge : struct, IConstant
        {
            if (TEdge.Value > 0 && column > Last)
            {
                return;
            }

            // A tile's columns are too short for the hardware to prefetch.
            Cache.Prefetch(values + 8 * ValueStride);
            Pair<T, TVector> m = TEdge.Value > 0
                ? new(TVector.Load(values, left), TVector.Load(values + TVector.Count, left - TVector.Count))
                : new(TVector.Load(values), TVector.Load(values + TVector.Count));

            // One division serves both vectors. The floor keeps their product from underflowing.
            TVector both = TVector.Broadcast(T.One) / (y.First * y.Second);
            var inverse = new Pair<T, TVector>(y.Second * both, y.First * both);
            m *= Pair<T, TVector>.Of(Scale);
            if (TLoss.Value == (int)Divergence.ItakuraSaito)
            {
                inverse.Store(numerator + DenominatorOffset);
                m *= inverse;
            }

            (m * inverse).Store(numerator);
        }
    }
}
