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
            -totals.MaxDescent.Largest());
    }

    /// <summary>A <see cref="BoxSummary{T}"/> in each lane. Zeros add nothing to it.</summary>
    [method: MethodImpl(Compile.Inline)]
    private struct Totals()
    {
        public TVector MaxViolation, Flat, Squares = default, MaxWeighted;
        public TVector MaxDescent = TVector.Broadcast(T.NegativeInfinity);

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
            MaxDescent =
                TVector.IfGreater(TVector.Abs(way), default, TVector.Max(MaxDescent, way * gradient), MaxDescent);
        }
    }
}
