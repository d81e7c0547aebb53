namespace Hpc.Kernels.Simd;

/// <summary>
/// Block principal pivoting on two registers' worth of problems, one in each lane. Fixed variables are masked out, so
/// all lanes run the same factorisation. A factor is L·D·Lᵀ, by rows, with −L below its diagonal and 1/D on it.
/// </summary>
internal readonly unsafe struct PivotLanes<T, TVector>(nint n, T* p, nint leading, T* weights, Pair<T, TVector>* memory)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
{
    public readonly Pair<T, TVector>* Gradient = memory, Start = memory + n, Next = memory + 2 * n;

    private readonly Pair<T, TVector>* _free = memory + 3 * n, _step = memory + 4 * n, _work = memory + 5 * n;
    private readonly Pair<T, TVector>* _response = memory + 6 * n, _inverses = memory + 7 * n;

    /// <summary>The factor of this round, and that of every first round, in which all variables are free.</summary>
    private readonly Pair<T, TVector>* _factor = memory + 8 * n, _whole = memory + (8 + n) * n;

    /// <summary>How many pairs of registers the memory must hold, for n variables.</summary>
    public static long Memory(int n) => n * (8 + 2 * n);

    /// <summary>Does the work that all problems share.</summary>
    [MethodImpl(Compile.Hot)]
    public void Prepare()
    {
        for (nint i = 0; i < n; i++)
        {
            (_free[i], _inverses[i]) = (Of(TVector.Tag(-1)), Of(T.One / p[i * leading + i]));
        }

        Factor(_whole);
    }

    /// <summary>Goes from <see cref="Start"/> and its <see cref="Gradient"/> to <see cref="Next"/>.</summary>
    [MethodImpl(Compile.Hot)]
    public void Run(T* lower, T* upper, int rounds)
    {
        for (nint i = 0; i < n; i++)
        {
            (_free[i], Next[i]) = (Of(TVector.Tag(-1)), Start[i]);
        }

        for (int round = 0; round < rounds; round++)
        {
            if (round > 0)
            {
                Factor(_factor);
            }

            if (!UpdateFreeSet(Solve(round > 0 ? _factor : _whole), lower, upper, isFirst: round == 0))
            {
                return;
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static Pair<T, TVector> Of(T value) => Pair<T, TVector>.Of(value);

    [MethodImpl(Compile.Inline)]
    private static Pair<T, TVector> Of(TVector value) => Pair<T, TVector>.Of(value);

    [MethodImpl(Compile.Inline)]
    private static bool IsZero(Pair<T, TVector> a) =>
        TVector.EqualLanes(a.First + a.Second, default) == (1UL << TVector.Count) - 1;

    /// <summary>start + P·step, for one row of P.</summary>
    [MethodImpl(Compile.Inline)]
    private static Pair<T, TVector> Slope(Pair<T, TVector> start, T* row, Pair<T, TVector>* step, nint count)
    {
        for (nint j = 0; j < count; j++)
        {
            start.AddProduct(Of(row[j]), step[j]);
        }

        return start;
    }

    [MethodImpl(Compile.Hot)]
    private void Factor(Pair<T, TVector>* factor)
    {
        Pair<T, TVector>* free = _free, undivided = _work, row = factor;
        T* column = p;
        for (nint i = 0, size = n; i < size; i++, row += size, column += leading)
        {
            Pair<T, TVector> pivot = Of(column[i]), isFree = free[i];
            Pair<T, TVector>* earlier = factor;
            for (nint j = 0; j < i; j++, earlier += size)
            {
                Pair<T, TVector> entry = Of(column[j]) & isFree & free[j];
                for (nint k = 0; k < j; k++)
                {
                    entry.AddProduct(undivided[k], earlier[k]);
                }

                Pair<T, TVector> divided = default(Pair<T, TVector>) - entry * earlier[j];
                (undivided[j], row[j]) = (entry, divided);
                pivot.AddProduct(entry, divided);
            }

            row[i] = Of(T.One) / pivot;
        }
    }

    /// <summary>Finds the step to the minimum over the free variables, and returns the multiplier of the sum.</summary>
    [MethodImpl(Compile.Hot)]
    private Pair<T, TVector> Solve(Pair<T, TVector>* factor)
    {
        Pair<T, TVector>* step = _step, work = _work, free = _free, gradient = Gradient;
        (Pair<T, TVector> moved, nint size) = (default, n);
        for (nint i = 0; i < size; i++)
        {
            Pair<T, TVector> toBound = Next[i] - Start[i];
            moved += (step[i] = toBound - (toBound & free[i])).Abs();
        }

        // Usually the fixed variables are where they began, at zero.
        nint terms = IsZero(moved) ? 0 : size;
        for (nint i = 0; i < size; i++)
        {
            work[i] = Slope(gradient[i], p + i * leading, step, terms) & free[i];
        }

        Substitute(factor, work);
        for (nint i = 0; i < size; i++)
        {
            step[i] -= work[i];
        }

        return weights is null ? default : KeepSum(factor);
    }

    /// <summary>Moves to the solution, and chooses the next free variables. False if no lane changed them.</summary>
    [MethodImpl(Compile.Hot)]
    private bool UpdateFreeSet(Pair<T, TVector> multiplier, T* lower, T* upper, bool isFirst)
    {
        Pair<T, TVector>* step = _step, free = _free, next = Next;
        Pair<T, TVector> changed = default, one = Of(T.One);
        for (nint i = 0, size = n, terms = isFirst ? 0 : size; i < size; i++)
        {
            Pair<T, TVector> slope = Slope(Gradient[i], p + i * leading, step, terms), wasFree = free[i];
            if (weights is not null)
            {
                slope.AddProduct(multiplier, Of(weights[i]));
            }

            TVector low = TVector.Broadcast(lower[i]), high = TVector.Broadcast(upper[i]);
            Pair<T, TVector> alone = next[i] - slope * _inverses[i];
            Pair<T, TVector> trial = alone - (alone & wasFree) + (Start[i] + step[i] & wasFree);
            Pair<T, TVector> clamped = trial.Clamp(low, high), moved = (clamped - next[i]).Abs();
            (free[i], next[i]) = (trial.Above(Of(low)) & Of(high).Above(trial), clamped);
            changed += ((free[i] & one) - (wasFree & one)).Abs() + (moved - (moved & wasFree));
        }

        return !IsZero(changed);
    }

    [MethodImpl(Compile.Hot)]
    private Pair<T, TVector> KeepSum(Pair<T, TVector>* factor)
    {
        Pair<T, TVector>* step = _step, responses = _response;
        Pair<T, TVector> response = default, multiplier = default;
        for (nint i = 0; i < n; i++)
        {
            responses[i] = Of(weights[i]) & _free[i];
        }

        Substitute(factor, responses);
        response = Slope(response, weights, responses, n);
        Pair<T, TVector> inverse = Of(T.One) / response & response.Above(default);

        // The first correction cancels large terms, and the second removes their rounding.
        for (int pass = 0; pass < 2; pass++)
        {
            Pair<T, TVector> change = Slope(default, weights, step, n) * inverse;
            multiplier += change;
            for (nint i = 0; i < n; i++)
            {
                step[i] -= change * responses[i];
            }
        }

        return multiplier;
    }

    [MethodImpl(Compile.Hot)]
    private void Substitute(Pair<T, TVector>* factor, Pair<T, TVector>* b)
    {
        nint size = n;
        Pair<T, TVector>* row = factor + size;
        for (nint i = 1; i < size; i++, row += size)
        {
            Pair<T, TVector> value = b[i];
            for (nint k = 0; k < i; k++)
            {
                value.AddProduct(row[k], b[k]);
            }

            b[i] = value;
        }

        for (nint i = size - 1; i >= 0; i--)
        {
            Pair<T, TVector> value = b[i] * factor[i * size + i];
            Pair<T, TVector>* entry = factor + (size - 1) * size + i;
            for (nint j = size - 1; j > i; j--, entry -= size)
            {
                value.AddProduct(*entry, b[j]);
            }

            b[i] = value;
        }
    }
}
