namespace Hpc.Solvers.LeastSquares;

/// <summary>
/// The solver's copy of A, with each column scaled by a power of two to about unit size. That rounds nothing, and keeps
/// AᵀA in range whatever the caller's units.
/// </summary>
internal sealed class DesignMatrix<T>(Backend<T> kernels, int rows, int columns, NnlsOptions options, bool formsGram)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _vectors = new(columns, 3);

    public Matrix<T> Scaled { get; } = new(rows, columns, clear: false);

    /// <summary>
    /// The Gram matrix of <see cref="Scaled"/>, or null if a working set forms the parts that it needs.
    /// </summary>
    public Matrix<T>? Gram { get; } = formsGram ? new(columns, columns, clear: false) : null;

    /// <summary>What each column was multiplied by, and so what one unit of its variable is worth.</summary>
    public Span<T> Units => _vectors.Column(0);

    public Span<T> SquaredNorms => _vectors.Column(1);

    /// <summary>The L2 penalty of each scaled variable.</summary>
    public Span<T> Ridge => _vectors.Column(2);

    /// <summary>The paper's δ is in the caller's units, so an absolute tolerance turns all scaling off.</summary>
    public double UnitFor(double magnitude) => options.AbsoluteTolerance is null ? Numbers.PowerOfTwo<T>(magnitude) : 1;

    /// <summary>Takes in a finite matrix.</summary>
    [MethodImpl(Compile.Hot)]
    public void Set(ReadOnlyMatrixView<T> a)
    {
        // Copying in bands leaves each one in cache for the passes that follow.
        const int Band = 64;
        for (int j = 0; j < columns; j++)
        {
            if (j % Band == 0)
            {
                int count = Math.Min(Band, columns - j);
                kernels.Copy(a.ColumnRange(j, count), Scaled.View.ColumnRange(j, count));
            }

            Span<T> column = Scaled.Column(j);
            double unit = 1 / UnitFor(Math.Max(kernels.MaxMagnitude(column).Wide(), Math.Sqrt(options.L2)));
            Units[j] = Numbers.From<T>(unit);
            kernels.Scale(Units[j], column, column);
            SquaredNorms[j] = kernels.Dot(column, column);
            Ridge[j] = Numbers.From<T>(options.L2 * unit * unit);
        }

        if (Gram is not null)
        {
            kernels.Gram<T>(Scaled, Gram, options.WorkerCount);
        }
    }
}
