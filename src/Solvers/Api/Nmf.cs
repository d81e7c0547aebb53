using Hpc.Solvers.Api;
using Hpc.Solvers.Problems.Factorization.Data;

namespace Hpc.Solvers;

/// <summary>
/// Non-negative matrix factorisation in one call. For a start of your own or many solves, use
/// <see cref="NmfSolver{T}"/>.
/// </summary>
public static partial class Nmf
{
    /// <summary>Finds W, H ≥ 0 that minimise ‖M − WH‖, or another <see cref="Loss"/>.</summary>
    /// <param name="m">The m×n matrix.</param>
    /// <param name="rank">The number of components. It may exceed either dimension.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">An entry is negative or not finite, and no option allows that.</exception>
    public static NmfSolution<T> Factorize<T>(
        ReadOnlyMatrixView<T> m, int rank, NmfOptions? options = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(m);
        var solver = new NmfSolver<T>(m.Rows, m.Columns, rank, WithoutFixed(options));
        Matrix<T> w = new(m.Rows, rank), h = new(rank, m.Columns);
        FactorizationResult result = solver.Solve(m, w, h, cancellationToken);
        return new(w, h, result) { Recurrence = solver.Recurrence.ToArray() };
    }

    /// <inheritdoc cref="Factorize{T}(ReadOnlyMatrixView{T}, int, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<T> Factorize<T>(
        SparseMatrix<T> m, int rank, NmfOptions? options = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(m);
        var solver = new NmfSolver<T>(m.Rows, m.Columns, rank, WithoutFixed(options));
        Matrix<T> w = new(m.Rows, rank), h = new(rank, m.Columns);
        FactorizationResult result = solver.Solve(m, w, h, cancellationToken);
        return new(w, h, result) { Recurrence = solver.Recurrence.ToArray() };
    }

    /// <inheritdoc cref="Factorize{T}(ReadOnlyMatrixView{T}, int, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<double> Factorize(
        ReadOnlyMatrixView<double> m,
        int rank,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Factorize<double>(m, rank, options, cancellationToken);

    /// <inheritdoc cref="Factorize{T}(ReadOnlyMatrixView{T}, int, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<float> Factorize(
        ReadOnlyMatrixView<float> m,
        int rank,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Factorize<float>(m, rank, options, cancellationToken);

    /// <summary>Factorises a matrix that comes as blocks of columns, and need not fit in memory.</summary>
    /// <param name="blocks">The m×n matrix.</param>
    /// <param name="rank">The number of components. It may exceed either dimension.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A block has the wrong shape, or an entry is negative or not finite and no option allows that.
    /// </exception>
    public static NmfSolution<T> FactorizeBlocks<T>(
        IColumnBlocks<T> blocks, int rank, NmfOptions? options = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int columns = BlockSource<T>.ColumnsOf(blocks);
        var solver = new NmfSolver<T>(blocks.Rows, columns, rank, WithoutFixed(options));
        Matrix<T> w = new(blocks.Rows, rank), h = new(rank, columns);
        FactorizationResult result = solver.SolveBlocks(blocks, w, h, cancellationToken);
        return new(w, h, result) { Recurrence = solver.Recurrence.ToArray() };
    }

    /// <summary>
    /// Finds the H ≥ 0 that fits new columns to a fitted W. Pass the options of the fit, so that its penalties apply.
    /// </summary>
    /// <param name="m">The new data, with as many rows as W.</param>
    /// <param name="w">The fitted components, which do not change.</param>
    /// <param name="options">
    /// The options, or null for the defaults. Their starts, targets and fixed components are not used.
    /// </param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, or an entry is negative or not finite and no option allows that.
    /// </exception>
    public static NmfSolution<T> Transform<T>(
        ReadOnlyMatrixView<T> m,
        ReadOnlyMatrixView<T> w,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(m);
        var fit = new TransformCall<T>(m.Rows, m.Columns, w, options);
        return fit.Finish(fit.Solver.Solve(m, fit.W, fit.H, cancellationToken));
    }

    /// <inheritdoc cref="Transform{T}(ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<T> Transform<T>(
        SparseMatrix<T> m,
        ReadOnlyMatrixView<T> w,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(m);
        var fit = new TransformCall<T>(m.Rows, m.Columns, w, options);
        return fit.Finish(fit.Solver.Solve(m, fit.W, fit.H, cancellationToken));
    }

    /// <inheritdoc cref="Transform{T}(ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<double> Transform(
        ReadOnlyMatrixView<double> m,
        ReadOnlyMatrixView<double> w,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Transform<double>(m, w, options, cancellationToken);

    /// <inheritdoc cref="Transform{T}(ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NmfOptions?, CancellationToken)"/>
    public static NmfSolution<float> Transform(
        ReadOnlyMatrixView<float> m,
        ReadOnlyMatrixView<float> w,
        NmfOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Transform<float>(m, w, options, cancellationToken);

    private static NmfOptions? WithoutFixed(NmfOptions? options) =>
        options is { FixedW.Count: > 0 } or { FixedH.Count: > 0 }
            ? throw Check.Misuse(
                nameof(options), $"Fixed components need values. Put them in W or H and call NmfSolver.Solve.")
            : options;
}
