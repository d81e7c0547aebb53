namespace Hpc.Kernels.Simd;

/// <summary>
/// Block principal pivoting on two registers' worth of problems, one in each lane. Fixed variables are masked out, so
/// all lanes run the same factorisation. A factor is L·D·Lᵀ, by rows, with −L below its diagonal and 1/D on it.
/// </summary>
/// <remarks>TEntry is T if all lanes share the Hessian, and a pair if each has its own.</remarks>
internal readonly unsafe struct PivotLanes<T, TVector, TEntry>(
    nint n, TEntry* p, nint leading, T* weights, Pair<T, TVector>* memory)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
    where TEntry : unmanaged
{
    public readonly Pair<T, TVector>* Gradient = memory, Start = memory + n, Next = memory + 2 * n;

    /// <summary>The inverses of the Hessian's diagonal entries.</summary>
    public readonly Pair<T, TVector>* Inverses = memory + 7 * n;

    private readonly Pair<T, TVector>* _free = memory + 3 * n, _step = memory + 4 * n, _work = memory + 5 * n;
    private readonly Pair<T, TVector>* _response = memory + 6 * n;

    /// <summary>The factor of this round, and that of every first round, in which all variables are free.</summary>
    private readonly Pair<T, TVector>* _factor = memory + 8 * n, _whole = memory + (8 + n) * n;

    /// <summary>
    /// The multiplier of the sum. The JIT would pass a pair by value in pieces, and then wait to load it.
    /// </summary>
    private readonly Pair<T, TVector>* _multiplier = memory + (8 + 2 * n) * n;

    /// <summary>How many pairs of registers the memory must hold, for n variables.</summary>
    public static long Memory(int n) => n * (8 + 2 * n) + 1;

    /// <summary>Does the work that depends on the Hessian alone.</summary>
    [MethodImpl(Compile.Hot)]
    public void Prepare()
    {
        for (nint i = 0; i < n; i++)
        {
            _free[i] = Of(TVector.Tag(-1));
            Inverses[i] = Of(T.One) / At(p + i * leading + i);
        }

        Factor(_whole);
    }

    /// <summary>The least pivot of the whole Hessian, and 1/trace(H⁻¹), both on a unit diagonal.</summary>
    [MethodImpl(Compile.Hot)]
    public void Condition(out Pair<T, TVector> leastPivot, out Pair<T, TVector> eigenvalue)
    {
        // (H⁻¹)ⱼⱼ = Σ vᵢ²/Dᵢ, where v is column j of L⁻¹.
        Pair<T, TVector>* v = _work, whole = _whole;
        Pair<T, TVector> trace = default, largest = default, least = Of(T.One);
        for (nint j = 0, size = n; j < size; j++)
        {
            Pair<T, TVector> diagonal = At(p + j * leading + j), sum = whole[j * size + j];
            least = least.Min(sum * diagonal);
            largest = largest.Max(sum * diagonal);
            for (nint i = j + 1; i < size; i++)
            {
                Pair<T, TVector>* row = whole + i * size;
                Pair<T, TVector> entry = row[j];
                for (nint k = j + 1; k < i; k++)
                {
                    entry.AddProduct(row[k], v[k]);
                }

                v[i] = entry;
                sum.AddProduct(entry * row[i], entry);
            }

            trace.AddProduct(sum, diagonal);
        }

        leastPivot = Of(T.One) / largest;
        eigenvalue = Of(T.One) / trace & least.Above(default) & trace.Above(default);
    }

    /// <summary>Goes from <see cref="Start"/> and its <see cref="Gradient"/> to <see cref="Next"/>.</summary>
    /// <param name="lower">The lower bounds.</param>
    /// <param name="upper">The upper bounds.</param>
    /// <param name="rounds">The most rounds.</param>
    /// <param name="awaited">A mask of the lanes that the rounds go on for.</param>
    /// <param name="resumes">Whether to begin with the free variables of the last run, and not with all.</param>
    [MethodImpl(Compile.Hot)]
    public void Run(T* lower, T* upper, int rounds, in Pair<T, TVector> awaited, bool resumes)
    {
        for (nint i = 0; i < n && !resumes; i++)
        {
            _free[i] = Of(TVector.Tag(-1));
            Next[i] = Start[i];
        }

        for (int round = 0; round < rounds; round++)
        {
            bool isWhole = round == 0 && !resumes;
            if (!isWhole)
            {
                Factor(_factor);
            }

            Solve(isWhole ? _whole : _factor, isWhole);
            if (!UpdateFreeSet(lower, upper, awaited, isWhole))
            {
                return;
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static Pair<T, TVector> At<TAny>(TAny* entry)
        where TAny : unmanaged => Pair<T, TVector>.At(entry);

    [MethodImpl(Compile.Inline)]
    private static Pair<T, TVector> Of(T value) => Pair<T, TVector>.Of(value);

    [MethodImpl(Compile.Inline)]
    private static Pair<T, TVector> Of(TVector value) => Pair<T, TVector>.Of(value);

    /// <summary>start + P·step, for one row of P.</summary>
    [MethodImpl(Compile.Inline)]
    private static Pair<T, TVector> Slope<TAny>(Pair<T, TVector> start, TAny* row, Pair<T, TVector>* step, nint count)
        where TAny : unmanaged
    {
        for (nint j = 0; j < count; j++)
        {
            start.AddProduct(At(row + j), step[j]);
        }

        return start;
    }

    [MethodImpl(Compile.Hot)]
    private void Factor(Pair<T, TVector>* factor)
    {
        Pair<T, TVector>* free = _free, undivided = _work, row = factor;
        TEntry* column = p;
        for (nint i = 0, size = n; i < size; i++, row += size, column += leading)
        {
            Pair<T, TVector> pivot = At(column + i), isFree = free[i];
            Pair<T, TVector>* earlier = factor;
            for (nint j = 0; j < i; j++, earlier += size)
            {
                Pair<T, TVector> entry = At(column + j) & isFree & free[j];
                for (nint k = 0; k < j; k++)
                {
                    entry.AddProduct(undivided[k], earlier[k]);
                }

                Pair<T, TVector> divided = default(Pair<T, TVector>) - entry * earlier[j];
                undivided[j] = entry;
                row[j] = divided;
                pivot.AddProduct(entry, divided);
            }

            row[i] = Of(T.One) / pivot;
        }
    }

    /// <summary>Finds the step to the minimum over the free variables, which may be all of them.</summary>
    [MethodImpl(Compile.Hot)]
    private void Solve(Pair<T, TVector>* factor, bool isWhole)
    {
        Pair<T, TVector>* step = _step, work = _work, free = _free, gradient = Gradient, start = Start, next = Next;
        Pair<T, TVector> moved = default;
        nint size = n;
        for (nint i = 0; i < size; i++)
        {
            Pair<T, TVector> toBound = isWhole ? default : free[i].Select(default, next[i] - start[i]);
            moved |= toBound;
            step[i] = toBound;
            work[i] = gradient[i] & free[i];
        }

        // Usually the fixed variables are where they began, at zero.
        for (nint i = moved.IsZero() ? size : 0; i < size; i++)
        {
            work[i] = Slope(gradient[i], p + i * leading, step, size) & free[i];
        }

        Substitute(factor, work);
        for (nint i = 0; i < size; i++)
        {
            step[i] -= work[i];
        }

        if (weights is not null)
        {
            KeepSum(factor);
        }
    }

    /// <summary>Moves to the solution, and chooses the next free variables. False if no lane changed them.</summary>
    [MethodImpl(Compile.Hot)]
    private bool UpdateFreeSet(T* lower, T* upper, in Pair<T, TVector> awaited, bool isWhole)
    {
        Pair<T, TVector>* step = _step, free = _free, next = Next, start = Start;
        Pair<T, TVector> changed = default;
        for (nint i = 0, size = n; i < size; i++)
        {
            Pair<T, TVector> wasFree = free[i], last = next[i], trial = start[i] + step[i];
            if (!isWhole)
            {
                Pair<T, TVector> slope = Slope(Gradient[i], p + i * leading, step, size);
                if (weights is not null)
                {
                    slope.AddProduct(*_multiplier, Of(weights[i]));
                }

                trial = wasFree.Select(trial, last - slope * Inverses[i]);
            }

            TVector low = TVector.Broadcast(lower[i]), high = TVector.Broadcast(upper[i]);
            Pair<T, TVector> clamped = trial.Clamp(low, high), isFree = trial.Above(Of(low)) & Of(high).Above(trial);
            free[i] = isFree;
            next[i] = clamped;

            // A fixed variable may also go from one bound to the other.
            changed |= (isFree ^ wasFree) | wasFree.Select(default, clamped - last);
        }

        return !(changed & awaited).IsZero();
    }

    [MethodImpl(Compile.Hot)]
    private void KeepSum(Pair<T, TVector>* factor)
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

        *_multiplier = multiplier;
    }

    [MethodImpl(Compile.Inline)]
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
