namespace Hpc.Solvers;

/// <summary>
/// Non-negative least squares in one call. For many solves or a warm start, use <see cref="NnlsSolver{T}"/>.
/// </summary>
public static class Nnls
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
        Require.Length(b, a.Rows);
        var x = new T[a.Columns];
        return new(
            x, SolveInto(a, b.AsColumn(), new MatrixView<T>(x, x.Length, 1), options, bounds, cancellationToken));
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
        Require.Shape(b, a.Rows, b.Columns);
        var x = new Matrix<T>(a.Columns, b.Columns);
        return new(x, SolveInto(a, b, x.View, options, bounds, cancellationToken));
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
        var x = new T[a.Columns];
        return new(
            x, SolveInto(a, b.AsColumn(), new MatrixView<T>(x, x.Length, 1), options, bounds, cancellationToken));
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
        var x = new Matrix<T>(a.Columns, b.Columns);
        return new(x, SolveInto(a, b, x.View, options, bounds, cancellationToken));
    }

    private static NnlsResult SolveInto<T>(
        ReadOnlyMatrixView<T> a,
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        NnlsOptions? options,
        Bounds<T> bounds,
        CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bounds.Validate(a.Columns, x);
        var key = new SolverKey(options, a.Rows, a.Columns, b.Columns);
        NnlsSolver<T> solver = Spare<NnlsSolver<T>>.Take(key)
            ?? new(a.Rows, a.Columns, options, expectedSolves: b.Columns);
        NnlsResult result = solver.SolveOnce(a, sparse: null, b, x, bounds, cancellation);
        Spare<NnlsSolver<T>>.Keep(key, solver);
        return Checked(result, b);
    }

    private static NnlsResult SolveInto<T>(
        SparseMatrix<T> a,
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        NnlsOptions? options,
        Bounds<T> bounds,
        CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bounds.Validate(a.Columns, x);
        var solver = new NnlsSolver<T>(a.Rows, a.Columns, options, expectedSolves: b.Columns);
        return Checked(solver.SolveOnce(dense: default, a, b, x, bounds, cancellation), b);
    }

    private static NnlsResult Checked<T>(in NnlsResult result, ReadOnlyMatrixView<T> b)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Nobody has seen X yet, so B can be checked afterwards, and only if something failed. That saves a pass over
        // it. A large B is spared it after an interruption.
        bool isLate = result.Status is SolverStatus.TimeLimit or SolverStatus.Cancelled
            && (long)b.Rows * b.Columns > 1 << 23;
        if (!isLate && (result.Status != SolverStatus.Converged || !double.IsFinite(result.ResidualNorm)))
        {
            Check.Finite(KernelSet.For<T>().Backend, b);
        }

        return result;
    }
}
