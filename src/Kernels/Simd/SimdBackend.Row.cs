namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <summary>
    /// The factor's columns for this many entries stay in the level-one cache from one sum to the next.
    /// </summary>
    private const int EntriesInPiece = 96;

    [MethodImpl(Compile.Hot)]
    public override LossSums SumRow(in RowEntries<T> samples, ReadOnlySpan<T> x, in RowSums<T> sums)
    {
        T* work = stackalloc T[4 * EntriesInPiece];
        T* numerator = work, denominator = work + EntriesInPiece;
        T* inverses = denominator + EntriesInPiece, curvature = inverses + EntriesInPiece;
        LossSums lossSums = default;
        fixed (T* factor = &samples.Factor.First, values = samples.Values, weights = samples.Weights, point = x)
        fixed (int* indices = samples.Indices)
        {
            for (nint first = 0, total = samples.Values.Length; first < total; first += EntriesInPiece)
            {
                nint count = Math.Min(EntriesInPiece, total - first);
                var columns = new Columns(
                    factor, samples.Factor.LeadingDimension, samples.Factor.Rows, indices + first, count);
                nint following = samples.Indices.Length - first - count;
                if (samples.Loss != Divergence.LeastSquares || sums.ComputesLoss)
                {
                    columns.Multiply(point, numerator, Math.Min(EntriesAhead, following));
                }

                T* pieceWeights = weights is null ? null : weights + first;
                lossSums += samples.Loss switch
                {
                    Divergence.LeastSquares =>
                        Derivatives<Zero>(values + first, pieceWeights, count, samples.Scale, sums.ComputesLoss, work),
                    Divergence.KullbackLeibler =>
                        Derivatives<One>(values + first, pieceWeights, count, samples.Scale, sums.ComputesLoss, work),
                    _ =>
                        Derivatives<Two>(values + first, pieceWeights, count, samples.Scale, sums.ComputesLoss, work),
                };
                columns.AddTo(sums.Numerator, numerator);
                columns.AddTo(sums.Denominator, denominator);
                columns.AddTo(sums.InverseModelSums, inverses);
                if (sums.Hessian.Columns > 0)
                {
                    columns.AddSquaresTo(sums.Hessian, curvature, Math.Min(count, following));
                }
            }
        }

        return lossSums;
    }

    [MethodImpl(Compile.Hot)]
    public override void AddOuterProducts(ReadOnlyMatrixView<T> a, MatrixView<T> c)
    {
        fixed (T* first = &a.First)
        {
            for (nint j = 0, stride = a.LeadingDimension; j < a.Columns; j += EntriesInPiece)
            {
                Deadline.Poll(j / EntriesInPiece, (long)EntriesInPiece * a.Rows * a.Rows);
                new Columns(first + j * stride, stride, a.Rows, null, Math.Min(EntriesInPiece, a.Columns - j))
                    .AddSquaresTo(c, null, 0);
            }
        }
    }

    /// <summary>
    /// From each entry's model y, in the first quarter of the workspace, fills the four quarters with its weighted
    /// numerator, weighted denominator, 1/y and weighted curvature.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static LossSums Derivatives<TLoss>(
        T* values, T* weights, nint count, (T Value, T Weight) scale, bool computesLoss, T* work)
        where TLoss : struct, IConstant
    {
        TVector loss = default, squares = default, model = default, modelSquares = default;
        TVector one = TVector.Broadcast(T.One);
        for (nint k = 0; k < count; k += TVector.Count)
        {
            TVector weight = weights is null ? one : TVector.Broadcast(scale.Weight) * Part(weights + k, count - k);
            TVector m = TVector.Broadcast(scale.Value) * Part(values + k, count - k), y = TVector.Load(work + k);
            TVector isPresent =
                TVector.Greater(weight, default) & TVector.Greater(m, TVector.Broadcast(T.NegativeInfinity));
            isPresent &= TVector.FirstLanes(count - k);
            (weight, m, y) = (weight & isPresent, m & isPresent, y & isPresent);
            if (TLoss.Value == (int)Divergence.LeastSquares)
            {
                (weight * m).Store(work + k);
                weight.Store(work + 3 * EntriesInPiece + k);
            }
            else
            {
                y += TVector.Broadcast(Divergences.Floor<T>());
                TVector inverse = one / y, ratio = m * inverse;
                TVector denominator = TLoss.Value == (int)Divergence.KullbackLeibler ? weight : weight * inverse;
                TVector curvatureRatio =
                    TLoss.Value == (int)Divergence.KullbackLeibler ? ratio : TVector.Max(ratio + ratio - one, ratio);
                (denominator * ratio).Store(work + k);
                denominator.Store(work + EntriesInPiece + k);
                (inverse & TVector.Greater(m, default)).Store(work + 2 * EntriesInPiece + k);
                (denominator * curvatureRatio * inverse).Store(work + 3 * EntriesInPiece + k);
                if (computesLoss)
                {
                    loss.AddProduct(weight, Losses<T, TVector, TLoss>.Of(ratio, y));
                }
            }

            if (computesLoss)
            {
                squares.AddProduct(weight * (m - y), m - y);
                model.AddProduct(weight, y);
                modelSquares.AddProduct(weight * y, y);
            }
        }

        if (!computesLoss)
        {
            return default;
        }

        double error = double.CreateTruncating(squares.Sum());
        return new(
            TLoss.Value == (int)Divergence.LeastSquares ? error : 2 * double.CreateTruncating(loss.Sum()),
            error,
            double.CreateTruncating(model.Sum()),
            double.CreateTruncating(modelSquares.Sum()));
    }

    /// <summary>Some columns of a factor, picked by index.</summary>
    /// <remarks>Null indices pick the first columns. Only <see cref="AddSquaresTo"/> allows that.</remarks>
    [method: MethodImpl(Compile.Inline)]
    private readonly struct Columns(T* factor, nint stride, int height, int* indices, nint count)
    {
        /// <summary>
        /// Writes the product of each column with x, and prefetches those some way ahead. The products come in fours,
        /// and those past the count are unspecified.
        /// </summary>
        [MethodImpl(Compile.Hot)]
        public void Multiply(T* x, T* products, nint ahead)
        {
            T* start = factor;
            int* index = indices;
            nint k = 0, last = count - 1, step = stride, rows = height;
            if (rows == TVector.Count)
            {
                // With one vector in a column, the loops below would cost more than the products.
                for (TVector point = TVector.Load(x); k + 3 <= last; k += 4)
                {
                    TVector.StoreSums(
                        point * TVector.Load(start + index[k] * step),
                        point * TVector.Load(start + index[k + 1] * step),
                        point * TVector.Load(start + index[k + 2] * step),
                        point * TVector.Load(start + index[k + 3] * step),
                        products + k);
                }
            }

            for (; k <= last; k += 4)
            {
                nint second = Math.Min(k + 1, last), third = Math.Min(k + 2, last), fourth = Math.Min(k + 3, last);
                T* e = start + index[k + ahead] * step, f = start + index[second + ahead] * step;
                T* g = start + index[third + ahead] * step, h = start + index[fourth + ahead] * step;
                for (nint i = 0; i < rows; i += AlignedMemory.LineBytes / sizeof(T))
                {
                    Cache.Prefetch(e + i);
                    Cache.Prefetch(f + i);
                    Cache.Prefetch(g + i);
                    Cache.Prefetch(h + i);
                }

                e = start + index[k] * step;
                f = start + index[second] * step;
                g = start + index[third] * step;
                h = start + index[fourth] * step;
                TVector a = default, b = default, c = default, d = default;
                for (nint i = 0; i < rows; i += TVector.Count)
                {
                    TVector point = TVector.Load(x + i);
                    a.AddProduct(point, TVector.Load(e + i));
                    b.AddProduct(point, TVector.Load(f + i));
                    c.AddProduct(point, TVector.Load(g + i));
                    d.AddProduct(point, TVector.Load(h + i));
                }

                TVector.StoreSums(a, b, c, d, products + k);
            }
        }

        /// <summary>sum += Σ coefficient·column, unless the sum is empty.</summary>
        [MethodImpl(Compile.Inline)]
        public void AddTo(Span<T> sum, T* coefficients)
        {
            if (!sum.IsEmpty)
            {
                Add(sum, coefficients);
            }
        }

        /// <summary>
        /// Adds the lower triangle of Σ coefficient·column·columnᵀ, four of its columns at a time. Each such pass
        /// prefetches another line of the columns some way ahead.
        /// </summary>
        [MethodImpl(Compile.Hot)]
        public void AddSquaresTo(MatrixView<T> sum, T* coefficients, nint ahead)
        {
            fixed (T* first = &sum.First)
            {
                for (int left = 0, line = 0; left < sum.Columns; left += 4)
                {
                    nint leading = sum.LeadingDimension, last = Math.Min(3, sum.Columns - 1 - left);
                    for (int top = left / TVector.Count * TVector.Count, vectors;
                        top < height;
                        top += vectors * TVector.Count)
                    {
                        T* target = first + left * leading + top;
                        T* next = factor + Math.Min(line++ * AlignedMemory.LineBytes / sizeof(T), height - 1);
                        switch (vectors = Packing<T, TVector>.Height(height - top))
                        {
                            case 3:
                                AddSquares<Three>(coefficients, top, left, last, target, leading, next, ahead);
                                break;
                            case 2:
                                AddSquares<Two>(coefficients, top, left, last, target, leading, next, ahead);
                                break;
                            default:
                                AddSquares<One>(coefficients, top, left, last, target, leading, next, ahead);
                                break;
                        }
                    }
                }
            }
        }

        [MethodImpl(Compile.Hot)]
        private void Add(Span<T> sum, T* coefficients)
        {
            fixed (T* target = sum)
            {
                for (int top = 0, vectors; top < height; top += vectors * TVector.Count)
                {
                    switch (vectors = Packing<T, TVector>.Height(height - top))
                    {
                        case 3: Add<Three>(coefficients, factor + top, target + top); break;
                        case 2: Add<Two>(coefficients, factor + top, target + top); break;
                        default: Add<One>(coefficients, factor + top, target + top); break;
                    }
                }
            }
        }

        [MethodImpl(Compile.Inline)]
        private void Add<THeight>(T* coefficients, T* source, T* target)
            where THeight : struct, IConstant
        {
            Strip<T, TVector, THeight> even = default, odd = default;
            int* index = indices;
            nint k = 0, step = stride, last = count - 1;
            for (; k < last; k += 2)
            {
                even.Add(Strip<T, TVector, THeight>.Load(source + index[k] * step), TVector.Broadcast(coefficients[k]));
                odd.Add(
                    Strip<T, TVector, THeight>.Load(source + index[k + 1] * step),
                    TVector.Broadcast(coefficients[k + 1]));
            }

            if (k == last)
            {
                even.Add(Strip<T, TVector, THeight>.Load(source + index[k] * step), TVector.Broadcast(coefficients[k]));
            }

            even.Add(odd, TVector.Broadcast(T.One));
            even.Finish(TVector.Broadcast(T.One), target, add: true);
        }

        [MethodImpl(Compile.Hot)]
        private void AddSquares<THeight>(
            T* coefficients, nint top, nint left, nint last, T* target, nint leading, T* next, nint ahead)
            where THeight : struct, IConstant
        {
            Strip<T, TVector, THeight> c0 = default, c1 = default, c2 = default, c3 = default;
            nint second = Math.Min(1, last), third = Math.Min(2, last), step = stride, down = top - left;
            T* start = factor + left;
            if (indices is null)
            {
                for (T* column = start, end = start + count * step; column < end; column += step)
                {
                    var strip = Strip<T, TVector, THeight>.Load(column + down);
                    c0.Add(strip, TVector.Broadcast(*column));
                    c1.Add(strip, TVector.Broadcast(column[second]));
                    c2.Add(strip, TVector.Broadcast(column[third]));
                    c3.Add(strip, TVector.Broadcast(column[last]));
                }
            }
            else
            {
                for (int* index = indices, end = index + count; index < end; index++, coefficients++)
                {
                    T* column = start + *index * step;
                    Cache.Prefetch(next + index[ahead] * step);
                    var strip = Strip<T, TVector, THeight>.Load(column + down, TVector.Broadcast(*coefficients));
                    c0.Add(strip, TVector.Broadcast(*column));
                    c1.Add(strip, TVector.Broadcast(column[second]));
                    c2.Add(strip, TVector.Broadcast(column[third]));
                    c3.Add(strip, TVector.Broadcast(column[last]));
                }
            }

            // A column past the last has gone to the same place, so it adds nothing.
            c0.Finish(TVector.Broadcast(T.One), target, add: true);
            c1.Finish(TVector.Broadcast(last > 0 ? T.One : T.Zero), target + second * leading, add: true);
            c2.Finish(TVector.Broadcast(last > 1 ? T.One : T.Zero), target + third * leading, add: true);
            c3.Finish(TVector.Broadcast(last > 2 ? T.One : T.Zero), target + last * leading, add: true);
        }
    }
}
