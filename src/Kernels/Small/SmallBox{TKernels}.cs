namespace Hpc.Kernels.Small;

/// <summary>
/// Single principal pivoting with the sweep operator (Goodnight, 1979). All variables begin fixed where they are. Those
/// within their bounds are freed first. Then each pivot frees or fixes the variable that violates its conditions most.
/// </summary>
/// <remarks>
/// Each variable has one dependent value, kept in the gradient's place: its gradient while it is fixed, and −Hⱼⱼ·xⱼ
/// while it is free. In those units a sweep of j is the update T − w·wᵀ/h, where h is the pivot, and w is column j of
/// the tableau with h ∓ Hⱼⱼ in place j. So the tableau is never stored: w is column j of H without its diagonal entry,
/// less one term for each earlier pivot.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe class SmallBox<T, TKernels>(int variables) : SmallBox<T>(variables, TKernels.Width)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TKernels : struct, IPivotKernels<T>
{
    /// <summary>The variables whose pivots, in order, gave the first columns, with the present Hessian.</summary>
    private ulong _kept;

    public override void Resize(int variables)
    {
        Clear(variables);
        for (int i = 0; i < variables; i++)
        {
            *(int*)(_box->Tags + i) = MaxVariables - 1 - i;
        }
    }

    [MethodImpl(Compile.Hot)]
    public override bool IsSymmetric() => TKernels.IsSymmetric(_offDiagonal, _box->Length);

    [MethodImpl(Compile.Hot)]
    public override T TakeHessian(T ridge, T maxDiagonal)
    {
        _kept = 0;
        T* entry = _offDiagonal, diagonal = _box->Diagonal;
        for (nint j = 0, n = _variables, step = _box->Length + 1; j < n; j++, entry += step)
        {
            diagonal[j] = *entry + ridge;
            *entry = T.Zero;
        }

        return TKernels.TakeRoots(_box, _variables, maxDiagonal);
    }

    [MethodImpl(Compile.Hot)]
    public override T Load(
        ReadOnlySpan<T> d, T l1, in Limits<T> lower, in Limits<T> upper, ReadOnlySpan<T> x, bool countsLinear)
    {
        BoxVectors<T>* box = _box;
        nint n = _variables, length = box->Length;
        fixed (T* linear = d, start = x, below = lower.Each, above = upper.Each)
        {
            TKernels.Pad(linear, T.Zero, n, box->Linear);
            TKernels.Pad(start, T.Zero, n, box->X);
            TKernels.Pad(below, lower.Common, n, box->Lower);
            TKernels.Pad(above, upper.Common, n, box->Upper);
        }

        for (nint j = 0; l1 != T.Zero && j < n; j++)
        {
            box->Linear[j] += l1;
        }

        T size = TKernels.Start(box, l1 == T.Zero ? T.NegativeInfinity : T.Zero, countsLinear);
        if (Evaluate()
            && !(TKernels.Dot(box->X, box->Gradient, length) + TKernels.Dot(box->X, box->Linear, length) < T.Zero))
        {
            TKernels.Fill(T.Zero, box->X, length);
            TKernels.Start(box, T.NegativeInfinity, countsLinear: false);
            Evaluate();
        }

        return size;
    }

    [MethodImpl(Compile.Hot)]
    public override nint Pivot(T tolerance, T minPivot, long maxPivots)
    {
        BoxVectors<T>* box = _box;
        nint length = box->Length, limit = (nint)Math.Min(maxPivots, MaxPivots(_variables));
        ulong interior = TKernels.FixAll(box);
        nint j = TKernels.UpdateAndPrice(box, T.Zero, box->Diagonal, tolerance), count = 0;
        LeastPivot = T.One;
        if (j >= 0 && interior != 0)
        {
            if ((count = BitOperations.PopCount(interior)) > limit || !FreeAll(interior, minPivot))
            {
                return -1;
            }

            j = TKernels.UpdateAndPrice(box, T.Zero, box->Diagonal, tolerance);
        }

        for (T* column = _columns + count * length; j >= 0; count++, column += length)
        {
            if (count == limit || j >= _variables)
            {
                return -1;
            }

            _kept = count == 0 ? 0 : _kept;
            T gap = Exchange(j, out bool enters), pivot = FormColumn(j, count, enters);
            if (!(enters ? IsLargeEnough(pivot, j, minPivot) : pivot < T.Zero))
            {
                return -1;
            }

            j = TKernels.UpdateAndPrice(box, gap / pivot, column, tolerance);
        }

        TKernels.Finish(box);
        Evaluate(readsAll: true);
        return count;
    }

    [MethodImpl(Compile.Hot)]
    public override void Summarize(out SmallBoxSummary<T> summary) => TKernels.Summarize(_box, out summary);

    [MethodImpl(Compile.Hot)]
    public override void Store(Span<T> x)
    {
        fixed (T* result = x)
        {
            TKernels.Unpad(_box->X, _variables, result);
        }

        GC.KeepAlive(this);
    }

    /// <summary>
    /// Frees some variables, in order. These pivots need no pricing, and the columns of those that the last solve also
    /// began with are still there. False if a pivot is too small.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool FreeAll(ulong set, T minPivot)
    {
        T* z = _box->Gradient;
        nint length = _box->Length, count = 0;
        ulong differences = set ^ _kept, same = _kept & (differences - 1) & ~differences;
        _kept = 0;
        for (ulong left = set; left != 0; left &= left - 1, count++)
        {
            nint j = BitOperations.TrailingZeroCount(left);
            T* column = _columns + count * length;
            T pivot = (same >> (int)j & 1) != 0 ? column[j] + _box->Diagonal[j] : FormColumn(j, count, enters: true);
            if (!IsLargeEnough(pivot, j, minPivot))
            {
                return false;
            }

            TKernels.AddScaled(-z[j] * _inversePivots[count], column, z, z, length);
        }

        _kept = set;
        TKernels.FreeInterior(_box);
        return true;
    }

    /// <summary>Forms w for a variable after a number of pivots, and returns its pivot h.</summary>
    [MethodImpl(Compile.Inline)]
    private T FormColumn(nint j, nint count, bool enters)
    {
        nint length = _box->Length;
        T* entry = _columns + j, coefficients = _coefficients, inverses = _inversePivots;
        for (nint k = 0; k < count; k++, entry += length)
        {
            coefficients[k] = *entry * inverses[k];
        }

        TKernels.Subtract(_offDiagonal + j * length, _columns, length, count, coefficients, entry - j, length, false);
        T pivot = enters ? *entry + _box->Diagonal[j] : *entry - _box->Diagonal[j];
        inverses[count] = T.One / pivot;
        return pivot;
    }

    [MethodImpl(Compile.Inline)]
    private bool IsLargeEnough(T pivot, nint j, T minPivot)
    {
        pivot *= _box->Scale[j] * _box->Scale[j];
        LeastPivot = T.MinNative(LeastPivot, pivot);
        return pivot > minPivot;
    }

    /// <summary>
    /// Frees a fixed variable, or fixes a free one at the bound that it has passed. Returns how far its dependent value
    /// must move, and shifts that value so that the update leaves the new one in its place.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private T Exchange(nint j, out bool enters)
    {
        BoxVectors<T>* box = _box;
        T z = box->Gradient[j], diagonal = box->Diagonal[j];
        enters = box->IsFree[j] == T.Zero;
        if (enters)
        {
            box->IsFree[j] = T.One;
            box->Gradient[j] = z - diagonal * box->X[j];
            box->Low[j] = -diagonal * box->Upper[j];
            box->High[j] = -diagonal * box->Lower[j];
            return -z;
        }

        bool isAtUpper = z < box->Low[j];
        T gap = (isAtUpper ? box->Low[j] : box->High[j]) - z;
        box->IsFree[j] = T.Zero;
        box->Gradient[j] = -gap;
        box->X[j] = isAtUpper ? box->Upper[j] : box->Lower[j];
        box->Low[j] = isAtUpper ? T.NegativeInfinity : T.Zero;
        box->High[j] = isAtUpper ? T.Zero : T.PositiveInfinity;
        return gap;
    }

    /// <summary>Computes the gradient. False if x is zero.</summary>
    /// <param name="readsAll">Whether to read H even then, which shows any entry that is not finite.</param>
    [MethodImpl(Compile.Hot)]
    private bool Evaluate(bool readsAll = false)
    {
        BoxVectors<T>* box = _box;
        bool isAway = TKernels.MultiplyDiagonal(box, _coefficients);
        if (isAway || readsAll)
        {
            TKernels.Subtract(
                box->Gradient, _offDiagonal, box->Length, _variables, _coefficients, box->Gradient, box->Length, false);
        }

        return isAway;
    }
}
