using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The columns of A that matter at present, and their Gram matrix. Most columns of a large problem never join it, so
/// the whole Gram matrix is never formed. Each column keeps its slot while it stays, which keeps the core's factor
/// valid.
/// </summary>
internal sealed class WorkingSet<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The most columns in one product with the set: a packed block's worth.</summary>
    private const int Stage = 96;

    private readonly Backend<T> _kernels;
    private readonly DesignMatrix<T> _design;
    private readonly BoxProblem<T> _whole;
    private readonly Matrix<T> _columns, _gram, _staged, _products;
    private readonly int[] _variables, _openSlots;
    private readonly bool[] _isInSet;
    private readonly PriorityQueue<int, double> _entrants;
    private readonly int _threads;
    private int _rotation;

    public WorkingSet(
        Backend<T> kernels, DesignMatrix<T> design, BoxProblem<T> whole, NnlsOptions options, bool isSmall)
    {
        int rows = design.Rows;
        int capacity = (int)Math.Min(whole.Size, isSmall ? SmallCapacity : LargeCapacity(rows));
        (_kernels, _design, _whole, _threads) = (kernels, design, whole, options.WorkerCount);
        (_columns, _gram) = (new(rows, capacity, clear: false), new(capacity, capacity, clear: false));
        _staged = new(rows, isSmall ? MinEntering : Stage, clear: false);
        _products = new(Stage, capacity, clear: false);
        (_variables, _openSlots, _isInSet) = (new int[capacity], new int[capacity], new bool[whole.Size]);
        _entrants = new PriorityQueue<int, double>(capacity);
        Engine = new BoxSolver<T>(kernels, capacity, options, estimatesCondition: true);
        Engine.Problem.Size = 0;
    }

    /// <summary>The solver of the problem on the set.</summary>
    public BoxSolver<T> Engine { get; }

    public ReadOnlyMatrixView<T> Gram => _gram.View.Slice(0, 0, Count, Count);

    /// <summary>Whether a larger set could be made.</summary>
    public bool IsSmall => _variables.Length == SmallCapacity && _whole.Size > SmallCapacity;

    /// <summary>Whether the set is a small one, with too little room left beside the support.</summary>
    public bool IsOutgrown => IsSmall && _whole.CountFree() > SmallCapacity - 2 * MinEntering;

    private int Count => Engine.Problem.Size;

    public void Clear()
    {
        Array.Clear(_isInSet);
        (Engine.Problem.Size, _rotation) = (0, 0);
    }

    /// <summary>Copies the state of the set's variables from the whole problem to the core's.</summary>
    [MethodImpl(Compile.Hot)]
    public void Gather()
    {
        Engine.Problem.SumPenalty = _whole.SumPenalty;
        for (int slot = 0; slot < Count; slot++)
        {
            Engine.Problem.CopyVariable(slot, _whole, _variables[slot]);
        }
    }

    /// <summary>Copies the core's point to the whole problem.</summary>
    [MethodImpl(Compile.Hot)]
    public void Scatter()
    {
        Span<T> part = Engine.Problem.X, x = _whole.X;
        for (int slot = 0; slot < part.Length; slot++)
        {
            x[_variables[slot]] = part[slot];
        }
    }

    /// <summary>
    /// Lets in the variables that break the optimality conditions most: about as many as are free already.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Admit(in InnerTolerances goal)
    {
        int free = _whole.CountFree(), capacity = _variables.Length;
        RankEntrants(Math.Min(Math.Max(MinEntering, free), capacity), goal);
        int open = OpenSlots(_entrants.Count, roomy: (int)Math.Min(capacity, 2L * (free + MinEntering)));
        while (_entrants.Count > open)
        {
            _entrants.Dequeue();
        }

        Fill(open);
    }

    /// <summary>Lets in every variable that might move, by a margin. False if they do not fit.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Cover(double margin)
    {
        _entrants.Clear();
        for (int i = 0; i < _isInSet.Length; i++)
        {
            if (!_isInSet[i] && _whole.IsFreeOrDegenerate(i, margin))
            {
                if (_entrants.Count == _variables.Length)
                {
                    return false;
                }

                _entrants.Enqueue(i, i);
            }
        }

        int open = 0;
        for (int slot = 0; slot < _variables.Length && open < _entrants.Count; slot++)
        {
            if (slot >= Count || (IsIdle(slot) && !_whole.IsFreeOrDegenerate(_variables[slot], margin)))
            {
                _openSlots[open++] = slot;
            }
        }

        bool fits = open == _entrants.Count;
        Fill(fits ? open : 0);
        return fits;
    }

    /// <summary>Keeps the worst violators outside the set. Free variables outrank all others.</summary>
    [MethodImpl(Compile.Hot)]
    private void RankEntrants(int most, in InnerTolerances goal)
    {
        Span<T> x = _whole.X, gradient = _whole.Gradient, lower = _whole.Lower;
        Span<T> upper = _whole.Upper, scale = _whole.Scale;
        double least = goal.Gradient, bonus = goal.Gradient / Numbers.Epsilon<T>();
        _entrants.Clear();
        for (int i = 0; i < x.Length; i++)
        {
            double score =
                T.Abs(BoxProblem<T>.ProjectedGradient(gradient[i], x[i], lower[i], upper[i]) * scale[i]).ToDouble();
            bool isFree = x[i] > lower[i] & x[i] < upper[i] & scale[i] > T.Zero;
            score += isFree && Count < _variables.Length ? bonus : 0;
            if (score <= least || _isInSet[i])
            {
                continue;
            }

            if (_entrants.Count < most)
            {
                _entrants.Enqueue(i, score);
            }
            else
            {
                _entrants.EnqueueDequeue(i, score);
                _entrants.TryPeek(out _, out least);
            }
        }
    }

    /// <summary>
    /// Finds slots: new ones while the set is small, then those of idle variables, then new ones again.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private int OpenSlots(int wanted, int roomy)
    {
        int open = 0, fresh = Math.Clamp(roomy - Count, 0, wanted);
        for (int slot = 0; slot < Count && open + fresh < wanted; slot++)
        {
            if (IsIdle(slot))
            {
                _openSlots[open++] = slot;
            }
        }

        if (Count == _variables.Length && open < Math.Min(wanted, MinEntering))
        {
            // A ridge can make the support larger than the set. Half of the set at a time takes its turn outside.
            Engine.Reset();
            for (open = 0; open < Math.Min(wanted, Count / 2); open++)
            {
                _rotation = (_rotation + 1) % Count;
                _openSlots[open] = _rotation;
            }
        }

        for (int slot = Count; slot < _variables.Length && open < wanted; slot++)
        {
            _openSlots[open++] = slot;
        }

        return open;
    }

    /// <summary>Whether a slot's variable rests on a bound, and the factor does not depend on it.</summary>
    [MethodImpl(Compile.Inline)]
    private bool IsIdle(int slot)
    {
        int i = _variables[slot];
        T x = _whole.X[i], lower = _whole.Lower[i], upper = _whole.Upper[i];
        return (x <= lower || x >= upper) && !Engine.IsFactored(slot)
            && BoxProblem<T>.ProjectedGradient(_whole.Gradient[i], x, lower, upper) == T.Zero;
    }

    /// <summary>Gives the first open slots to the entrants.</summary>
    [MethodImpl(Compile.Hot)]
    private void Fill(int open)
    {
        foreach (int slot in _openSlots.AsSpan(0, open))
        {
            if (slot < Count)
            {
                _isInSet[_variables[slot]] = false;
            }
        }

        for (int first = 0; first < open; first += _staged.Columns)
        {
            Fill(_openSlots.AsSpan(first, Math.Min(_staged.Columns, open - first)));
        }
    }

    /// <summary>
    /// Puts the next entrants in the given slots, and computes their rows and columns of the Gram matrix.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Fill(ReadOnlySpan<int> slots)
    {
        for (int k = 0; k < slots.Length; k++)
        {
            int i = _variables[slots[k]] = _entrants.Dequeue();
            _isInSet[i] = true;
            _design.Scaled.Dense.Column(i).CopyTo(_columns.Column(slots[k]));
            _design.Scaled.Dense.Column(i).CopyTo(_staged.Column(k));
            Engine.Problem.Size = Math.Max(Count, slots[k] + 1);
        }

        MatrixView<T> products = _products.View.Slice(0, 0, slots.Length, Count), gram = _gram.View;
        ReadOnlyMatrixView<T> staged = _staged.View.ColumnRange(0, slots.Length);
        _kernels.Multiply(
            T.One, staged.Transpose(), _columns.View.ColumnRange(0, Count), products, ProductMode.Overwrite, _threads);
        for (int j = 0; j < products.Columns; j++)
        {
            Span<T> from = products.Column(j), column = gram.Column(j);
            for (int k = 0; k < slots.Length; k++)
            {
                column[slots[k]] = gram[j, slots[k]] = from[k];
            }
        }
    }
}
