namespace Hpc.Kernels.Simd;

internal readonly unsafe partial struct PaddedKernels<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public static bool IsSymmetric(T* a, nint length)
    {
        T* turned = stackalloc T[16];
        TVector differences = default;
        for (nint j = 0; j < length; j += 4)
        {
            for (T* above = a + j * length, below = a + j; below <= above; above += 4, below += 4 * length)
            {
                TVector.Transpose4(below, length, turned, 4);
                for (nint i = 0; i < 4; i += TVector.Count)
                {
                    differences |= (Quarter(turned + i) - Quarter(above + i))
                        | (Quarter(turned + 4 + i) - Quarter(above + length + i))
                        | (Quarter(turned + 8 + i) - Quarter(above + 2 * length + i))
                        | (Quarter(turned + 12 + i) - Quarter(above + 3 * length + i));
                }
            }
        }

        return IsZero(differences);

        [MethodImpl(Compile.Inline)]
        static TVector Quarter(T* first) => TVector.Count > 4 ? TVector.Load(first, 4) : TVector.Load(first);
    }

    [MethodImpl(Compile.Inline)]
    public static void Dots(T* a, nint stride, nint count, T* x, T* result, nint length, bool isUpper)
    {
        for (nint j = 0; j < count; j += 4, a += 4 * stride)
        {
            TVector v = TVector.Load(x);
            T* second = a + stride, third = second + stride, fourth = third + stride;
            TVector s0 = v * TVector.Load(a), s1 = v * TVector.Load(second);
            TVector s2 = v * TVector.Load(third), s3 = v * TVector.Load(fourth);
            for (nint i = TVector.Count, end = isUpper ? j + 4 : length; i < end; i += TVector.Count)
            {
                v = TVector.Load(x + i);
                s0.AddProduct(v, TVector.Load(a + i));
                s1.AddProduct(v, TVector.Load(second + i));
                s2.AddProduct(v, TVector.Load(third + i));
                s3.AddProduct(v, TVector.Load(fourth + i));
            }

            TVector.StoreSums(s0, s1, s2, s3, result + j);
        }
    }

    /// <remarks>Eight running sums keep two multiply-add units busy.</remarks>
    [MethodImpl(Compile.Inline)]
    public static void Subtract(T* start, T* a, nint stride, nint count, T* x, T* result, nint length, bool isUpper)
    {
        for (nint i = 0, left; (left = length - i) > 0;)
        {
            nint first = isUpper ? i : 0;
            T* block = a + first * stride + i, from = x + first, end = x + count;
            i += left >= 8 * TVector.Count ? Subtract<Eight>(start + i, block, stride, from, end, result + i)
                : left >= 4 * TVector.Count ? Subtract<Four>(start + i, block, stride, from, end, result + i)
                : left == 3 * TVector.Count ? Subtract<Three>(start + i, block, stride, from, end, result + i)
                : left == 2 * TVector.Count ? Subtract<Two>(start + i, block, stride, from, end, result + i)
                : Subtract<One>(start + i, block, stride, from, end, result + i);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void InverseNorms(T* a, nint count, T* weights, T* result, nint length)
    {
        for (nint j = 0; j < count; j += 4, a += 4 * length)
        {
            TVector s0 = default, s1 = default, s2 = default, s3 = default;
            for (nint i = 0; i < length; i += TVector.Count)
            {
                TVector weight = TVector.Load(weights + i);
                s0.AddProduct(weight * TVector.Load(a + i), TVector.Load(a + i));
                s1.AddProduct(weight * TVector.Load(a + length + i), TVector.Load(a + length + i));
                s2.AddProduct(weight * TVector.Load(a + 2 * length + i), TVector.Load(a + 2 * length + i));
                s3.AddProduct(weight * TVector.Load(a + 3 * length + i), TVector.Load(a + 3 * length + i));
            }

            TVector.StoreSums(s0, s1, s2, s3, result + j);
        }

        // The bounds are normal numbers, which are quick, in both precisions.
        TVector least = TVector.Broadcast(T.CreateTruncating(typeof(T) == typeof(float) ? 1e-37 : 1e-307));
        TVector most = TVector.Broadcast(T.CreateTruncating(typeof(T) == typeof(float) ? 1e37 : 1e307));
        for (nint j = 0; j < count; j += TVector.Count)
        {
            TVector squares = TVector.Min(TVector.Max(TVector.Load(result + j), least), most);
            (TVector.Broadcast(T.One) / TVector.Sqrt(squares)).Store(result + j);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static T WeightedSquares(T* a, nint count, T* weights, nint length)
    {
        TVector total = default;
        for (nint i = 0; i < length; i += TVector.Count)
        {
            TVector even = default, odd = default;
            for (nint j = i; j < count; j++)
            {
                TVector entry = TVector.Load(a + j * length + i);
                (even, odd) = (odd, TVector.MultiplyAdd(entry, entry, even));
            }

            total.AddProduct(even + odd, TVector.Load(weights + i));
        }

        return total.Sum();
    }

    [MethodImpl(Compile.Inline)]
    public static void ProductWithMagnitudes(T* a, nint count, T* x, T* result, T* terms, nint length)
    {
        for (nint i = 0, left; (left = length - i) > 0;)
        {
            i += left >= 4 * TVector.Count ? WithMagnitudes<Four>(a + i, length, x, x + count, result + i, terms + i)
                : left == 3 * TVector.Count ? WithMagnitudes<Three>(a + i, length, x, x + count, result + i, terms + i)
                : left == 2 * TVector.Count ? WithMagnitudes<Two>(a + i, length, x, x + count, result + i, terms + i)
                : WithMagnitudes<One>(a + i, length, x, x + count, result + i, terms + i);
        }
    }

    /// <summary>Does some vectors of rows in registers, and returns the number of rows.</summary>
    [MethodImpl(Compile.Hot | MethodImplOptions.NoInlining)]
    private static nint Subtract<TCount>(T* start, T* a, nint stride, T* x, T* end, T* result)
        where TCount : IConstant
    {
        Block<TCount> sums = default;
        for (; x < end; x++, a += stride)
        {
            sums.AddProducts(TVector.Broadcast(*x), a);
        }

        sums.SubtractFrom(start, result);
        return TCount.Value * TVector.Count;
    }

    /// <inheritdoc cref="Subtract{TCount}"/>
    [MethodImpl(Compile.Hot | MethodImplOptions.NoInlining)]
    private static nint WithMagnitudes<TCount>(T* a, nint stride, T* x, T* end, T* result, T* terms)
        where TCount : IConstant
    {
        nint w = TVector.Count;
        TVector s0 = default, s1 = default, s2 = default, s3 = default;
        TVector t0 = default, t1 = default, t2 = default, t3 = default;
        for (; x < end; x++, a += stride)
        {
            TVector factor = TVector.Broadcast(*x), size = TVector.Abs(factor);
            AddWithMagnitude(true, factor, size, a, ref s0, ref t0);
            AddWithMagnitude(TCount.Value > 1, factor, size, a + w, ref s1, ref t1);
            AddWithMagnitude(TCount.Value > 2, factor, size, a + 2 * w, ref s2, ref t2);
            AddWithMagnitude(TCount.Value > 3, factor, size, a + 3 * w, ref s3, ref t3);
        }

        StoreBoth(true, s0, t0, result, terms);
        StoreBoth(TCount.Value > 1, s1, t1, result + w, terms + w);
        StoreBoth(TCount.Value > 2, s2, t2, result + 2 * w, terms + 2 * w);
        StoreBoth(TCount.Value > 3, s3, t3, result + 3 * w, terms + 3 * w);
        return TCount.Value * w;
    }

    [MethodImpl(Compile.Inline)]
    private static void AddWithMagnitude(
        bool isUsed, TVector factor, TVector size, T* a, ref TVector sum, ref TVector terms)
    {
        if (isUsed)
        {
            TVector entry = TVector.Load(a);
            sum.AddProduct(factor, entry);
            terms.AddProduct(size, TVector.Abs(entry));
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void StoreBoth(bool isUsed, TVector sum, TVector terms, T* toSum, T* toTerms)
    {
        if (isUsed)
        {
            sum.Store(toSum);
            terms.Store(toTerms);
        }
    }

    /// <summary>Up to eight running sums.</summary>
    private struct Block<TCount>
        where TCount : IConstant
    {
        private TVector _s0, _s1, _s2, _s3, _s4, _s5, _s6, _s7;

        [MethodImpl(Compile.Inline)]
        public void AddProducts(TVector factor, T* a)
        {
            Add(0, ref _s0, factor, a);
            Add(1, ref _s1, factor, a);
            Add(2, ref _s2, factor, a);
            Add(3, ref _s3, factor, a);
            Add(4, ref _s4, factor, a);
            Add(5, ref _s5, factor, a);
            Add(6, ref _s6, factor, a);
            Add(7, ref _s7, factor, a);
        }

        [MethodImpl(Compile.Inline)]
        public readonly void SubtractFrom(T* start, T* result)
        {
            Finish(0, _s0, start, result);
            Finish(1, _s1, start, result);
            Finish(2, _s2, start, result);
            Finish(3, _s3, start, result);
            Finish(4, _s4, start, result);
            Finish(5, _s5, start, result);
            Finish(6, _s6, start, result);
            Finish(7, _s7, start, result);
        }

        [MethodImpl(Compile.Inline)]
        private static void Add(int index, ref TVector sum, TVector factor, T* a)
        {
            if (index < TCount.Value)
            {
                sum.AddProduct(factor, TVector.Load(a + index * TVector.Count));
            }
        }

        [MethodImpl(Compile.Inline)]
        private static void Finish(int index, TVector sum, T* start, T* result)
        {
            if (index < TCount.Value)
            {
                (TVector.Load(start + index * TVector.Count) - sum).Store(result + index * TVector.Count);
            }
        }
    }
}
