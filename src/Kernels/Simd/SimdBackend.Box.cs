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
    public override BoxSummary<T> Summarise(in Box<T> box)
    {
        var totals = new Totals();
        fixed (T* first = &box.First)
        {
            for (nint i = 0, left, s = box.Stride; (left = box.Size - i) > 0; i += TVector.Count)
            {
                T* at = first + i;
                totals.Take(
                    Part(at, left), Part(at + s, left), Part(at + 2 * s, left), Part(at + 3 * s, left),
                    Part(at + 5 * s, left), Part(at + 6 * s, left), Part(at + 7 * s, left));
            }
        }

        return new(
            totals.Steepest.Largest() + totals.Invalid.Sum(),
            totals.Flat.Largest(),
            totals.Squares.Sum(),
            totals.Heaviest.Largest(),
            -totals.Pull.Largest());
    }

    /// <summary>A whole vector if there is one. A masked load cannot take its value from a pending store.</summary>
    [MethodImpl(Compile.Inline)]
    private static TVector Part(T* source, nint left) =>
        left >= TVector.Count ? TVector.Load(source) : TVector.Load(source, left);

    /// <summary>A <see cref="BoxSummary{T}"/> in each lane. Zeros add nothing to it.</summary>
    [method: MethodImpl(Compile.Inline)]
    private struct Totals()
    {
        public TVector Steepest, Flat, Squares = default, Heaviest, Pull = TVector.Broadcast(T.NegativeInfinity);

        /// <summary>Zero, or NaN after a gradient that is not finite.</summary>
        public TVector Invalid;

        [MethodImpl(Compile.Inline)]
        public void Take(
            TVector x, TVector gradient, TVector lower, TVector upper, TVector weight, TVector root, TVector scale)
        {
            TVector falls = TVector.Greater(x, lower), rises = TVector.Greater(upper, x);
            TVector violation = TVector.Max(gradient & falls, default(TVector) - gradient & rises);
            violation = TVector.Max(violation, default);
            Steepest = TVector.Max(Steepest, violation * scale);
            Flat = TVector.Max(Flat, TVector.IfGreater(scale, default, default, violation));
            Squares.AddProduct(x * root, x * root);
            Heaviest = TVector.Max(Heaviest, TVector.Abs(x) * weight);
            Invalid += gradient - gradient;

            // The way off its bound, times its scale, for a variable that has just one.
            TVector way = (scale & falls) - (scale & rises);
            Pull = TVector.IfGreater(TVector.Abs(way), default, TVector.Max(Pull, way * gradient), Pull);
        }
    }
}
