using Hpc.Solvers.ModelSelection;

namespace Hpc.Solvers;

public static partial class Nmf
{
    /// <summary>Scores ranks by how well they predict entries that are held out, and recommends one.</summary>
    /// <param name="m">The m×n matrix.</param>
    /// <param name="ranks">The ranks to compare.</param>
    /// <param name="options">
    /// Those of the fits. Each has up to three starts, unless more than one is asked for. The time limit is for the
    /// whole search, and progress is reported after each rank of the first split.
    /// </param>
    /// <param name="cancellationToken">Ends the search early, with the ranks that are done.</param>
    /// <exception cref="ArgumentException">A shape, an entry or an option is wrong.</exception>
    public static RankChoice ChooseRank<T>(
        ReadOnlyMatrixView<T> m,
        IEnumerable<int> ranks,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(m);
        return Search(new DenseDataMatrix<T>(new(m), null), ranks, options, cancellationToken);
    }

    /// <inheritdoc cref="ChooseRank{T}(
    /// ReadOnlyMatrixView{T}, IEnumerable{int}, NmfOptions?, CancellationToken)"/>
    public static RankChoice ChooseRank<T>(
        SparseMatrix<T> m,
        IEnumerable<int> ranks,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(m);
        var data = new SparseDataMatrix<T>(m, null, options?.Unlisted ?? Unlisted.Zero);
        return Search(data, ranks, options, cancellationToken);
    }

    /// <inheritdoc cref="ChooseRank{T}(
    /// ReadOnlyMatrixView{T}, IEnumerable{int}, NmfOptions?, CancellationToken)"/>
    public static RankChoice ChooseRank(
        ReadOnlyMatrixView<double> m,
        IEnumerable<int> ranks,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        ChooseRank<double>(m, ranks, options, cancellationToken);

    /// <inheritdoc cref="ChooseRank{T}(
    /// ReadOnlyMatrixView{T}, IEnumerable{int}, NmfOptions?, CancellationToken)"/>
    public static RankChoice ChooseRank(
        ReadOnlyMatrixView<float> m,
        IEnumerable<int> ranks,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        ChooseRank<float>(m, ranks, options, cancellationToken);

    /// <summary>Scores ranks for a matrix whose entries have weights, and recommends one.</summary>
    /// <param name="m">The m×n matrix.</param>
    /// <param name="weights">One for each entry, and not negative. An entry of weight zero is left out.</param>
    /// <param name="ranks">The ranks to compare.</param>
    /// <param name="options">
    /// Those of the fits. Each has up to three starts, unless more than one is asked for. The time limit is for the
    /// whole search, and progress is reported after each rank of the first split.
    /// </param>
    /// <param name="cancellationToken">Ends the search early, with the ranks that are done.</param>
    /// <exception cref="ArgumentException">A shape, an entry or an option is wrong.</exception>
    public static RankChoice ChooseRankWeighted<T>(
        ReadOnlyMatrixView<T> m,
        ReadOnlyMatrixView<T> weights,
        IEnumerable<int> ranks,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(m);
        Require.Given(weights);
        return Search(new DenseDataMatrix<T>(new(m), new(weights)), ranks, options, cancellationToken);
    }

    /// <remarks>Both matrices must store the same entries, in the same order. The others are missing.</remarks>
    /// <inheritdoc cref="ChooseRankWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, IEnumerable{int}, NmfOptions?, CancellationToken)"/>
    public static RankChoice ChooseRankWeighted<T>(
        SparseMatrix<T> m,
        SparseMatrix<T> weights,
        IEnumerable<int> ranks,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(m);
        ArgumentNullException.ThrowIfNull(weights);
        return Search(new SparseDataMatrix<T>(m, weights, Unlisted.Missing), ranks, options, cancellationToken);
    }

    /// <inheritdoc cref="ChooseRankWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, IEnumerable{int}, NmfOptions?, CancellationToken)"/>
    public static RankChoice ChooseRankWeighted(
        ReadOnlyMatrixView<double> m,
        ReadOnlyMatrixView<double> weights,
        IEnumerable<int> ranks,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        ChooseRankWeighted<double>(m, weights, ranks, options, cancellationToken);

    /// <inheritdoc cref="ChooseRankWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, IEnumerable{int}, NmfOptions?, CancellationToken)"/>
    public static RankChoice ChooseRankWeighted(
        ReadOnlyMatrixView<float> m,
        ReadOnlyMatrixView<float> weights,
        IEnumerable<int> ranks,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        ChooseRankWeighted<float>(m, weights, ranks, options, cancellationToken);

    private static RankChoice Search<T>(
        DataMatrix<T> data, IEnumerable<int> ranks, NmfOptions? options, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new RankSearch<T>(data, options ?? new NmfOptions(), cancellation).Run(ranks);
}
