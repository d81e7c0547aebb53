namespace Hpc.Kernels.Small;

/// <summary>
/// A whole solve of a small dense QP whose Q is positive definite: min ½xᵀQx + cᵀx with limits on x and on Ax. It
/// measures its answer on the data, and claims nothing else. A problem that is infeasible or close to degenerate is
/// left to a solver that can prove more.
/// </summary>
/// <remarks>
/// This is the contract and the storage. Constraints are numbered as one list: the bounds, padding, and then the rows.
/// </remarks>
internal abstract unsafe class SmallQp
{
    protected const double Epsilon = 2.220446049250313e-16;

    // Q and Aᵀ, one after the other, and room for the next ones: matrices that are refused must not spoil these.
    protected double* _q, _normals, _staged;

    /// <summary>J, which is upper triangular, with JJᵀ = Q⁻¹.</summary>
    protected double* _inverseRoot;

    /// <summary>[U; S], with a column for each active constraint. See <see cref="SmallQp{TKernels}"/>.</summary>
    protected double* _basis;

    // These have an entry for each constraint. The values are x and then Ax, and the start is x and then y.
    protected double* _lower, _upper, _values, _start, _inverseNorms;

    /// <summary>The inverse norm of each constraint that pricing looks at, and zero for the others.</summary>
    protected double* _weights;

    // These have an entry for each variable.
    protected double* _cost, _origin, _qx, _gradient, _terms, _coefficients;

    // These are as long as a column of the basis.
    protected double* _iterate, _direction;

    /// <summary>The number of each active constraint, and its side: −1 for a lower limit and 1 for an upper.</summary>
    protected Active* _active;

    protected nint _variables, _rows, _stride, _constraints;

    private readonly double[] _memory;
    private readonly Active[] _activeMemory;
    private readonly int _width;

    protected SmallQp(int variables, int rows, int width)
    {
        _width = width;
        _memory = GC.AllocateArray<double>(
            (int)(Arrange(variables, rows, null) + AlignedMemory.LineBytes / sizeof(double)), pinned: true);
        _activeMemory = GC.AllocateArray<Active>(variables + 1, pinned: true);
        _active = (Active*)Unsafe.AsPointer(ref _activeMemory[0]);
        Resize(variables, rows);
    }

    /// <summary>How a solve ended.</summary>
    public enum Outcome
    {
        /// <summary>The point meets the rule.</summary>
        Solved,

        /// <summary>The point is optimal for its active constraints, but may violate others.</summary>
        Interrupted,

        /// <summary>There is no point.</summary>
        Failed,
    }

    public ReadOnlyMatrixView<double> Q => View(_q, _variables);

    public ReadOnlyMatrixView<double> A => View(_normals, _rows).Transpose();

    /// <summary>Where to write the next Q.</summary>
    public MatrixView<double> StagedQ
    {
        [MethodImpl(Compile.Inline)]
        get => View(_staged, _variables);
    }

    /// <summary>Where to write the next A.</summary>
    public MatrixView<double> StagedA
    {
        [MethodImpl(Compile.Inline)]
        get => View(_staged + _stride * _stride, _rows).Transpose();
    }

    /// <summary>The point last measured.</summary>
    public ReadOnlySpan<double> X => new(_values, (int)_variables);

    /// <summary>Qx + c + Aᵀy at that point.</summary>
    public Span<double> Gradient => new(_gradient, (int)_variables);

    public ReadOnlySpan<double> Lower => new(_lower, (int)_variables);

    public ReadOnlySpan<double> Upper => new(_upper, (int)_variables);

    /// <summary>The changes of the active set in the last solve.</summary>
    public nint Changes { get; protected set; }

    /// <summary>Makes one for an instruction set. Wider vectors would be mostly padding.</summary>
    public static SmallQp Create(Backend<double> kernels, int variables, int rows) => kernels.Lanes switch
    {
#if !SCALAR_REFERENCE
        >= 4 => new SmallQp<Simd.PaddedKernels<double, Simd.Vec256<double>>>(variables, rows),
        2 => new SmallQp<Simd.PaddedKernels<double, Simd.Vec128<double>>>(variables, rows),
#endif
        _ => new SmallQp<Scalar.PlainKernels<double>>(variables, rows),
    };

    /// <summary>Takes a shape that is no larger than the first. New matrices must follow.</summary>
    public void Resize(int variables, int rows)
    {
        nint first = (nint)Unsafe.AsPointer(ref _memory[0]);
        nint length = Arrange(variables, rows, (double*)(first + (-first & (AlignedMemory.LineBytes - 1))));
        new Span<double>(_q, (int)length).Clear();
    }

    /// <summary>Looks over the staged matrices.</summary>
    public abstract SmallQpEntries Inspect();

    /// <summary>
    /// Takes the staged matrices, and factors Q. Returns about its least eigenvalue on a unit diagonal. If that is not
    /// positive, nothing can be solved.
    /// </summary>
    public abstract double Factor();

    /// <summary>
    /// Copies the vectors of a problem and its start. False if the cost or the start is not finite. Limits that hold no
    /// finite number make the solve fail.
    /// </summary>
    public abstract bool Load(
        ReadOnlySpan<double> c, in Limits<double> lower, in Limits<double> upper, in Limits<double> rowLower,
        in Limits<double> rowUpper, ReadOnlySpan<double> x, ReadOnlySpan<double> y);

    /// <summary>
    /// Solves what was loaded. It goes on from the last active set if the matrices are the same, and otherwise from the
    /// one that the start shows. A start of zeros has none.
    /// </summary>
    public abstract Outcome Solve(SmallQpRule rule, Func<bool>? isInterrupted, ref SmallQpResiduals residuals);

    /// <summary>
    /// Takes one step of iterative refinement from the point of a solve, given Qx + c there more accurately than Q has
    /// it. False if the new point does not meet the rule.
    /// </summary>
    public abstract bool Refine(ReadOnlySpan<double> objectiveGradient, SmallQpRule rule);

    /// <summary>Moves the point within its bounds, rounds it to float if asked, and measures it again.</summary>
    public abstract void Conclude(SmallQpRule rule, bool roundsToSingle, ref SmallQpResiduals residuals);

    /// <summary>Writes the point and the multipliers of the rows.</summary>
    public abstract void Store(Span<double> x, Span<double> y);

    [MethodImpl(Compile.Inline)]
    private MatrixView<double> View(double* first, nint columns) =>
        new(new ReadOnlyMatrixView<double>(ref *first, new Layout((int)_variables, (int)columns, (int)_stride, false)));

    /// <summary>Lays the vectors out from an address, and returns their total length.</summary>
    private nint Arrange(int variables, int rows, double* first)
    {
        nint n = (variables + _width - 1) / _width * _width, all = n + (rows + _width - 1) / _width * _width, used = 0;
        double* Take(nint length) => first + ((used += length) - length);
        (_variables, _rows) = (variables, rows);
        (_stride, _constraints) = (n, all);
        _q = Take(n * all);
        _normals = _q + n * n;
        _staged = Take(n * all);
        _inverseRoot = Take(n * n);
        _basis = Take(2 * n * n);
        _lower = Take(all);
        _upper = Take(all);
        _values = Take(all);
        _inverseNorms = Take(all);
        _weights = Take(all);
        _start = Take(all);
        _cost = Take(n);
        _origin = Take(n);
        _qx = Take(n);
        _gradient = Take(n);
        _terms = Take(n);
        _coefficients = Take(n);
        _iterate = Take(2 * n);
        _direction = Take(2 * n);
        return used;
    }

    protected readonly record struct Active(nint Constraint, double Side);
}

/// <summary>What a caller needs to know of a QP's matrices before it has them factored.</summary>
/// <param name="IsValid">Whether all the entries are finite, and Q is exactly symmetric.</param>
/// <param name="LeastInA">The least magnitude in A that is not zero.</param>
/// <param name="LeastDiagonal">The least entry on the diagonal of Q.</param>
/// <param name="LargestInQ">The largest magnitude in Q.</param>
internal readonly record struct SmallQpEntries(bool IsValid, double LeastInA, double LeastDiagonal, double LargestInQ);
