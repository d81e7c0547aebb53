using Hpc.Solvers.ModelSelection;

namespace Hpc.Solvers;

public static partial class Cp
{
    /// <summary>
    /// Scores ranks by how well they predict entries that are held out and by core consistency, and recommends one.
    /// </summary>
    /// <param name="tensor">A tensor of order two or more.</param>
    /// <param name="ranks">The ranks to compare.</param>
    /// <param name="options">
    /// Those of the fits. Each rank has three starts, unless more than one is asked for. The time limit is for the
    /// whole search, and progress is reported after each rank.
    /// </param>
    /// <param name="cancellationToken">Ends the search early, with the ranks that are done.</param>
    /// <exception cref="ArgumentException">A shape, an entry or an option is wrong.</exception>
    public static RankChoice ChooseRank<T>(
        ReadOnlyTensorView<T> tensor,
        IEnumerable<int> ranks,
        CpOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(tensor);
        var data = DenseDataTensor<T>.CopyOf(tensor);
        return new TensorRankSearch<T>(data, options ?? new(), cancellationToken).Run(ranks);
    }

    /// <inheritdoc cref="ChooseRank{T}"/>
    public static RankChoice ChooseRank(
        ReadOnlyTensorView<double> tensor,
        IEnumerable<int> ranks,
        CpOptions? options = null,
        CancellationToken cancellationToken = default) =>
        ChooseRank<double>(tensor, ranks, options, cancellationToken);

    /// <inheritdoc cref="ChooseRank{T}"/>
    public static RankChoice ChooseRank(
        ReadOnlyTensorView<float> tensor,
        IEnumerable<int> ranks,
        CpOptions? options = null,
        CancellationToken cancellationToken = default) =>
        ChooseRank<float>(tensor, ranks, options, cancellationToken);

    /// <inheritdoc cref="ChooseRank{T}"/>
    public static RankChoice ChooseRankSparse<T>(
        SparseTensor<T> tensor,
        IEnumerable<int> ranks,
        CpOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(tensor);
        var data = new SparseDataTensor<T>(tensor, options?.Unlisted ?? Unlisted.Zero);
        return new TensorRankSearch<T>(data, options ?? new(), cancellationToken).Run(ranks);
    }
}
