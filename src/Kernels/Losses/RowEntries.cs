namespace Hpc.Kernels;

/// <summary>
/// Some entries of one row of the data. The model of the k-th is y = aᵀx, where a is column Indices[k] of the factor.
/// </summary>
internal readonly ref struct RowEntries<T>
    where T : unmanaged
{
    public required Divergence Loss { get; init; }

    /// <summary>Column-major, with a whole number of vectors in each column.</summary>
    public required ReadOnlyMatrixView<T> Factor { get; init; }

    /// <summary>The column of the factor for each value. Any further indices are used for prefetching.</summary>
    public required ReadOnlySpan<int> Indices { get; init; }

    /// <summary>The entries m. One that is NaN is left out.</summary>
    public required ReadOnlySpan<T> Values { get; init; }

    /// <summary>Empty for ones. An entry of weight zero is left out.</summary>
    public required ReadOnlySpan<T> Weights { get; init; }

    /// <summary>What the values and the weights are multiplied by.</summary>
    public required (T Value, T Weight) Scale { get; init; }
}

/// <summary>
/// Where to add the weighted sums over a row's <see cref="RowEntries{T}"/>. Each is as long as a column of the factor,
/// or empty if it is not wanted.
/// </summary>
internal readonly ref struct RowSums<T>
    where T : unmanaged
{
    /// <summary>Σ numerator·a, with each entry's numerator as <see cref="Divergence"/> defines it.</summary>
    public Span<T> Numerator { get; init; }

    /// <summary>Σ denominator·a. Not for least squares.</summary>
    public Span<T> Denominator { get; init; }

    /// <summary>
    /// Σ a/y over the positive entries, without weights. Times x, it bounds each component's share of any such y. Not
    /// for least squares.
    /// </summary>
    public Span<T> InverseModelSums { get; init; }

    /// <summary>The first columns of Σ curvature·aaᵀ. Entries above the diagonal end up unspecified.</summary>
    public MatrixView<T> Hessian { get; init; }

    /// <summary>Whether to find the <see cref="LossSums"/>.</summary>
    public bool ComputesLoss { get; init; }
}
