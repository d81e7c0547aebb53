using static Hpc.Solvers.Engines.Batch.BatchThresholds;
using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Batch;

/// <summary>
/// Solves many small problems min ½xᵀPx − bᵀx with one P and a column of B and of X for each, by coordinate descent or
/// principal pivoting. It is the batch engine under NNLS, NMF and CP. The bounds are x ≥ 0 unless a method takes
/// others. One thread uses it at a time.
/// </summary>
internal sealed partial class BatchSolver<T>(Backend<T> kernels, int variables, bool mayBeUnconstrained = false)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The most problems in one call. Their columns stay in the level-two cache from one pass to the next.
    /// </summary>
    public const int Width = 128;

    /// <summary>Greedy problems take steps in turn, so that one's reduction overlaps another's update.</summary>
    private const int InFlight = 4;

    private readonly Matrix<T> _hessian = new(variables, variables), _vectors = new(variables, 6);
    private readonly Matrix<T> _gradients = new(variables, Width), _room = new(variables, InFlight);

    private readonly Matrix<T> _box = new(variables, Box<T>.VectorCount);
    private readonly int[] _orders = Shuffled(variables);
    private readonly Cholesky<T>? _factor = variables <= BlockPivotPlan<T>.MaxVariables || mayBeUnconstrained
        ? new(kernels, variables, threads: 1)
        : null;

    /// <summary>What <see cref="SetHessian"/> adds to the diagonal.</summary>
    public Span<T> Ridge => _vectors.Column(3);

    private Span<T> Root => _vectors.Column(0);

    private Span<T> Scale => _vectors.Column(1);

    private Span<T> Inverse => _vectors.Column(2);

    /// <summary>
    /// Sets P = gram + diag(<see cref="Ridge"/>). Variables that are fixed, or have no curvature, will not move.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void SetHessian(ReadOnlyMatrixView<T> gram, ReadOnlySpan<bool> isFixed = default)
    {
        T minCurvature = Numbers.From<T>(MinCurvature<T>());
        kernels.Copy(gram, _hessian);
        Span<T> root = Root, scale = Scale, inverse = Inverse;
        for (int i = 0; i < variables; i++)
        {
            T curvature = _hessian[i, i] += Ridge[i];
            inverse[i] = curvature > minCurvature && (isFixed.IsEmpty || !isFixed[i]) ? T.One / curvature : T.Zero;
            (root[i], scale[i]) = (T.Sqrt(curvature), T.Sqrt(inverse[i]));
        }
    }

    /// <summary>Zeroes the variables that have no curvature and are not fixed, as any L1 penalty would.</summary>
    public void ClearFlat(MatrixView<T> x, ReadOnlySpan<bool> isFixed)
    {
        for (int i = 0; i < variables; i++)
        {
            if (Inverse[i] == T.Zero && !isFixed[i])
            {
                x.Slice(i, 0, 1, x.Columns).Fill(T.Zero);
            }
        }
    }

    /// <summary>Substitutes x − lower for x, which takes a problem with x ≥ lower to one with x ≥ 0.</summary>
    public void Shift(ReadOnlySpan<T> lower, Span<T> b, Span<T> x)
    {
        kernels.AddProduct(-T.One, _hessian, lower, b);
        kernels.AddScaled(-T.One, lower, x);
    }

    /// <summary>Improves each column of X.</summary>
    public void Improve(ReadOnlyMatrixView<T> b, MatrixView<T> x, in BatchPlan plan)
    {
        if (plan.Pivots && x.Columns == 1 && TrySinglePivoting(b.Column(0), x.Column(0)))
        {
            return;
        }

        if (plan.Pivots && x.Columns > 1)
        {
            TryBlockPivoting(b, x, sumWeights: default);
        }

        if (plan.Rule == UpdateRule.Cyclic)
        {
            ReadOnlySpan<int> orders = _orders.AsSpan(0, plan.MaxSweeps * variables);
            kernels.Sweep(_hessian, b, x, new SweepPlan<T>(Inverse, orders));
            return;
        }

        MatrixView<T> gradients = Gradients(b, x);
        for (int first = 0; first < x.Columns; first += InFlight)
        {
            int count = Math.Min(InFlight, x.Columns - first);
            Descend(gradients.ColumnRange(first, count), x.ColumnRange(first, count), plan);
        }
    }

    /// <summary>
    /// A measure of stationarity: Σ t², where u is the scaled gradient and t = min(u, xᵢ·√Pᵢᵢ) is the scaled coordinate
    /// step. With <paramref name="countsSlope"/>, and for a variable with too little curvature to move, the term is
    /// t·(2u − t), which is twice the step's decrease of the objective.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double SquaredSteps(
        ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, ReadOnlySpan<bool> isFixed, bool countsSlope = false)
    {
        MatrixView<T> gradients = Gradients(b, x);
        Span<T> root = Root, scale = Scale;
        double sum = 0, minRoot = MinRoot<T>();
        for (int j = 0; j < x.Columns; j++)
        {
            ReadOnlySpan<T> gradient = gradients.Column(j), point = x.Column(j);
            for (int i = 0; i < point.Length; i++)
            {
                bool isFlat = scale[i] == T.Zero && !isFixed[i];
                double own = isFlat ? Math.Max(root[i].ToDouble(), minRoot) : root[i].ToDouble();
                double slope = isFlat ? gradient[i].ToDouble() / own : (gradient[i] * scale[i]).ToDouble();
                double step = Math.Min(slope, point[i].ToDouble() * own);
                sum += step * (countsSlope || isFlat ? 2 * slope - step : step);
            }
        }

        return sum;
    }

    /// <summary>
    /// A different order for each sweep. The Gram matrix of a non-negative factor has one dominant eigenvalue, and on
    /// such matrices a repeated order is the slowest there is.
    /// </summary>
    private static int[] Shuffled(int variables)
    {
        var random = new SeededRandom(0);
        int[] orders = new int[MaxCyclicSweeps * variables];
        for (int k = 0; k < orders.Length; k++)
        {
            int i = k % variables, other = k - random.Next(i + 1);
            (orders[k], orders[other]) = (orders[other], i);
        }

        return orders;
    }

    /// <summary>Solves one problem exactly, unless its Hessian is nearly singular on the variables that move.</summary>
    [MethodImpl(Compile.Hot)]
    private bool TrySinglePivoting(ReadOnlySpan<T> b, Span<T> x)
    {
        if (variables > SinglePivotPlan<T>.MaxVariables)
        {
            return false;
        }

        Box<T> box = _box.AsBox(variables);
        x.CopyTo(box.X);
        kernels.Product(-T.One, _hessian, x, b, box.Gradient);
        kernels.Scale(-T.One, box.Gradient, box.Gradient);
        box.Lower.Clear();
        box.Upper.Fill(T.PositiveInfinity);
        Root.CopyTo(box.Root);
        Scale.CopyTo(box.Scale);
        T slope = Numbers.From<T>(4 * Numbers.Epsilon<T>()) * kernels.MaxProduct(x, Root);
        int maxSteps = Math.Min(MaxSinglePivotSteps(variables), SinglePivotPlan<T>.MaxSteps);
        T minPivot = Numbers.From<T>(MinSinglePivot<T>());
        bool isSolved = kernels.SinglePivot(_hessian, box, new(slope, minPivot, maxSteps)) >= 0;
        box.X.CopyTo(x);
        return isSolved;
    }

    /// <summary>
    /// Pivoting must keep half the digits of the tolerance. Descent then mends its rounding, and any cycling.
    /// </summary>
    private void TryBlockPivoting(ReadOnlyMatrixView<T> b, MatrixView<T> x, ReadOnlySpan<T> sumWeights)
    {
        double minPivot = Numbers.Epsilon<T>() / Math.Sqrt(DefaultTolerance<T>());
        if (variables <= BlockPivotPlan<T>.MaxVariables && TryFactor(0, minPivot))
        {
            Span<T> upper = _vectors.Column(4), lower = _room.Column(0);
            upper.Fill(T.PositiveInfinity);
            lower.Clear();
            kernels.BlockPivot(_hessian, Gradients(b, x), x, new(lower, upper, sumWeights, MaxBlockPivotRounds));
        }
    }

    /// <summary>Factors P, scaled to a unit diagonal, plus a multiple of the identity.</summary>
    [MethodImpl(Compile.Hot)]
    private bool TryFactor(double shift, double minPivot)
    {
        _factor!.Truncate(0);
        MatrixView<T> scaled = _factor.NextRows(variables);
        for (int j = 0; j < variables; j++)
        {
            kernels.Hadamard(Scale, _hessian.Column(j), scaled.Column(j));
            kernels.Scale(Scale[j], scaled.Column(j), scaled.Column(j));
            scaled[j, j] += Numbers.From<T>(shift);
        }

        return _factor.Extend(variables, Numbers.From<T>(minPivot));
    }

    private MatrixView<T> Gradients(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x)
    {
        MatrixView<T> gradients = _gradients.View.ColumnRange(0, x.Columns);
        if (x.Columns == 1)
        {
            kernels.Product(_hessian, x.Column(0), gradients.Column(0));
        }
        else
        {
            kernels.Multiply(T.One, _hessian, x, gradients, ProductMode.Overwrite);
        }

        for (int j = 0; j < x.Columns; j++)
        {
            kernels.AddScaled(-T.One, b.Column(j), gradients.Column(j));
        }

        return gradients;
    }

    [MethodImpl(Compile.Hot)]
    private void Descend(MatrixView<T> gradients, MatrixView<T> x, in BatchPlan plan)
    {
        Span<Coordinate<T>> best = stackalloc Coordinate<T>[InFlight];
        Span<T> minGain = stackalloc T[InFlight];
        Span<T> root = Root, scale = Scale, inverse = Inverse;
        for (int j = 0; j < x.Columns; j++)
        {
            kernels.Hadamard(x.Column(j), root, _room.Column(j));
            best[j] = kernels.FindBest(gradients.Column(j), new StepLimits<T>(scale, _room.Column(j)));
            minGain[j] = best[j].Gain * Numbers.From<T>(plan.Fraction);
        }

        bool moving = true;
        for (long steps = (long)plan.MaxSweeps * variables; steps > 0 && moving; steps--)
        {
            moving = false;
            for (int j = 0; j < x.Columns; j++)
            {
                Span<T> gradient = gradients.Column(j), point = x.Column(j), room = _room.Column(j, variables);
                int i = best[j].Index;
                if (!(best[j].Gain > minGain[j]))
                {
                    continue;
                }

                T next = T.MaxNative(point[i] - gradient[i] * inverse[i], T.Zero), step = next - point[i];
                if (step == T.Zero || (plan.Absolute is { } limit && IsWithin(limit, gradient, point, i)))
                {
                    best[j] = default;
                    continue;
                }

                (point[i], room[i], moving) = (next, next * root[i], true);
                best[j] = kernels.UpdateAndFindBest(
                    step, _hessian.Column(i, variables), gradient, new StepLimits<T>(scale, room));
            }
        }
    }

    /// <summary>Whether the projected gradient's norm is within a limit. One entry usually rules that out.</summary>
    private bool IsWithin(double limit, ReadOnlySpan<T> gradient, ReadOnlySpan<T> x, int best) =>
        T.Abs(gradient[best]).ToDouble() <= limit && kernels.SquaredResidual(gradient, x).ToDouble() <= limit * limit;
}
