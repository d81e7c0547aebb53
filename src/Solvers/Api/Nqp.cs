namespace Hpc.Solvers;

/// <summary>
/// Non-negative quadratic programs in one call. For many solves or a warm start, use <see cref="NqpSolver{T}"/>.
/// </summary>
public static partial class Nqp
{
    /// <summary>Minimises ½xᵀPx + dᵀx over x ≥ 0, or within other bounds.</summary>
    /// <param name="p">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="d">The linear term.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape is wrong, an entry is not finite, or P is not symmetric.</exception>
    public static NqpSolution<T> Solve<T>(
        ReadOnlyMatrixView<T> p,
        ReadOnlySpan<T> d,
        NqpOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Shape(p, p.Rows, p.Rows);
        (var x, var key) = (new T[p.Rows], new SolverKey(options, p.Rows));
        NqpSolver<T> solver = ThreadSolverCache<NqpSolver<T>>.Take(key) ?? new(p.Rows, options);
        NqpResult result = solver.Solve(p, d, x, bounds, cancellationToken);
        ThreadSolverCache<NqpSolver<T>>.Keep(key, solver);
        return new(x, result);
    }

    /// <summary>
    /// Minimises ½xᵀPx + dᵀx over x ≥ 0, or within other bounds, in memory that follows the non-zeros of P.
    /// </summary>
    /// <inheritdoc cref="Solve{T}(ReadOnlyMatrixView{T}, ReadOnlySpan{T}, NqpOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static NqpSolution<T> Solve<T>(
        SparseMatrix<T> p,
        ReadOnlySpan<T> d,
        NqpOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var solver = new NqpSolver<T>(p, options ?? new(), solvesOnce: true);
        var x = new T[p.Rows];
        return new(x, solver.Solve(p, d, x, bounds, cancellationToken));
    }
}
