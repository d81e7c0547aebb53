using Hpc.Solvers.Problems.Nnls;

namespace Hpc.Solvers;

/// <summary>
/// Non-negative least squares in one call. For many solves or a warm start, use <see cref="NnlsSolver{T}"/>.
/// </summary>
public static partial class Nnls
{
    /// <summary>Minimises ‖Ax − b‖ over x ≥ 0, or within other bounds.</summary>
    /// <param name="a">An m×n matrix of any shape and rank.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape is wrong, or an entry is not finite.</exception>
    public static NnlsSolution<T> Solve<T>(
        ReadOnlyMatrixView<T> a,
        ReadOnlySpan<T> b,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(a);
        Require.Length(b, a.Rows);
        return One(a, null, new RightHandSides<T>(b.AsColumn()), options, bounds, cancellationToken);
    }

    /// <summary>Minimises ‖Ax − b‖ over x ≥ 0, or within other bounds, for every column b of B.</summary>
    /// <param name="a">An m×n matrix of any shape and rank.</param>
    /// <param name="b">The right-hand sides, as columns.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on each column of X.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape is wrong, or an entry is not finite.</exception>
    public static NnlsBatchSolution<T> SolveBatch<T>(
        ReadOnlyMatrixView<T> a,
        ReadOnlyMatrixView<T> b,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(a);
        Require.Shape(b, a.Rows, b.Columns);
        return Many(a, null, new RightHandSides<T>(b), options, bounds, cancellationToken);
    }

    /// <inheritdoc cref="SolveBatch{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    public static NnlsBatchSolution<double> SolveBatch(
        ReadOnlyMatrixView<double> a,
        ReadOnlyMatrixView<double> b,
        NnlsOptions? options = null,
        Bounds<double> bounds = default,
        CancellationToken cancellationToken = default) => SolveBatch<double>(a, b, options, bounds, cancellationToken);

    /// <inheritdoc cref="SolveBatch{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    public static NnlsBatchSolution<float> SolveBatch(
        ReadOnlyMatrixView<float> a,
        ReadOnlyMatrixView<float> b,
        NnlsOptions? options = null,
        Bounds<float> bounds = default,
        CancellationToken cancellationToken = default) => SolveBatch<float>(a, b, options, bounds, cancellationToken);

    /// <summary>
    /// Minimises ‖Ax − b‖ over x ≥ 0, or within other bounds, in memory that follows the non-zeros of A.
    /// </summary>
    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static NnlsSolution<T> Solve<T>(
        SparseMatrix<T> a,
        ReadOnlySpan<T> b,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        Require.Length(b, a.Rows);
        return One(default, a, new RightHandSides<T>(b.AsColumn()), options, bounds, cancellationToken);
    }

    /// <summary>
    /// Minimises ‖Ax − b‖ over x ≥ 0, or within other bounds, for a sparse A and every column b of B.
    /// </summary>
    /// <inheritdoc cref="SolveBatch{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static NnlsBatchSolution<T> SolveBatch<T>(
        SparseMatrix<T> a,
        ReadOnlyMatrixView<T> b,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        Require.Shape(b, a.Rows, b.Columns);
        return Many(default, a, new RightHandSides<T>(b), options, bounds, cancellationToken);
    }

    private static NnlsSolution<T> One<T>(
        ReadOnlyMatrixView<T> dense, SparseMatrix<T>? sparse, in RightHandSides<T> sides, NnlsOptions? options,
        Bounds<T> bounds, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var x = new T[sparse?.Columns ?? dense.Columns];
        return new(x, SolveInto(dense, sparse, sides, new(x, x.Length, 1), options, bounds, each: [], cancellation));
    }

    private static NnlsBatchSolution<T> Many<T>(
        ReadOnlyMatrixView<T> dense, SparseMatrix<T>? sparse, in RightHandSides<T> sides, NnlsOptions? options,
        Bounds<T> bounds, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var x = new Matrix<T>(sparse?.Columns ?? dense.Columns, sides.B.Columns);
        NnlsResult[] each = MemoryLimit.Allocate<NnlsResult>(x.Columns, pinned: false);
        NnlsResult total = SolveInto(dense, sparse, sides, x.View, options, bounds, each, cancellation);
        return new(x, total) { ColumnResults = each };
    }

    private static NnlsResult SolveInto<T>(
        ReadOnlyMatrixView<T> dense, SparseMatrix<T>? sparse, in RightHandSides<T> sides, MatrixView<T> x,
        NnlsOptions? options, Bounds<T> bounds, Span<NnlsResult> each, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A solver that has seen a sparse matrix may keep its pattern, so only those for dense ones are used again.
        bounds.Validate(x.Rows, x);
        var key = new SolverKey(options, sides.B.Rows, x.Rows, x.Columns);
        NnlsSolver<T> solver = (sparse is null ? ThreadSolverCache<NnlsSolver<T>>.Take(key) : null)
            ?? new(sides.B.Rows, x.Rows, options, new SolverUsage(ExpectedSolves: x.Columns));
        NnlsResult result = solver.SolveOnce(dense, sparse, sides, x, bounds, each, cancellation);
        if (sparse is null)
        {
            ThreadSolverCache<NnlsSolver<T>>.Keep(key, solver);
        }

        return result;
    }
}
