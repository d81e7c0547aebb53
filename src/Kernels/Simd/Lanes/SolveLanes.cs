namespace Hpc.Kernels.Simd;

/// <summary>
/// <see cref="Backend{T}.SolveEach"/> for two registers' worth of problems, one in each lane. What a lane keeps depends
/// on its own data alone, although all lanes do the work that any of them needs.
/// </summary>
/// <remarks>TEntry is T if all lanes share the Hessian, and a pair if each has its own.</remarks>
internal readonly unsafe ref struct SolveLanes<T, TVector, TEntry>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
    where TEntry : unmanaged
{
    private const int Vectors = 5;

    private readonly SolveEachPlan<T> _plan;
    private readonly int _n;
    private readonly T* _lower, _upper;
    private readonly TEntry* _hessian;
    private readonly PivotLanes<T, TVector, TEntry> _pivot;
    private readonly LeastSquaresLanes<T, TVector, TEntry> _data;

    /// <summary>The gradient at zero and at the point, both without the L1 penalty; and √Hᵢᵢ and its inverse.</summary>
    private readonly Pair<T, TVector>* _linear, _gradient, _roots, _scales;

    /// <summary>The output, a pair for each <see cref="SummaryColumn"/>.</summary>
    private readonly Pair<T, TVector>* _summary;

    [MethodImpl(Compile.Hot)]
    public SolveLanes(
        in SmallProblems<T> problems, in SolveEachPlan<T> plan, T* shared, T* lower, T* upper, T* weights,
        Pair<T, TVector>* memory)
    {
        int n = _n = plan.Start.Length;
        _plan = plan;
        _lower = lower;
        _upper = upper;
        _linear = memory;
        _gradient = memory + n;
        _roots = memory + 2 * n;
        _scales = memory + 3 * n;
        _summary = memory + 4 * n;
        memory += Vectors * n + SummaryColumn.Point;
        _data = new(n, shared, problems.Shared.LeadingDimension, memory);
        memory += LeastSquaresLanes<T, TVector, TEntry>.Memory;
        _hessian = (TEntry*)(memory + PivotLanes<T, TVector, TEntry>.Memory(n));
        _pivot = new(n, _hessian, n, weights, memory);
        if (IsShared)
        {
            problems.Gram.CopyRunsTo(new MatrixView<T>(new Span<T>(_hessian, n * n), n, n));
            Prepare(problems.IsQuadratic);
        }
    }

    private static bool IsShared => typeof(TEntry) == typeof(T);

    private static Pair<T, TVector> One => Of(T.One);

    private static Pair<T, TVector> Half => Of(T.CreateTruncating(0.5));

    /// <summary>How many pairs of registers the memory must hold, for n variables.</summary>
    public static long Memory(int n) => Vectors * n + SummaryColumn.Point + LeastSquaresLanes<T, TVector, TEntry>.Memory
        + PivotLanes<T, TVector, TEntry>.Memory(n) + n * n * sizeof(TEntry) / sizeof(Pair<T, TVector>) + 1;

    /// <summary>Solves a range of the problems, with at most one for each lane.</summary>
    [MethodImpl(Compile.Hot)]
    public void Solve(in SmallProblems<T> all, int first, int count)
    {
        SmallProblems<T> problems = all.Range(first, count);
        Pair<T, TVector> squaredSide = default, largestSide = default;
        if (problems.IsQuadratic)
        {
            SimdBackend<T, TVector>.Interleave(problems.Stack, (T*)_hessian, 2 * TVector.Count);
            SimdBackend<T, TVector>.Interleave(problems.Vectors, (T*)_linear, 2 * TVector.Count);
            Cache.PrefetchNext(problems.Stack, 0, _n * _n);
            Cache.PrefetchNext(problems.Vectors, 0, _n);
        }
        else
        {
            _data.Form(problems, (Pair<T, TVector>*)_hessian, _linear, out squaredSide, out largestSide);
        }

        if (!IsShared)
        {
            Prepare(problems.IsQuadratic);
        }

        Pair<T, TVector> isDefinite = _summary[SummaryColumn.Eigenvalue].Above(default);
        Pair<T, TVector> refines = _summary[SummaryColumn.Passes].Above(One);
        PivotFromStart(isDefinite);
        if (!refines.IsZero())
        {
            Refine(problems, refines);
        }

        Pair<T, TVector> value = EvaluateFromHessian(out Pair<T, TVector> penalty), squaredResidual = default;
        if (!problems.IsQuadratic)
        {
            squaredResidual = squaredSide + value + value;
            Pair<T, TVector> isInexact =
                refines | ((Of(_plan.MinResidualShare) * squaredSide).Above(squaredResidual) & isDefinite);
            if (!isInexact.IsZero())
            {
                squaredResidual = isInexact.Select(EvaluateFromData(problems, isInexact), squaredResidual);
            }

            value = Half * squaredResidual;
        }

        _summary[SummaryColumn.Objective] = value + penalty;
        _summary[SummaryColumn.ResidualNorm] = squaredResidual.Sqrt();
        _summary[SummaryColumn.DataScale] = squaredSide.Sqrt().Max(largestSide);
        AddMultiplier();
        Summarize(problems.IsQuadratic);
    }

    /// <summary>Writes the rows of the output for the problems last solved.</summary>
    [MethodImpl(Compile.Hot)]
    public void Store(T* output, nint leading, int count)
    {
        for (nint k = 0; k < SummaryColumn.Point + _n; k++, output += leading)
        {
            if (count == 2 * TVector.Count)
            {
                _summary[k].Store(output);
            }
            else
            {
                new Span<T>(_summary + k, count).CopyTo(new(output, count));
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static Pair<T, TVector> Of(T value) => Pair<T, TVector>.Of(value);

    /// <summary>Adds the ridge to the Hessian, factors it, and says which lanes need refinement.</summary>
    [MethodImpl(Compile.Hot)]
    private void Prepare(bool isQuadratic)
    {
        Pair<T, TVector> most = Of(_plan.MaxDiagonal), least = One / most, isInRange = One.Above(default);
        for (int i = 0; i < _n; i++)
        {
            TEntry* entry = _hessian + i * (_n + 1);
            Pair<T, TVector> diagonal = Pair<T, TVector>.At(entry) + Of(_plan.Ridge[i]);
            *entry = *(TEntry*)&diagonal;
            isInRange &= diagonal.Above(least) & most.Above(diagonal);
            _roots[i] = diagonal.Sqrt();
        }

        _pivot.Prepare();
        _pivot.Condition(out Pair<T, TVector> leastPivot, out Pair<T, TVector> eigenvalue);
        Pair<T, TVector> longest = default;
        for (int i = 0; i < _n; i++)
        {
            _scales[i] = _roots[i] * _pivot.Inverses[i];
            longest = longest.Max(_scales[i] * Of(_plan.Units[i]));
        }

        eigenvalue &= isInRange;
        Pair<T, TVector> refines = Of(isQuadratic ? T.Zero : _plan.MinUnrefinedPivot).Above(leastPivot);
        _summary[SummaryColumn.Eigenvalue] = eigenvalue;
        _summary[SummaryColumn.Passes] = One + (One & refines & eigenvalue.Above(default));
        _summary[SummaryColumn.LongestStep] = longest;
    }

    [MethodImpl(Compile.Hot)]
    private void PivotFromStart(in Pair<T, TVector> isDefinite)
    {
        for (int i = 0; i < _n; i++)
        {
            _pivot.Start[i] = Of(_plan.Start[i]);
            _pivot.Gradient[i] = _linear[i] + Of(_plan.L1 * _plan.Units[i]);
        }

        for (int j = 0; j < _n; j++)
        {
            for (nint i = 0, terms = _plan.Start[j] == T.Zero ? 0 : _n; i < terms; i++)
            {
                _pivot.Gradient[i].AddProduct(Pair<T, TVector>.At(_hessian + j * _n + i), _pivot.Start[j]);
            }
        }

        _pivot.Run(_lower, _upper, _plan.Pivot.MaxRounds, isDefinite, resumes: false);
    }

    /// <summary>Pivots again from the point and a gradient from the data, in the lanes of a mask.</summary>
    [MethodImpl(Compile.Hot)]
    private void Refine(in SmallProblems<T> problems, in Pair<T, TVector> lanes)
    {
        _data.Evaluate(problems, _pivot.Next, _pivot.Gradient);
        for (int i = 0; i < _n; i++)
        {
            _pivot.Start[i] = _pivot.Next[i];
            _pivot.Gradient[i] += Of(_plan.Ridge[i]) * _pivot.Next[i] + Of(_plan.L1 * _plan.Units[i]);
        }

        _pivot.Run(_lower, _upper, _plan.Pivot.MaxRounds, lanes, resumes: true);
        for (int i = 0; i < _n; i++)
        {
            _pivot.Next[i] = lanes.Select(_pivot.Next[i], _pivot.Start[i]);
        }
    }

    /// <summary>Computes the gradient and the penalties, and returns ½xᵀPx + dᵀx, where P has no ridge.</summary>
    [MethodImpl(Compile.Inline)]
    private Pair<T, TVector> EvaluateFromHessian(out Pair<T, TVector> penalty)
    {
        Pair<T, TVector>* x = _pivot.Next;
        Pair<T, TVector> twice = default, ridge = default, sum = default;
        TEntry* entry = _hessian;
        for (int i = 0, n = _n; i < n; i++)
        {
            Pair<T, TVector> slope = _linear[i];
            for (nint j = 0; j < n; j++, entry++)
            {
                slope.AddProduct(Pair<T, TVector>.At(entry), x[j]);
            }

            _gradient[i] = slope;
            twice.AddProduct(x[i], slope + _linear[i]);
            ridge.AddProduct(Of(_plan.Ridge[i]) * x[i], x[i]);
            sum.AddProduct(Of(_plan.Units[i]), x[i]);
        }

        _summary[SummaryColumn.Sum] = _plan.Pivot.Weights.IsEmpty ? default : sum;
        penalty = Half * ridge + Of(_plan.L1) * sum;
        return Half * (twice - ridge);
    }

    /// <summary>Replaces the gradient in the lanes of a mask, and returns ‖Ax − b‖².</summary>
    [MethodImpl(Compile.Hot)]
    private Pair<T, TVector> EvaluateFromData(in SmallProblems<T> problems, in Pair<T, TVector> lanes)
    {
        Pair<T, TVector> squares = _data.Evaluate(problems, _pivot.Next, _pivot.Gradient);
        for (int i = 0; i < _n; i++)
        {
            Pair<T, TVector> slope = _pivot.Gradient[i] + Of(_plan.Ridge[i]) * _pivot.Next[i];
            _gradient[i] = lanes.Select(slope, _gradient[i]);
        }

        return squares;
    }

    /// <summary>
    /// Adds the sum's multiplier to the gradient: the one that best cancels the scaled gradients of the free variables.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void AddMultiplier()
    {
        _summary[SummaryColumn.MultiplierScale] = default;
        if (_plan.Pivot.Weights.IsEmpty)
        {
            return;
        }

        Pair<T, TVector> balance = default, squares = default, least = Of(T.PositiveInfinity);
        for (int i = 0; i < _n; i++)
        {
            Pair<T, TVector> x = _pivot.Next[i], unit = Of(_plan.Units[i]), weight = unit * _scales[i];
            least = least.Min(weight);
            weight &= x.Above(Of(_lower[i])) & Of(_upper[i]).Above(x);
            balance -= weight * _scales[i] * (_gradient[i] + Of(_plan.L1) * unit);
            squares.AddProduct(weight, weight);
        }

        Pair<T, TVector> multiplier = balance / squares & squares.Above(default);
        _summary[SummaryColumn.MultiplierScale] = multiplier.Abs() * least;
        for (int i = 0; i < _n; i++)
        {
            _gradient[i].AddProduct(multiplier, Of(_plan.Units[i]));
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Summarize(bool isQuadratic)
    {
        Pair<T, TVector> zero = default, violation = default, invalid = default, squares = default, weighted = default;
        Pair<T, TVector> margin = Of(T.PositiveInfinity), data = _summary[SummaryColumn.DataScale];
        for (int i = 0; i < _n; i++)
        {
            Pair<T, TVector> x = _pivot.Next[i], lower = Of(_lower[i]), upper = Of(_upper[i]);
            Pair<T, TVector> l1 = Of(_plan.L1 * _plan.Units[i]), slope = (_gradient[i] + l1) * _scales[i];
            Pair<T, TVector> falls = x.Above(lower), rises = upper.Above(x);
            violation = violation.Max(slope & falls).Max(zero - slope & rises);
            invalid += slope - slope;
            squares.AddProduct(x * _roots[i], x * _roots[i]);

            margin = (rises ^ falls).Select(margin.Min(rises.Select(slope, zero - slope)), margin);

            Pair<T, TVector> alone = isQuadratic ? zero - (_linear[i] + l1) * _pivot.Inverses[i] : zero;
            data = data.Max(alone.Max(lower).Min(upper).Abs() * _roots[i]);
            x *= Of(_plan.Units[i]);
            weighted = weighted.Max(x.Abs());
            _summary[SummaryColumn.Point + i] = x;
        }

        _summary[SummaryColumn.MaxViolation] = violation + invalid;
        _summary[SummaryColumn.MaxWeighted] = weighted;
        _summary[SummaryColumn.MinMultiplier] = margin;
        _summary[SummaryColumn.PointScale] = squares.Sqrt();
        _summary[SummaryColumn.DataScale] = data;
    }
}
