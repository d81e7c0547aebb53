namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The point x, its gradient and bounds, and all else that an engine knows of its problem but the matrix P. The problem
/// is to minimise a quadratic with Hessian H = P + diag(<see cref="Ridge"/>) within the bounds. The linear term appears
/// only through the gradient, so recomputing that from the caller's data gives iterative refinement.
/// </summary>
/// <remarks>
/// "Scaled units" are those in which H has a unit diagonal: xᵢ·√Hᵢᵢ for a point, and gᵢ/√Hᵢᵢ for a gradient.
/// </remarks>
internal sealed class BoxProblem<T>(Backend<T> kernels, int capacity, bool keepsSum)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _vectors = new(capacity, Box<T>.VectorCount);
    private readonly T[] _ray = new T[capacity];

    public int Size { get; set; } = capacity;

    /// <summary>Whether there is a sum constraint: every move must keep Σ Unitsᵢ·xᵢ as it is.</summary>
    public bool KeepsSum => keepsSum;

    /// <summary>
    /// With a sum constraint, the Hessian gains this times Units·Unitsᵀ, as in an augmented Lagrangian. That changes
    /// nothing along the constraint, and gives curvature to variables that have none.
    /// </summary>
    public T SumPenalty { get; set; }

    /// <summary>
    /// The <see cref="SumPenalty"/> if no variable has curvature, when only the linear term gives the problem a scale.
    /// </summary>
    public T DefaultSumPenalty { get; set; } = T.One;

    /// <summary>All the vectors, for a kernel.</summary>
    public Box<T> Box
    {
        [MethodImpl(Compile.Inline)]
        get => _vectors.AsBox(Size);
    }

    public Span<T> X => Vector(0);

    /// <summary>The gradient at <see cref="X"/>. With a sum constraint, it is that of the Lagrangian.</summary>
    public Span<T> Gradient => Vector(1);

    public Span<T> Lower => Vector(2);

    public Span<T> Upper => Vector(3);

    public Span<T> Ridge => Vector(4);

    /// <summary>
    /// The positive factors from these variables to the caller's, which are Units∘x. The L1 penalty and the sum
    /// constraint apply to the caller's variables.
    /// </summary>
    public Span<T> Units => Vector(5);

    /// <summary>The square root of the Hessian's diagonal.</summary>
    public Span<T> Root => Vector(6);

    /// <summary>
    /// 1/<see cref="Root"/>, or 0 where there is no curvature. The engines leave those variables alone.
    /// </summary>
    public Span<T> Scale => Vector(7);

    /// <summary>
    /// The direction of the last <see cref="InnerStatus.UnboundedRay"/>, with a length of 1 in scaled units.
    /// </summary>
    public Span<T> Ray => _ray.AsSpan(0, Size);

    /// <summary>One entry of the projected gradient: 0 if a bound blocks descent, and otherwise the gradient.</summary>
    [MethodImpl(Compile.Inline)]
    public static T ProjectedGradient(T gradient, T x, T lower, T upper) =>
        Numbers.Clamp(gradient, x < upper ? T.NegativeInfinity : T.Zero, x > lower ? T.PositiveInfinity : T.Zero);

    /// <summary>Sets <see cref="Root"/> and <see cref="Scale"/> from the diagonal of P.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetDiagonal(ReadOnlySpan<T> diagonal)
    {
        Span<T> root = Root, ridge = Ridge, units = Units;
        SumPenalty = KeepsSum ? TypicalCurvature(diagonal) : T.Zero;
        for (int i = 0; i < root.Length; i++)
        {
            root[i] = diagonal[i] + ridge[i] + SumPenalty * units[i] * units[i];
        }

        kernels.TakeRoots(root, Scale);
    }

    /// <summary>
    /// Adds a step to the point. One that reaches a bound lands exactly on it. The gradient is left stale.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Move(ReadOnlySpan<T> step)
    {
        Span<T> x = X, lower = Lower, upper = Upper;
        for (int i = 0; i < step.Length; i++)
        {
            x[i] = step[i] <= lower[i] - x[i] ? lower[i]
                : step[i] >= upper[i] - x[i] ? upper[i]
                : Numbers.Clamp(x[i] + step[i], lower[i], upper[i]);
        }
    }

    /// <summary>The number of variables strictly between their bounds.</summary>
    [MethodImpl(Compile.Hot)]
    public int CountFree()
    {
        Span<T> x = X, lower = Lower, upper = Upper;
        int count = 0;
        for (int i = 0; i < x.Length; i++)
        {
            count += x[i] > lower[i] & x[i] < upper[i] ? 1 : 0;
        }

        return count;
    }

    /// <summary>Whether a variable is free, or is at a bound whose scaled multiplier is at most some margin.</summary>
    [MethodImpl(Compile.Inline)]
    public bool IsFreeOrDegenerate(int i, double margin)
    {
        double slope = (Gradient[i] * Scale[i]).ToDouble();
        (bool canFall, bool canRise) = (X[i] > Lower[i], X[i] < Upper[i]);
        return Scale[i] > T.Zero && (canFall ? canRise || slope >= -margin : canRise && slope <= margin);
    }

    /// <summary>The Euclidean norm of the projected gradient (the paper's δ).</summary>
    [MethodImpl(Compile.Hot)]
    public double AbsoluteResidual()
    {
        Span<T> x = X, gradient = Gradient, lower = Lower, upper = Upper;
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            double violation = ProjectedGradient(gradient[i], x[i], lower[i], upper[i]).ToDouble();
            sum += violation * violation;
        }

        return Math.Sqrt(sum);
    }

    /// <summary>Makes variable i of this problem a copy of variable <paramref name="from"/> of another.</summary>
    [MethodImpl(Compile.Hot)]
    public void CopyVariable(int i, BoxProblem<T> source, int from)
    {
        MatrixView<T> mine = _vectors.View, theirs = source._vectors.View;
        for (int vector = 0; vector < Box<T>.VectorCount; vector++)
        {
            mine[i, vector] = theirs[from, vector];
        }
    }

    [MethodImpl(Compile.Inline)]
    private Span<T> Vector(int index) => _vectors.Column(index, Size);

    /// <summary>The geometric mean of the curvatures, which neither a huge nor a tiny one dominates.</summary>
    [MethodImpl(Compile.Hot)]
    private T TypicalCurvature(ReadOnlySpan<T> diagonal)
    {
        Span<T> ridge = Ridge, units = Units;
        long exponents = 0, count = 0;
        for (int i = 0; i < diagonal.Length; i++)
        {
            if (diagonal[i] + ridge[i] > T.Zero)
            {
                exponents += T.ILogB(diagonal[i] + ridge[i]) - 2 * T.ILogB(units[i]);
                count++;
            }
        }

        return count > 0 ? T.ScaleB(T.One, (int)(exponents / count)) : DefaultSumPenalty;
    }
}
