using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The columns of A that are or may become free, and their Gram matrix. Most columns of a large problem never enter, so
/// the whole of AᵀA is never formed. Each column keeps its slot while it stays, which keeps the engine's factor valid.
/// </summary>
internal sealed class WorkingSet<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The most columns in one product with the set: a packed block's worth.</summary>
    private const int MaxStaged = 96;

    private readonly Backend<T> _kernels;
    private readonly DesignMatrix<T> _design;
    private readonly BoxProblem<T> _whole;
    private readonly Matrix<T> _columns, _gram, _staged, _products;
    private readonly int[] _variables, _openSlots;
    private readonly bool[] _isInSet;
    private readonly PriorityQueue<int, double> _entering;
    private readonly int _threads;
    private int _rotation;

    public WorkingSet(
        Backend<T> kernels, DesignMatrix<T> design, BoxProblem<T> whole, NnlsOptions options, bool isSmall)
    {
        int rows = design.Rows;
        int capacity = (int)Math.Min(whole.Size, isSmall ? SmallCapacity : LargeCapacity(rows));
        _kernels = kernels;
        _design = design;
        _whole = whole;
        _threads = options.WorkerCount;
        _columns = new(rows, capacity, clear: false);
        _gram = new(capacity, capacity, clear: false);
        _staged = new(rows, isSmall ? MinEntering : MaxStaged, clear: false);
        _products = new(MaxStaged, capacity, clear: false);
        _variables = new int[capacity];
        _openSlots = new int[capacity];
        _isInSet = new bool[whole.Size];
        _entering = new PriorityQueue<int, double>(capacity);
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
        Engine.Problem.Size = 0;
        _rotation = 0;
    }

    /// <summary>Copies the state of the set's variables from the whole problem to the engine's.</summary>
    [MethodImpl(Compile.Hot)]
    public void Gather()
    {
        Engine.Problem.SumPenalty = _whole.SumPenalty;
        for (int slot = 0; slot < Count; slot++)
        {
            Engine.Problem.CopyVariable(slot, _whole, _variables[slot]);
        }
    }

    /// <summary>Copies the engine's point to the whole problem.</summary>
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
    /// Adds the variables that violate the optimality conditions most: about as many as are free already.
    /// </summary>
    /// <param name="goal">The tolerances.</param>
    /// <param name="isResumed">
    /// Whether the set is that of a solve with another penalty. If more than that many violate, the cause is the free
    /// variables, which have yet to move. So none enters until they have.
    /// </param>
    [MethodImpl(Compile.Hot)]
    public void Admit(in InnerTolerances goal, bool isResumed)
    {
        int free = _whole.CountFree(), capacity = _variables.Length;
        int maxCount = Math.Min(Math.Max(MinEntering, free), capacity);
        RankEntering(maxCount, goal);
        if (isResumed && _entering.Count == maxCount)
        {
            return;
        }

        int open = OpenSlots(_entering.Count, targetCount: (int)Math.Min(capacity, 2L * (free + MinEntering)));
        while (_entering.Count > open)
        {
            _entering.Dequeue();
        }

        Fill(open);
    }

    /// <summary>Adds every variable that is free, or degenerate by a margin. False if they do not fit.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Cover(double margin)
    {
        _entering.Clear();
        for (int i = 0; i < _isInSet.Length; i++)
        {
            if (!_isInSet[i] && _whole.IsFreeOrDegenerate(i, margin))
            {
                if (_entering.Count == _variables.Length)
                {
                    return false;
                }

                _entering.Enqueue(i, i);
            }
        }

        int open = 0;
        for (int slot = 0; slot < _variables.Length && open < _entering.Count; slot++)
        {
            if (slot >= Count || (IsIdle(slot) && !_whole.IsFreeOrDegenerate(_variables[slot], margin)))
            {
                _openSlots[open++] = slot;
            }
        }

        bool fits = open == _entering.Count;
        Fill(fits ? open : 0);
        return fits;
    }

    /// <summary>Queues the worst violators outside the set. Free variables outrank all others.</summary>
    [MethodImpl(Compile.Hot)]
    private void RankEntering(int maxCount, in InnerTolerances goal)
    {
        Span<T> x = _whole.X, gradient = _whole.Gradient, lower = _whole.Lower;
        Span<T> upper = _whole.Upper, scale = _whole.Scale;
        double minScore = goal.Gradient, bonus = goal.Gradient / Numbers.Epsilon<T>();
        _entering.Clear();
        for (int i = 0; i < x.Length; i++)
        {
            double score =
                T.Abs(BoxProblem<T>.ProjectedGradient(gradient[i], x[i], lower[i], upper[i]) * scale[i]).ToDouble();
            bool isFree = x[i] > lower[i] & x[i] < upper[i] & scale[i] > T.Zero;
            score += isFree && Count < _variables.Length ? bonus : 0;
            if (score <= minScore || _isInSet[i])
            {
                continue;
            }

            if (_entering.Count < maxCount)
            {
                _entering.Enqueue(i, score);
            }
            else
            {
                _entering.EnqueueDequeue(i, score);
                _entering.TryPeek(out _, out minScore);
            }
        }
    }

    /// <summary>
    /// Finds slots: new ones while the set is small, then those of idle variables, then new ones again.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private int OpenSlots(int wanted, int targetCount)
    {
        int open = 0, fresh = Math.Clamp(targetCount - Count, 0, wanted);
        for (int slot = 0; slot < Count && open + fresh < wanted; slot++)
        {
            if (IsIdle(slot))
            {
                _openSlots[open++] = slot;
            }
        }

        if (Count == _variables.Length && open < Math.Min(wanted, MinEntering))
        {
            // A ridge can make the support larger than the set. Then half of the set is replaced at a time, in
            // rotation.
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

    /// <summary>Whether a slot's variable is at a bound, is optimal there, and is not in the factor.</summary>
    [MethodImpl(Compile.Inline)]
    private bool IsIdle(int slot)
    {
        int i = _variables[slot];
        T x = _whole.X[i], lower = _whole.Lower[i], upper = _whole.Upper[i];
        return (x <= lower || x >= upper) && !Engine.IsFactored(slot)
            && BoxProblem<T>.ProjectedGradient(_whole.Gradient[i], x, lower, upper) == T.Zero;
    }

    /// <summary>Gives the first open slots to the entering variables.</summary>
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
    /// Puts the next entering variables in the given slots, and computes their rows and columns of the Gram matrix.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Fill(ReadOnlySpan<int> slots)
    {
        for (int k = 0; k < slots.Length; k++)
        {
            int i = _variables[slots[k]] = _entering.Dequeue();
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
