namespace Hpc.Solvers.LeastSquares;

/// <summary>
/// The solver's copy of A, with each column scaled by a power of two to about unit size. That rounds nothing, and keeps
/// AᵀA in range whatever the caller's units.
/// </summary>
internal abstract class DesignMatrix<T>(Backend<T> kernels, int rows, int columns, NnlsOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _vectors = new(columns, 3);

    public int Rows => rows;

    public int Columns => columns;

    public abstract DescentMethod Method { get; }

    /// <summary>What each column was multiplied by, and so what one unit of its variable is worth.</summary>
    public Span<T> Units => _vectors.Column(0);

    public Span<T> SquaredNorms => _vectors.Column(1);

    /// <summary>The L2 penalty of each scaled variable.</summary>
    public Span<T> Ridge => _vectors.Column(2);

    protected Backend<T> Kernels => kernels;

    protected NnlsOptions Options => options;

    /// <summary>The paper's δ is in the caller's units, so an absolute tolerance turns all scaling off.</summary>
    public double UnitFor(double magnitude) => options.AbsoluteTolerance is null ? Numbers.PowerOfTwo<T>(magnitude) : 1;

    /// <summary>Takes in a finite matrix.</summary>
    public abstract void Set(SparseMatrix<T> a);

    /// <summary>residual −= A·x.</summary>
    public abstract void Subtract(ReadOnlySpan<T> x, Span<T> residual);

    /// <summary>gradient = −Aᵀ·residual.</summary>
    public abstract void Gradient(ReadOnlySpan<T> residual, Span<T> gradient);

    /// <summary>Makes the core that suits this storage, for one thread.</summary>
    /// <param name="mayAllocate">Whether it may put off making what it might not need.</param>
    public abstract ILeastSquaresCore<T> CreateCore(bool mayAllocate);

    /// <summary>Scales the stored entries of a column, and records its unit, norm and ridge.</summary>
    [MethodImpl(Compile.Inline)]
    protected void Scale(int j, Span<T> column)
    {
        double unit = 1 / UnitFor(Math.Max(kernels.MaxMagnitude(column).Wide(), Math.Sqrt(options.L2)));
        Units[j] = Numbers.From<T>(unit);
        kernels.Scale(Units[j], column, column);
        SquaredNorms[j] = kernels.Dot(column, column);
        Ridge[j] = Numbers.From<T>(options.L2 * unit * unit);
    }
}
