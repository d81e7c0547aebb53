using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Routing;

namespace Hpc.Solvers;

/// <summary>
/// Constrained quadratic programs in one call. For re-solves and warm starts, use <see cref="QpSolver{T}"/>.
/// </summary>
public static partial class Qp
{
    private static readonly QpOptions Defaults = new();

    /// <summary>Minimises ½xᵀQx + cᵀx subject to Ax = b, over x ≥ 0 or within other bounds.</summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="c">The linear term.</param>
    /// <param name="a">An m×n matrix. Its rows may be redundant, empty or badly scaled.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape is wrong, an entry is not finite, or Q is not symmetric.</exception>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public static QpSolution<T> Solve<T>(
        ReadOnlyMatrixView<T> q,
        ReadOnlySpan<T> c,
        ReadOnlyMatrixView<T> a,
        ReadOnlySpan<T> b,
        QpOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(a);
        return Solve(
            q, c, a, QpChecks.Equalities(KernelSet.For<T>().Backend, b, a.Rows), options, bounds, cancellationToken);
    }

    /// <summary>
    /// Minimises ½xᵀQx + cᵀx with each row of Ax between two limits, over x ≥ 0 or within other bounds.
    /// </summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="c">The linear term.</param>
    /// <param name="a">An m×n matrix. Its rows may be redundant, empty or badly scaled.</param>
    /// <param name="rows">
    /// The limits on Ax, from <c>Bounds.AtMost</c>, <c>AtLeast</c> or <c>Between</c>. Equal limits make an equality.
    /// </param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape is wrong, an entry is not finite, or Q is not symmetric.</exception>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public static QpSolution<T> Solve<T>(
        ReadOnlyMatrixView<T> q,
        ReadOnlySpan<T> c,
        ReadOnlyMatrixView<T> a,
        Bounds<T> rows,
        QpOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Shape(q, q.Rows, q.Rows);
        Require.Shape(a, a.Rows, q.Rows);
        return Begin<T>(new(c, rows, bounds), a.Rows, a.Columns, options ?? Defaults, cancellationToken).Solve(q, a);
    }

    /// <summary>
    /// Minimises ½xᵀQx + cᵀx subject to Ax = b, over x ≥ 0 or within other bounds, for sparse Q and A.
    /// </summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix, with both triangles stored.</param>
    /// <param name="c">The linear term.</param>
    /// <param name="a">An m×n matrix. Its rows may be dense, redundant, empty or badly scaled.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape is wrong, an entry is not finite, or Q is not symmetric.</exception>
    /// <exception cref="InsufficientMemoryException">The factor will not fit. The message gives its size.</exception>
    [OverloadResolutionPriority(-1)]
    public static QpSolution<T> Solve<T>(
        SparseMatrix<T> q,
        ReadOnlySpan<T> c,
        SparseMatrix<T> a,
        ReadOnlySpan<T> b,
        QpOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        return Solve(
            q, c, a, QpChecks.Equalities(KernelSet.For<T>().Backend, b, a.Rows), options, bounds, cancellationToken);
    }

    /// <summary>
    /// Minimises ½xᵀQx + cᵀx with each row of Ax between two limits, over x ≥ 0 or within other bounds, for sparse Q
    /// and A.
    /// </summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix, with both triangles stored.</param>
    /// <param name="c">The linear term.</param>
    /// <param name="a">An m×n matrix. Its rows may be dense, redundant, empty or badly scaled.</param>
    /// <param name="rows">
    /// The limits on Ax, from <c>Bounds.AtMost</c>, <c>AtLeast</c> or <c>Between</c>. Equal limits make an equality.
    /// </param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape is wrong, an entry is not finite, or Q is not symmetric.</exception>
    /// <exception cref="InsufficientMemoryException">The factor will not fit. The message gives its size.</exception>
    [OverloadResolutionPriority(-1)]
    public static QpSolution<T> Solve<T>(
        SparseMatrix<T> q,
        ReadOnlySpan<T> c,
        SparseMatrix<T> a,
        Bounds<T> rows,
        QpOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(q);
        ArgumentNullException.ThrowIfNull(a);
        Check.Shape(q, q.Rows, q.Rows);
        Check.Shape(a, a.Rows, q.Rows);
        return Begin<T>(new(c, rows, bounds), a.Rows, a.Columns, options ?? Defaults, cancellationToken).Solve(q, a);
    }

    private static OneCallSolver<T> Begin<T>(
        QpTerms<T> terms, int rows, int variables, QpOptions options, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (Backend<T> kernels, var budget) = (options.Prepare<T>(), new Budget(options));
        budget.Start(long.MaxValue, cancellation);
        (T[] x, T[] y) = (new T[variables], new T[rows]);
        QpChecks.Layout(terms.C, terms.Rows, terms.Bounds, x, y, variables, rows);
        QpChecks.Values(kernels, terms, x, y);
        return new(kernels, terms, x, y, options, budget);
    }
}
