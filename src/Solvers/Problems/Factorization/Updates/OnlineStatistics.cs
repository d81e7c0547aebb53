namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// The sufficient statistics of online NMF: the sums for W over all batches, with older ones discounted.
/// </summary>
/// <param name="kernels">The kernels.</param>
/// <param name="length">The number of sums for one row of W.</param>
/// <param name="rows">The rows of W.</param>
/// <param name="shared">The number of sums that all rows share.</param>
internal sealed class OnlineStatistics<T>(Backend<T> kernels, int length, int rows, int shared)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _rows = new(length, rows), _shared = new(shared, 1);

    /// <summary>The forgetting factor, which multiplies the stored sums in the next update.</summary>
    public T Weight { get; set; }

    /// <summary>For each row, sums += Weight·stored, and then stored = sums.</summary>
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
    private void Blend(Span<T> sums, Span<T> stored)
    {
        if (Weight > T.Zero)
        {
            kernels.AddScaled(Weight, stored, sums);
        }

        sums.CopyTo(stored);
    }
}
