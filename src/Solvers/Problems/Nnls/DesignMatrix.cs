using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Nnls;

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

    /// <summary>A lower bound on the curvature of any support, on a unit diagonal, or 0 if none is known.</summary>
    public double SmallestEigenvalue { get; set; }

    /// <summary>The most columns that an orthogonal finish has room for.</summary>
    public int MaxQrColumns
    {
        get
        {
            // Without a ridge, no more columns are independent than there are rows.
            double length = Math.Max(1.0 * rows + (options.L2 > 0 ? columns : 0), 1);
            return (int)Math.Min(Math.Min(columns, length), Math.Max(MaxQrEntries, 1 << 21) / length);
        }
    }

    /// <summary>The entries that an orthogonal finish may take.</summary>
    protected abstract double MaxQrEntries { get; }

    protected Backend<T> Kernels => kernels;

    protected NnlsOptions Options => options;

    /// <summary>
    /// The core can stop on the paper's δ only in the caller's units, so an absolute tolerance keeps those if it can.
    /// </summary>
    public double UnitFor(double magnitude) =>
        options.AbsoluteTolerance is null ? Numbers.PowerOfTwo<T>(magnitude) : Numbers.UnitIfExtreme<T>(magnitude);

    /// <summary>The stored entries of a scaled column.</summary>
    public abstract VectorSlice<T> Column(int j);

    /// <summary>For each entry of A·x, the largest magnitude among the terms that it sums.</summary>
    public abstract void LargestTerms(ReadOnlySpan<T> x, Span<T> result);

    /// <summary>Takes in a finite matrix.</summary>
    public abstract void Set(SparseMatrix<T> a);

    /// <summary>Makes an empty design of the same kind.</summary>
    public abstract DesignMatrix<T> CreateLike();

    /// <summary>
    /// Takes in the matrix of the design that this is a twin of, with each row multiplied by a factor.
    /// </summary>
    public abstract void SetWeighted(DesignMatrix<T> source, ReadOnlySpan<T> factors);

    /// <summary>residual = b − A·x.</summary>
    public abstract void Residual(ReadOnlySpan<T> x, ReadOnlySpan<T> b, Span<T> residual);

    /// <summary>gradient = −Aᵀ·residual.</summary>
    public abstract void Gradient(ReadOnlySpan<T> residual, Span<T> gradient);

    /// <summary>Makes the core that suits this storage, for one thread.</summary>
    /// <param name="mayAllocate">Whether it may put off making what it might not need.</param>
    public abstract INnlsEngine<T> CreateEngine(bool mayAllocate);

    /// <summary>Scales the stored entries of a column, and records its unit, norm and ridge.</summary>
    [MethodImpl(Compile.Inline)]
    protected void Scale(int j, Span<T> column)
    {
        double unit = 1 / UnitFor(Math.Max(kernels.MaxMagnitude(column).ToDouble(), Math.Sqrt(options.L2)));
        Units[j] = Numbers.From<T>(unit);
        kernels.Scale(Units[j], column, column);
        SquaredNorms[j] = kernels.Dot(column, column);
        Ridge[j] = Numbers.From<T>(options.L2 * unit * unit);
    }
}
