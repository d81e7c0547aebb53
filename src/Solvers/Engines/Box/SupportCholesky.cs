using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The support, which is the variables that the active-set method treats as free, with the Cholesky factor of their
/// Hessian. That is scaled to a unit diagonal and shifted by a few roundings, so that a singular one has a factor too.
/// </summary>
internal sealed class SupportCholesky<T>(Backend<T> kernels, BoxProblem<T> problem, int capacity, int threads)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Cholesky<T> _factor = new(kernels, capacity, threads);
    private readonly int[] _variables = new int[capacity];
    private readonly bool[] _contains = new bool[capacity];
    private readonly T[] _work = new T[capacity];

    /// <summary>
    /// The largest shift. A Hessian that needs more has a negative eigenvalue that rounding cannot explain.
    /// </summary>
    public required double ShiftLimit { get; init; }

    /// <summary>What is added to the unit diagonal before factoring.</summary>
    public double Shift { get; private set; }

    public int Count { get; private set; }

    public ReadOnlySpan<int> Variables => _variables.AsSpan(0, Count);

    public bool Contains(int variable) => _contains[variable];

    public void Clear()
    {
        foreach (int variable in Variables)
        {
            _contains[variable] = false;
        }

        Count = 0;
        Shift = 0;
        _factor.Truncate(0);
    }

    /// <summary>Adds a variable. <see cref="Factor"/> must follow.</summary>
    public void Add(int variable)
    {
        if (!_contains[variable])
        {
            _contains[variable] = true;
            _variables[Count++] = variable;
        }
    }

    /// <summary>
    /// Adds every variable that is strictly between its bounds. Those nearest a bound go last, where deletion is cheap.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void AddFree()
    {
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, root = problem.Root;
        int first = Count;
        for (int i = 0; i < x.Length; i++)
        {
            T room = T.MinNative(x[i] - lower[i], upper[i] - x[i]) * root[i];
            if (room > T.Zero & !_contains[i])
            {
                _work[Count] = -room;
                Add(i);
            }
        }

        if (Count - first > MaxUnsortedRows)
        {
            HeapSort.Sort(_work.AsSpan(first..Count), _variables.AsSpan(first..Count));
        }
    }

    /// <summary>Removes the variable at a position.</summary>
    public void RemoveAt(int position)
    {
        _contains[_variables[position]] = false;
        _variables.AsSpan((position + 1)..Count--).CopyTo(_variables.AsSpan(position));
        if (position < _factor.Count)
        {
            _factor.Remove(position);
        }
    }

    /// <summary>
    /// Removes the variables at a bound whose multipliers are not negative or, if the gradient is ignored, all those at
    /// a bound. <see cref="Factor"/> must follow.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void RemoveActive(bool ignoresGradient)
    {
        // It may be cheaper to factor again from the first row that goes than to delete each one.
        double rotations = 0, k = _factor.Count;
        int first = _factor.Count;
        for (int position = _factor.Count - 1; position >= 0; position--)
        {
            if (IsActive(_variables[position], ignoresGradient))
            {
                first = position;
                rotations += DeletionCost(k, position);
            }
        }

        if (rotations > RefactorizationCost(k, first))
        {
            _factor.Truncate(first);
        }

        for (int position = Count - 1; position >= first; position--)
        {
            if (IsActive(_variables[position], ignoresGradient))
            {
                RemoveAt(position);
            }
        }
    }

    /// <summary>
    /// Extends the factor to the whole support, with a larger shift if it must. Returns null, or why not.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public InnerStatus? Factor(ReadOnlyMatrixView<T> p, Budget? budget)
    {
        if (_factor.Count == 0)
        {
            // Rounding errors in the factor grow like the square root of its order.
            Shift = Math.Max(Shift, RayCheck.FlatCurvature(Numbers.Epsilon<T>(), Count));
        }

        while (_factor.Count < Count)
        {
            int rows = Math.Min(Count - _factor.Count, MaxBlockRows);
            if (rows > 64 && budget?.Interrupted is not null)
            {
                return InnerStatus.LimitReached;
            }

            if (!(rows < MinBlockRows ? AppendRow(p) : AppendRows(p, rows)))
            {
                if (Shift >= ShiftLimit)
                {
                    return InnerStatus.NegativeCurvature;
                }

                Shift = Math.Min(ShiftGrowth * Shift, ShiftLimit);
                _factor.Truncate(0);
            }
        }

        return null;
    }

    /// <summary>Replaces v, a scaled vector over the support, with (H + shift·I)⁻¹v.</summary>
    public void Solve(Span<T> vector) => _factor.Solve(vector);

    /// <summary>The least eigenvalue of the scaled Hessian, to within a small factor, by inverse iteration.</summary>
    [MethodImpl(Compile.Hot)]
    public double SmallestEigenvalue()
    {
        Span<T> probe = _work.AsSpan(0, Count);
        var random = new SeededRandom(0);
        for (int k = 0; k < probe.Length; k++)
        {
            probe[k] = Numbers.From<T>(random.NextDouble() - 0.5);
        }

        _factor.Solve(probe);
        double before = kernels.Dot(probe, probe).ToDouble();
        _factor.SolveLower(probe);
        return Count == 0 ? 1 : before / kernels.Dot(probe, probe).ToDouble() - Shift;
    }

    [MethodImpl(Compile.Inline)]
    private bool IsActive(int i, bool ignoresGradient)
    {
        T x = problem.X[i], gradient = ignoresGradient ? T.Zero : problem.Gradient[i];
        return (x <= problem.Lower[i] && gradient >= T.Zero) || (x >= problem.Upper[i] && gradient <= T.Zero);
    }

    private bool AppendRow(ReadOnlyMatrixView<T> p)
    {
        int position = _factor.Count;
        Span<T> row = _work.AsSpan(0, position + 1);
        Gather(p, _variables[position], Variables[..row.Length], row);
        row[position] = Numbers.From<T>(1 + Shift);
        return _factor.Append(row, Numbers.From<T>(Shift / ShiftPerMinPivot));
    }

    [MethodImpl(Compile.Hot)]
    private bool AppendRows(ReadOnlyMatrixView<T> p, int count)
    {
        int first = _factor.Count;
        MatrixView<T> rows = _factor.NextRows(count);
        for (int j = 0; j < rows.Columns; j++)
        {
            int top = Math.Max(j - first, 0);
            Span<T> column = rows.Column(j);

            // Stale memory above the diagonal could be denormal, which slows the tiles that cross it.
            column[Math.Max(top - 64, 0)..top].Clear();
            Gather(p, _variables[j], Variables[(first + top)..(first + count)], column[top..]);
            if (j >= first)
            {
                column[top] = Numbers.From<T>(1 + Shift);
            }
        }

        return _factor.Extend(count, Numbers.From<T>(Shift / ShiftPerMinPivot));
    }

    /// <summary>Entries of one column of the scaled Hessian, off its diagonal.</summary>
    [MethodImpl(Compile.Hot)]
    private void Gather(ReadOnlyMatrixView<T> p, int variable, ReadOnlySpan<int> rows, Span<T> entries)
    {
        ReadOnlySpan<T> column = p.Column(variable), scale = problem.Scale, weights = problem.Units;
        T own = scale[variable], coupling = problem.SumPenalty * weights[variable];
        for (int k = 0; k < rows.Length; k++)
        {
            int i = rows[k];
            entries[k] = (column[i] + coupling * weights[i]) * scale[i] * own;
        }
    }
}
