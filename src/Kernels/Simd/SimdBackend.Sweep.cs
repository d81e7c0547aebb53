namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <summary>Each lane has its own problem, so a sweep needs no sum across lanes.</summary>
    [MethodImpl(Compile.Hot)]
    public override void Sweep(ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> b, MatrixView<T> x, in SweepPlan<T> plan)
    {
        int n = p.Rows, width = 4 * TVector.Count;
        var rightSides = (Quad*)Scratch.Get<byte>(2L * n * sizeof(Quad));
        Quad* points = rightSides + n;
        fixed (T* matrix = &p.First, inverse = plan.InverseDiagonal)
        {
            for (int first = 0; first < x.Columns; first += width)
            {
                int count = Math.Min(width, x.Columns - first);
                Interleave(b.ColumnRange(first, count), (T*)rightSides, width);
                Interleave(x.ColumnRange(first, count), (T*)points, width);
                for (int at = 0; at < plan.Orders.Length; at += n)
                {
                    SweepOnce(matrix, p.LeadingDimension, plan.Orders.Slice(at, n), inverse, rightSides, points);
                }

                Separate((T*)points, width, x.ColumnRange(first, count));
            }
        }
    }

    /// <summary>
    /// Computes two coordinates' gradients at a time: they share the loads of x, and eight sums hide the latency of
    /// the multiply-add. The second is then corrected for the move of the first.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static void SweepOnce(T* p, nint leading, ReadOnlySpan<int> order, T* inverse, Quad* b, Quad* x)
    {
        for (int k = 0; k < order.Length; k += 2)
        {
            nint n = order.Length, i = order[k], next = order[Math.Min(k + 1, order.Length - 1)];
            T* first = p + i * leading, second = p + next * leading;
            Quad g = b[i].Negated(), h = b[next].Negated();
            Quad* point = x;
            for (nint j = 0; j < n; j++, point++)
            {
                Quad value = *point;
                g.Add(TVector.Broadcast(first[j]), value);
                h.Add(TVector.Broadcast(second[j]), value);
            }

            Quad step = x[i].Minimise(g, TVector.Broadcast(-inverse[i]));
            if (next != i)
            {
                h.Add(TVector.Broadcast(second[i]), step);
                x[next].Minimise(h, TVector.Broadcast(-inverse[next]));
            }
        }
    }

    /// <summary>One coordinate of four registers' worth of problems.</summary>
    private struct Quad(TVector a, TVector b, TVector c, TVector d)
    {
        private TVector _a = a, _b = b, _c = c, _d = d;

        [MethodImpl(Compile.Inline)]
        public readonly Quad Negated() =>
            new(default(TVector) - _a, default(TVector) - _b, default(TVector) - _c, default(TVector) - _d);

        [MethodImpl(Compile.Inline)]
        public void Add(TVector factor, in Quad other)
        {
            _a.AddProduct(factor, other._a);
            _b.AddProduct(factor, other._b);
            _c.AddProduct(factor, other._c);
            _d.AddProduct(factor, other._d);
        }

        /// <summary>Moves to the minimum along this coordinate, and returns the step.</summary>
        [MethodImpl(Compile.Inline)]
        public Quad Minimise(in Quad gradient, TVector rate) => new(
            Minimise(ref _a, gradient._a, rate),
            Minimise(ref _b, gradient._b, rate),
            Minimise(ref _c, gradient._c, rate),
            Minimise(ref _d, gradient._d, rate));

        [MethodImpl(Compile.Inline)]
        private static TVector Minimise(ref TVector x, TVector gradient, TVector rate)
        {
            TVector next = TVector.Max(TVector.MultiplyAdd(gradient, rate, x), default);
            TVector step = next - x;
            x = next;
            return step;
        }
    }
}
