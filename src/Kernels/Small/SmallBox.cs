namespace Hpc.Kernels.Small;

/// <summary>
/// A whole solve of min ½xᵀHx + dᵀx within bounds, for up to <see cref="MaxVariables"/> variables. It claims nothing of
/// its point, but measures it.
/// </summary>
/// <remarks>This is the contract and the storage.</remarks>
internal abstract unsafe class SmallBox<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A set of variables is one word.</summary>
    public const int MaxVariables = 64;

    protected readonly BoxVectors<T>* _box;

    /// <summary>H without its diagonal, and a column for each pivot.</summary>
    protected T* _offDiagonal, _columns;

    /// <summary>These have an entry for each pivot.</summary>
    protected T* _inversePivots, _coefficients;

    protected nint _variables;

    private readonly T[] _memory;
    private readonly BoxVectors<T>[] _header = GC.AllocateArray<BoxVectors<T>>(1, pinned: true);
    private readonly int _width;

    protected SmallBox(int variables, int width)
    {
        _width = width;
        _box = (BoxVectors<T>*)Unsafe.AsPointer(ref _header[0]);
        _memory = GC.AllocateArray<T>((int)Arrange(variables, null) + AlignedMemory.LineBytes, pinned: true);
        Resize(variables);
    }

    /// <summary>Where to write a matrix for <see cref="TakeHessian"/>.</summary>
    public MatrixView<T> Hessian
    {
        [MethodImpl(Compile.Inline)]
        get => new(new ReadOnlyMatrixView<T>(
            ref *_offDiagonal, new Layout((int)_variables, (int)_variables, (int)_box->Length, false)));
    }

    public Span<T> X
    {
        [MethodImpl(Compile.Inline)]
        get => new(_box->X, (int)_variables);
    }

    /// <summary>The gradient at <see cref="X"/>. A caller that can compute it more accurately may replace it.</summary>
    public Span<T> Gradient
    {
        [MethodImpl(Compile.Inline)]
        get => new(_box->Gradient, (int)_variables);
    }

    /// <summary>The least pivot of the last <see cref="Pivot"/>, on a unit diagonal.</summary>
    public T LeastPivot { get; protected set; }

    /// <summary>Makes one for an instruction set. Wider vectors would be mostly padding.</summary>
    public static SmallBox<T> Create(Backend<T> kernels, int variables) => (kernels.Lanes * sizeof(T)) switch
    {
#if !SCALAR_REFERENCE
        >= 32 when variables * sizeof(T) > 16 =>
            new SmallBox<T, Simd.PaddedKernels<T, Simd.Vec256<T>>>(variables),
        >= 16 => new SmallBox<T, Simd.PaddedKernels<T, Simd.Vec128<T>>>(variables),
#endif
        _ => new SmallBox<T, Scalar.PlainKernels<T>>(variables),
    };

    /// <summary>Pivoting needs about one step for each free variable. Far more are a cycle.</summary>
    [MethodImpl(Compile.Inline)]
    public static nint MaxPivots(nint variables) => 3 * variables + 4;

    /// <summary>Takes a size that is no larger than the first. A new Hessian must follow.</summary>
    public abstract void Resize(int variables);

    /// <summary>Whether the matrix that has been written is exactly symmetric.</summary>
    public abstract bool IsSymmetric();

    /// <summary>
    /// Takes that matrix plus a ridge for H. Returns the largest 1/√Hᵢᵢ, or NaN if an Hᵢᵢ is not between a number and
    /// its inverse.
    /// </summary>
    public abstract T TakeHessian(T ridge, T maxDiagonal);

    /// <summary>
    /// Takes a problem whose linear term is d + l1, and a start, and computes the gradient. A start that is worse than
    /// zero is dropped.
    /// </summary>
    /// <returns>As <see cref="IPivotKernels{T}.Start"/>. With an L1 penalty, no lower bound may be negative.</returns>
    public abstract T Load(
        ReadOnlySpan<T> d, T l1, in Limits<T> lower, in Limits<T> upper, ReadOnlySpan<T> x, bool countsLinear);

    /// <summary>
    /// Pivots from the point and its gradient until no scaled violation exceeds the tolerance, and computes the
    /// gradient afresh. Returns the number of pivots, or −1 if one is too small or they are too many.
    /// </summary>
    public abstract nint Pivot(T tolerance, T minPivot, long maxPivots);

    public abstract void Summarize(out SmallBoxSummary<T> summary);

    /// <summary>Writes the point.</summary>
    public abstract void Store(Span<T> x);

    /// <summary>Lays the vectors out for a size, all zero.</summary>
    protected void Clear(int variables)
    {
        nint first = (nint)Unsafe.AsPointer(ref _memory[0]);
        Arrange(variables, (T*)(first + (-first & (AlignedMemory.LineBytes - 1))));
        new Span<T>(_offDiagonal, (int)(_columns - _offDiagonal)).Clear();
    }

    /// <summary>Lays the vectors out from an address, and returns their total length.</summary>
    private nint Arrange(int variables, T* first)
    {
        nint n = (variables + _width - 1) / _width * _width, used = 0;
        T* Take(nint length) => first + ((used += length) - length);
        _variables = variables;
        _offDiagonal = Take(n * n);
        *_box = new()
        {
            X = Take(n),
            Lower = Take(n),
            Upper = Take(n),
            Linear = Take(n),
            Gradient = Take(n),
            Diagonal = Take(n),
            Root = Take(n),
            Scale = Take(n),
            Low = Take(n),
            High = Take(n),
            IsFree = Take(n),
            Tags = Take(n),
            Length = n,
        };
        _columns = Take(n * MaxPivots(n));
        _inversePivots = Take(MaxPivots(n));
        _coefficients = Take(MaxPivots(n));
        return used;
    }
}
