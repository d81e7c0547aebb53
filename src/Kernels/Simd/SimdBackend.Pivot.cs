namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <summary>
    /// Each lane has its own problem. Held variables are masked out, so all lanes run the same factorisation.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public override void Pivot(
        ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> gradients, MatrixView<T> x, in PivotPlan<T> plan)
    {
        int n = p.Rows, width = TVector.Count;
        fixed (T* matrix = &p.First, lower = plan.Lower, upper = plan.Upper, weights = plan.Weights)
        {
            var lanes = new PivotLanes(n, matrix, p.LeadingDimension, weights, Scratch.Get<TVector>(n * (n + 7)));
            for (int first = 0; first < x.Columns; first += width)
            {
                int count = Math.Min(width, x.Columns - first);
                Interleave(gradients.ColumnRange(first, count), (T*)lanes.Gradient, width);
                Interleave(x.ColumnRange(first, count), (T*)lanes.Start, width);
                lanes.FreeAll();
                for (int round = 0; round < plan.MaxRounds; round++)
                {
                    lanes.Factor();
                    if (!lanes.Exchange(lanes.Solve(), lower, upper))
                    {
                        break;
                    }
                }

                Separate((T*)lanes.Next, width, x.ColumnRange(first, count));
            }
        }
    }

    /// <summary>
    /// The vectors of one register's worth of problems. The factor is L·D·Lᵀ, by rows, with 1/D on its diagonal.
    /// </summary>
    private readonly struct PivotLanes(nint n, T* p, nint leading, T* weights, TVector* memory)
    {
        public readonly TVector* Gradient = memory, Start = memory + n, Next = memory + 2 * n;

        private readonly TVector* _free = memory + 3 * n, _step = memory + 4 * n;
        private readonly TVector* _work = memory + 5 * n, _response = memory + 6 * n, _factor = memory + 7 * n;

        [MethodImpl(Compile.Inline)]
        public void FreeAll()
        {
            for (nint i = 0; i < n; i++)
            {
                _free[i] = TVector.Tag(-1);
                Next[i] = Start[i];
            }
        }

        [MethodImpl(Compile.Hot)]
        public void Factor()
        {
            TVector* free = _free, undivided = _work;
            for (nint i = 0; i < n; i++)
            {
                TVector* row = _factor + i * n, earlier = _factor;
                T* column = p + i * leading;
                TVector pivot = TVector.Broadcast(column[i]);
                for (nint j = 0; j < i; j++, earlier += n)
                {
                    TVector entry = (TVector.Broadcast(column[j]) & free[i] & free[j]) - LaneDot(undivided, earlier, j);
                    undivided[j] = entry;
                    row[j] = entry * earlier[j];
                    pivot -= entry * row[j];
                }

                row[i] = TVector.Broadcast(T.One) / pivot;
            }
        }

        /// <summary>
        /// Finds the step to the minimum over the free variables, and returns the multiplier of the sum.
        /// </summary>
        [MethodImpl(Compile.Hot)]
        public TVector Solve()
        {
            for (nint i = 0; i < n; i++)
            {
                TVector held = Next[i] - Start[i];
                _step[i] = held - (held & _free[i]);
            }

            for (nint i = 0; i < n; i++)
            {
                _work[i] = Slope(i) & _free[i];
            }

            Substitute(_work);
            for (nint i = 0; i < n; i++)
            {
                _step[i] -= _work[i];
            }

            return weights is null ? default : KeepSum();
        }

        /// <summary>
        /// Moves to the solution, and chooses the next free variables. False if no lane changed them.
        /// </summary>
        [MethodImpl(Compile.Hot)]
        public bool Exchange(TVector multiplier, T* lower, T* upper)
        {
            TVector changed = default, one = TVector.Broadcast(T.One);
            for (nint i = 0; i < n; i++)
            {
                TVector slope = weights is null
                    ? Slope(i)
                    : TVector.MultiplyAdd(multiplier, TVector.Broadcast(weights[i]), Slope(i));
                TVector wasFree = _free[i] & one, low = TVector.Broadcast(lower[i]), high = TVector.Broadcast(upper[i]);
                TVector alone = Next[i] - slope * TVector.Broadcast(T.One / p[i * leading + i]);
                TVector trial = TVector.IfGreater(wasFree, default, Start[i] + _step[i], alone);
                TVector clamped = TVector.Min(TVector.Max(trial, low), high);
                _free[i] = TVector.Greater(trial, low) & TVector.Greater(high, trial);
                changed += TVector.Abs((_free[i] & one) - wasFree) + TVector.Abs(clamped - Next[i]) * (one - wasFree);
                Next[i] = clamped;
            }

            return changed.Largest() > T.Zero;
        }

        [MethodImpl(Compile.Inline)]
        private static TVector LaneDot(TVector* x, TVector* y, nint count)
        {
            TVector even = default, odd = default;
            for (nint k = 1; k < count; k += 2)
            {
                even.AddProduct(x[k - 1], y[k - 1]);
                odd.AddProduct(x[k], y[k]);
            }

            return (count & 1) == 0 ? even + odd : TVector.MultiplyAdd(x[count - 1], y[count - 1], even + odd);
        }

        /// <summary>One entry of the gradient after the step.</summary>
        [MethodImpl(Compile.Inline)]
        private TVector Slope(nint i)
        {
            TVector sum = Gradient[i];
            for (nint j = 0; j < n; j++)
            {
                sum.AddProduct(TVector.Broadcast(p[i * leading + j]), _step[j]);
            }

            return sum;
        }

        [MethodImpl(Compile.Hot)]
        private TVector KeepSum()
        {
            for (nint i = 0; i < n; i++)
            {
                _response[i] = TVector.Broadcast(weights[i]) & _free[i];
            }

            Substitute(_response);
            TVector excess = default, response = default;
            for (nint i = 0; i < n; i++)
            {
                excess.AddProduct(TVector.Broadcast(weights[i]), _step[i]);
                response.AddProduct(TVector.Broadcast(weights[i]), _response[i]);
            }

            TVector multiplier = excess / response & TVector.Greater(response, default);
            for (nint i = 0; i < n; i++)
            {
                _step[i] -= multiplier * _response[i];
            }

            return multiplier;
        }

        [MethodImpl(Compile.Hot)]
        private void Substitute(TVector* b)
        {
            for (nint i = 1; i < n; i++)
            {
                b[i] -= LaneDot(_factor + i * n, b, i);
            }

            for (nint i = n - 1; i >= 0; i--)
            {
                TVector value = b[i] * _factor[i * n + i];
                for (nint j = n - 1; j > i; j--)
                {
                    value -= _factor[j * n + i] * b[j];
                }

                b[i] = value;
            }
        }
    }
}
