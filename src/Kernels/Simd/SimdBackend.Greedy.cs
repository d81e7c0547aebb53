namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override Coordinate<T> FindBest(ReadOnlySpan<T> gradient, in StepLimits<T> limits) => limits.Above.IsEmpty
        ? Scan<Zero, Zero>(T.Zero, default, gradient, limits)
        : Scan<Zero, One>(T.Zero, default, gradient, limits);

    [MethodImpl(Compile.Hot)]
    public override Coordinate<T> UpdateAndFindBest(
        T step, ReadOnlySpan<T> column, Span<T> gradient, in StepLimits<T> limits) =>
        limits.Above.IsEmpty
            ? Scan<One, Zero>(step, column, gradient, limits)
            : Scan<One, One>(step, column, gradient, limits);

    /// <summary>
    /// Each lane keeps its best gain and the block of four vectors that held it. Tracking blocks, not entries, costs a
    /// quarter as much, and the winning block is then looked at once more.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static Coordinate<T> Scan<TUpdate, TAbove>(
        T step, ReadOnlySpan<T> column, ReadOnlySpan<T> gradient, in StepLimits<T> limits)
        where TUpdate : struct, IConstant
        where TAbove : struct, IConstant
    {
        fixed (T* p = column, g = gradient, scale = limits.Scale, below = limits.Below, above = limits.Above)
        {
            var pass = new Pass<TUpdate, TAbove>(TVector.Broadcast(step), p, g, scale, below, above);
            TVector best = default, blocks = default;
            nint i = 0, n = gradient.Length, w = TVector.Count;
            for (; i <= n - 4 * w; i += 4 * w)
            {
                TVector gain = TVector.Max(
                    TVector.Max(pass.Gain(i, 0), pass.Gain(i, 1)), TVector.Max(pass.Gain(i, 2), pass.Gain(i, 3)));
                blocks = TVector.IfGreater(gain, best, TVector.Tag((int)i), blocks);
                best = TVector.Max(gain, best);
            }

            if (i < n)
            {
                TVector gain = default, tag = TVector.Tag((int)i);
                for (; i <= n - w; i += w)
                {
                    gain = TVector.Max(gain, pass.Gain(i, 0));
                }

                gain = i < n ? TVector.Max(gain, pass.PartialGain(i, n - i)) : gain;
                blocks = TVector.IfGreater(gain, best, tag, blocks);
                best = TVector.Max(gain, best);
            }

            T largest = best.Largest();
            TVector wanted = TVector.Broadcast(largest);
            i = FirstBlock(blocks, TVector.EqualLanes(best, wanted));
            ulong matches = new Pass<Zero, TAbove>(default, p, g, scale, below, above).Matches(i, n, wanted);
            nint index = Math.Min(i + BitOperations.TrailingZeroCount(matches), n - 1);
            return new((int)index, largest);
        }
    }

    /// <summary>The lowest block among the given lanes. Without a tie there is just one lane.</summary>
    [MethodImpl(Compile.Inline)]
    private static int FirstBlock(TVector blocks, ulong lanes)
    {
        int first = lanes == 0 ? 0 : int.MaxValue;
        for (; lanes != 0; lanes &= lanes - 1)
        {
            first = Math.Min(first, *(int*)((T*)&blocks + BitOperations.TrailingZeroCount(lanes)));
        }

        return first;
    }

    /// <summary>The arithmetic of one scan.</summary>
    private readonly struct Pass<TUpdate, TAbove>(TVector step, T* column, T* gradient, T* scale, T* below, T* above)
        where TUpdate : struct, IConstant
        where TAbove : struct, IConstant
    {
        /// <summary>
        /// The column of a large problem comes from memory. Fetching this far ahead gains about a tenth there.
        /// </summary>
        private const int AheadBytes = 1536;

        /// <summary>The gains of one vector of the block at i.</summary>
        [MethodImpl(Compile.Inline)]
        public TVector Gain(nint i, int vector)
        {
            TVector g = Load(gradient + i, vector);
            if (TUpdate.Value != 0)
            {
                if (vector * sizeof(TVector) % AlignedMemory.LineBytes == 0)
                {
                    Cache.Prefetch((byte*)(column + i) + (vector * sizeof(TVector) + AheadBytes));
                }

                g.AddProduct(step, Load(column + i, vector));
                ((TVector*)(gradient + i))[vector] = g;
            }

            return Gain(
                g * Load(scale + i, vector),
                Load(below + i, vector),
                TAbove.Value != 0 ? Load(above + i, vector) : default);
        }

        [MethodImpl(Compile.Inline)]
        public TVector PartialGain(nint i, nint count)
        {
            TVector g = TVector.Load(gradient + i, count);
            if (TUpdate.Value != 0)
            {
                g = TVector.MultiplyAdd(step, TVector.Load(column + i, count), g);
                g.Store(gradient + i, count);
            }

            TVector up = TAbove.Value != 0 ? TVector.Load(above + i, count) : default;
            return Gain(g * TVector.Load(scale + i, count), TVector.Load(below + i, count), up);
        }

        /// <summary>One bit for each entry of the block at <paramref name="start"/> that has the wanted gain.</summary>
        [MethodImpl(Compile.Inline)]
        public ulong Matches(nint start, nint n, TVector wanted)
        {
            int w = TVector.Count;
            if (start <= n - 4 * w)
            {
                return TVector.EqualLanes(Gain(start, 0), wanted)
                    | TVector.EqualLanes(Gain(start, 1), wanted) << w
                    | TVector.EqualLanes(Gain(start, 2), wanted) << 2 * w
                    | TVector.EqualLanes(Gain(start, 3), wanted) << 3 * w;
            }

            ulong matches = 0;
            for (nint i = start; i < n; i += w)
            {
                TVector gains = i <= n - w ? Gain(i, 0) : PartialGain(i, n - i);
                matches |= TVector.EqualLanes(gains, wanted) << (int)(i - start);
            }

            return matches;
        }

        [MethodImpl(Compile.Inline)]
        private static TVector Load(T* block, int vector) => ((TVector*)block)[vector];

        [MethodImpl(Compile.Inline)]
        private static TVector Gain(TVector slope, TVector down, TVector up)
        {
            TVector move = TVector.Min(slope, down);
            if (TAbove.Value != 0)
            {
                move = TVector.Max(move, default(TVector) - up);
            }

            return move * TVector.MultiplyAdd(move, TVector.Broadcast(T.CreateTruncating(-0.5)), slope);
        }
    }
}
