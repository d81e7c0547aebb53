using Hpc.Solvers.Api;

namespace Hpc.Solvers;

public static partial class Nmf
{
    /// <summary>Finds W, H ≥ 0 that minimise the sum of the losses of the entries, each times its weight.</summary>
    /// <param name="m">The m×n matrix.</param>
    /// <param name="weights">One for each entry, and not negative. An entry of weight zero is left out.</param>
    /// <param name="rank">The number of components.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape, an entry or an option is wrong.</exception>
    public static NmfSolution<T> FactorizeWeighted<T>(
        ReadOnlyMatrixView<T> m,
        ReadOnlyMatrixView<T> weights,
        int rank,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(m);
        var solver = new NmfSolver<T>(m.Rows, m.Columns, rank, WithoutFixed(options));
        Matrix<T> w = new(m.Rows, rank), h = new(rank, m.Columns);
        FactorizationResult result = solver.SolveWeighted(m, weights, w, h, cancellationToken);
        return new(w, h, result) { Recurrence = solver.Recurrence.ToArray() };
    }

    /// <remarks>Both matrices must store the same entries, in the same order. The others are missing.</remarks>
    /// <inheritdoc cref="FactorizeWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, int, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<T> FactorizeWeighted<T>(
        SparseMatrix<T> m,
        SparseMatrix<T> weights,
        int rank,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(m);
        var solver = new NmfSolver<T>(m.Rows, m.Columns, rank, WithoutFixed(options));
        Matrix<T> w = new(m.Rows, rank), h = new(rank, m.Columns);
        FactorizationResult result = solver.SolveWeighted(m, weights, w, h, cancellationToken);
        return new(w, h, result) { Recurrence = solver.Recurrence.ToArray() };
    }

    /// <inheritdoc cref="FactorizeWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, int, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<double> FactorizeWeighted(
        ReadOnlyMatrixView<double> m,
        ReadOnlyMatrixView<double> weights,
        int rank,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        FactorizeWeighted<double>(m, weights, rank, options, cancellationToken);

    /// <inheritdoc cref="FactorizeWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, int, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<float> FactorizeWeighted(
        ReadOnlyMatrixView<float> m,
        ReadOnlyMatrixView<float> weights,
        int rank,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        FactorizeWeighted<float>(m, weights, rank, options, cancellationToken);

    /// <summary>Finds the H ≥ 0 that fits new columns, whose entries have weights, to a fitted W.</summary>
    /// <param name="m">The m×n matrix.</param>
    /// <param name="weights">One for each entry, and not negative. An entry of weight zero is left out.</param>
    /// <param name="w">The fitted components, which do not change.</param>
    /// <param name="options">Those of the fit, so that its loss and penalties apply.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape, an entry or an option is wrong.</exception>
    public static NmfSolution<T> TransformWeighted<T>(
        ReadOnlyMatrixView<T> m,
        ReadOnlyMatrixView<T> weights,
        ReadOnlyMatrixView<T> w,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(m);
        var fit = new TransformCall<T>(m.Rows, m.Columns, w, options);
        return fit.Finish(fit.Solver.SolveWeighted(m, weights, fit.W, fit.H, cancellationToken));
    }

    /// <remarks>Both matrices must store the same entries, in the same order. The others are missing.</remarks>
    /// <inheritdoc cref="TransformWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<T> TransformWeighted<T>(
        SparseMatrix<T> m,
        SparseMatrix<T> weights,
        ReadOnlyMatrixView<T> w,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(m);
        var fit = new TransformCall<T>(m.Rows, m.Columns, w, options);
        return fit.Finish(fit.Solver.SolveWeighted(m, weights, fit.W, fit.H, cancellationToken));
    }

    /// <inheritdoc cref="TransformWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<double> TransformWeighted(
        ReadOnlyMatrixView<double> m,
        ReadOnlyMatrixView<double> weights,
        ReadOnlyMatrixView<double> w,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        TransformWeighted<double>(m, weights, w, options, cancellationToken);

    /// <inheritdoc cref="TransformWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<float> TransformWeighted(
        ReadOnlyMatrixView<float> m,
        ReadOnlyMatrixView<float> weights,
        ReadOnlyMatrixView<float> w,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        TransformWeighted<float>(m, weights, w, options, cancellationToken);
}
