namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <summary>
    /// How many entries ahead to prefetch the dense column that an entry touches: about one memory latency.
    /// </summary>
    private const int EntriesAhead = 16;

    /// <summary>
    /// A dense matrix of this size stays in cache, and prefetching it would take up to a fifth longer.
    /// </summary>
    private const int MaxBytesWithoutPrefetch = 4 << 20;

    /// <summary>
    /// Compressed columns gather from A, and compressed rows scatter to C, so neither needs a transposed copy.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public override void MultiplySparse(
        T factor, ReadOnlyMatrixView<T> a, SparseMatrix<T> b, int first, MatrixView<T> c, bool add)
    {
        if (b.IsRowMajor && !add)
        {
            c.Fill(T.Zero);
        }

        ReadOnlySpan<int> starts = b.Starts;
        fixed (T* pa = &a.First, pc = &c.First, values = b.Values)
        fixed (int* indices = b.Indices)
        {
            nint aStride = a.LeadingDimension, cStride = c.LeadingDimension;
            long work = (starts[^1] / starts.Length + 1L) * a.Rows / 4;
            long indexedBytes = (b.IsRowMajor ? cStride * c.Columns : aStride * a.Columns) * sizeof(T);
            int prefetchEnd = indexedBytes > MaxBytesWithoutPrefetch ? starts[^1] - 1 - EntriesAhead : 0;
            var entries = new Entries(indices, values, prefetchEnd, factor, add);
            for (int major = 0, majors = b.IsRowMajor ? b.Rows : c.Columns; major < majors; major++)
            {
                Deadline.Poll(major, work);
                (int start, int end) = b.IsRowMajor
                    ? b.Within(major, first, c.Columns)
                    : (starts[first + major], starts[first + major + 1]);
                for (int row = 0, height; row < a.Rows; row += height * TVector.Count)
                {
                    height = Packing<T, TVector>.Height(a.Rows - row);
                    T* own = b.IsRowMajor ? pa + major * aStride + row : pc + major * cStride + row;
                    T* indexed = b.IsRowMajor ? pc - first * cStride + row : pa + row;
                    switch (b.IsRowMajor, height)
                    {
                        case (true, 3): entries.Scatter<Three>(start, end, own, indexed, cStride); break;
                        case (true, 2): entries.Scatter<Two>(start, end, own, indexed, cStride); break;
                        case (true, _): entries.Scatter<One>(start, end, own, indexed, cStride); break;
                        case (false, 3): entries.Gather<Three>(start, end, indexed, aStride, own); break;
                        case (false, 2): entries.Gather<Two>(start, end, indexed, aStride, own); break;
                        case (false, _): entries.Gather<One>(start, end, indexed, aStride, own); break;
                    }
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void GatherHadamards(
        ReadOnlyMatrixView<T> x, ReadOnlySpan<int> xColumns, ReadOnlyMatrixView<T> y, ReadOnlySpan<int> yColumns,
        MatrixView<T> result)
    {
        nint xStride = x.LeadingDimension, yStride = y.LeadingDimension, stride = result.LeadingDimension;
        fixed (T* firstX = &x.First, firstY = &y.First, first = &result.First)
        fixed (int* xIndex = xColumns, yIndex = yColumns)
        {
            for (nint k = 0, count = result.Columns, rows = x.Rows; k < count; k++)
            {
                T* a = firstX + xIndex[k] * xStride, b = firstY + yIndex[k] * yStride, product = first + k * stride;
                for (nint i = 0; i < rows; i += TVector.Count)
                {
                    (TVector.Load(a + i) * TVector.Load(b + i)).Store(product + i);
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override T DotVectors(ReadOnlySpan<T> vectors, ReadOnlySpan<int> firstRows, ReadOnlySpan<T> x)
    {
        TVector even = default, odd = default;
        fixed (T* values = vectors, input = x)
        fixed (int* rows = firstRows)
        {
            nint k = 0;
            for (; k + 1 < firstRows.Length; k += 2)
            {
                even.AddProduct(TVector.Load(values + k * TVector.Count), TVector.Load(input + rows[k]));
                odd.AddProduct(TVector.Load(values + (k + 1) * TVector.Count), TVector.Load(input + rows[k + 1]));
            }

            if (k < firstRows.Length)
            {
                even.AddProduct(TVector.Load(values + k * TVector.Count), TVector.Load(input + rows[k]));
            }
        }

        return (even + odd).Sum();
    }

    /// <summary>Two loads go before two stores, for the reason that <see cref="ScatterKernels.Add"/> gives.</summary>
    [MethodImpl(Compile.Hot)]
    public override void AddVectors(T factor, ReadOnlySpan<T> vectors, ReadOnlySpan<int> firstRows, Span<T> y)
    {
        TVector scale = TVector.Broadcast(factor);
        fixed (T* values = vectors, output = y)
        fixed (int* rows = firstRows)
        {
            nint k = 0;
            for (; k + 1 < firstRows.Length; k += 2)
            {
                T* first = output + rows[k], second = output + rows[k + 1];
                TVector a = TVector.Load(first), b = TVector.Load(second);
                a.AddProduct(scale, TVector.Load(values + k * TVector.Count));
                b.AddProduct(scale, TVector.Load(values + (k + 1) * TVector.Count));
                a.Store(first);
                b.Store(second);
            }

            if (k < firstRows.Length)
            {
                T* last = output + rows[k];
                TVector.MultiplyAdd(scale, TVector.Load(values + k * TVector.Count), TVector.Load(last)).Store(last);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Prefetch(ReadOnlySpan<T> values, ReadOnlySpan<int> indices)
    {
        fixed (T* first = values)
        fixed (int* firstIndex = indices)
        {
            Cache.Prefetch(first, values.Length * sizeof(T));
            Cache.Prefetch(firstIndex);
        }
    }

    private readonly struct Entries(int* indices, T* values, nint prefetchEnd, T factor, bool add)
    {
        /// <summary>Alternate entries go to two sums, which halves the chain of dependent additions.</summary>
        [MethodImpl(Compile.Hot)]
        public void Gather<THeight>(nint start, nint end, T* source, nint stride, T* target)
            where THeight : struct, IConstant
        {
            Strip<T, TVector, THeight> even = default, odd = default;
            int* index = indices;
            T* value = values;
            nint k = start;
            bool prefetches = end <= prefetchEnd;
            for (; k < end - 1; k += 2)
            {
                if (prefetches)
                {
                    Prefetch<THeight>(source + index[k + EntriesAhead] * stride);
                    Prefetch<THeight>(source + index[k + EntriesAhead + 1] * stride);
                }

                even.Add(Strip<T, TVector, THeight>.Load(source + index[k] * stride), TVector.Broadcast(value[k]));
                odd.Add(
                    Strip<T, TVector, THeight>.Load(source + index[k + 1] * stride), TVector.Broadcast(value[k + 1]));
            }

            if (k < end)
            {
                even.Add(Strip<T, TVector, THeight>.Load(source + index[k] * stride), TVector.Broadcast(value[k]));
            }

            even.Add(odd, TVector.Broadcast(T.One));
            even.Finish(TVector.Broadcast(factor), target, add);
        }

        [MethodImpl(Compile.Hot)]
        public void Scatter<THeight>(nint start, nint end, T* source, T* target, nint stride)
            where THeight : struct, IConstant
        {
            Strip<T, TVector, THeight> strip = default;
            strip.Add(Strip<T, TVector, THeight>.Load(source), TVector.Broadcast(factor));
            int* index = indices;
            T* value = values;
            nint k = start;
            bool prefetches = end <= prefetchEnd;

            // Both loads go before the stores, for the reason that ScatterKernels.Add gives.
            for (; k < end - 1; k += 2)
            {
                if (prefetches)
                {
                    Prefetch<THeight>(target + index[k + EntriesAhead] * stride);
                    Prefetch<THeight>(target + index[k + EntriesAhead + 1] * stride);
                }

                T* first = target + index[k] * stride, second = target + index[k + 1] * stride;
                var a = Strip<T, TVector, THeight>.Load(first);
                var b = Strip<T, TVector, THeight>.Load(second);
                a.Add(strip, TVector.Broadcast(value[k]));
                b.Add(strip, TVector.Broadcast(value[k + 1]));
                a.Store(first);
                b.Store(second);
            }

            if (k < end)
            {
                var a = Strip<T, TVector, THeight>.Load(target + index[k] * stride);
                a.Add(strip, TVector.Broadcast(value[k]));
                a.Store(target + index[k] * stride);
            }
        }

        [MethodImpl(Compile.Inline)]
        private static void Prefetch<THeight>(T* strip)
            where THeight : struct, IConstant
        {
            Cache.Prefetch(strip);
            if (THeight.Value * sizeof(TVector) > AlignedMemory.LineBytes)
            {
                Cache.Prefetch(strip + (THeight.Value - 1) * TVector.Count);
            }
        }
    }
}
