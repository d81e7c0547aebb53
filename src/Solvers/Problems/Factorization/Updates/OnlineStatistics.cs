namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>The sums that batches of columns have added up for W, with the older ones faded.</summary>
/// <param name="kernels">The kernels.</param>
/// <param name="length">The sums of one row of W.</param>
/// <param name="rows">The rows of W.</param>
/// <param name="shared">The sums that all rows share.</param>
internal sealed class OnlineStatistics<T>(Backend<T> kernels, int length, int rows, int shared)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _rows = new(length, rows), _shared = new(shared, 1);

    /// <summary>What the past counts for in the next turn.</summary>
    public T Weight { get; set; }

    /// <summary>Adds the past to the sums of each row, and remembers the result.</summary>
    /// <param name="sums">A column for each row of W.</param>
    /// <param name="offset">Where these lie among a row's sums.</param>
    [MethodImpl(Compile.Hot)]
    public void BlendRows(MatrixView<T> sums, int offset = 0)
    {
        for (int row = 0; row < rows; row++)
        {
            Blend(sums.Column(row), _rows.Column(row).Slice(offset, sums.Rows));
        }
    }

    /// <summary>The same for the sums that the rows share.</summary>
    public void BlendShared(Span<T> sums) => Blend(sums, _shared.Column(0));

    [MethodImpl(Compile.Inline)]
    private void Blend(Span<T> sums, Span<T> past)
    {
        if (Weight > T.Zero)
        {
            kernels.AddScaled(Weight, past, sums);
        }

        sums.CopyTo(past);
    }
}
