using System.Diagnostics;

namespace Hpc.Solvers;

/// <summary>
/// Constrained quadratic programs in one call. For re-solves and warm starts, use <see cref="QpSolver{T}"/>.
/// </summary>
public static class Qp
{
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
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Solve(q, c, a, QpChecks.Equalities(KernelSet.For<T>().Backend, b, a.Rows), options, bounds, cancellationToken);

    /// <summary>
    /// Minimises ½xᵀQx + cᵀx with each row of Ax between two limits, over x ≥ 0 or within other bounds.
    /// </summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="c">The linear term.</param>
    /// <param name="a">An m×n matrix. Its rows may be redundant, empty or badly scaled.</param>
    /// <param name="rows">The limits on Ax. Equal limits make an equality.</param>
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
        long started = Stopwatch.GetTimestamp();
        options ??= new QpOptions();
        Backend<T> kernels = options.Prepare<T>();
        QpChecks.Matrices(kernels, q, a, q.Rows, a.Rows);
        (T[] x, T[] y) = (new T[q.Rows], new T[a.Rows]);
        var data = new QpData<T>(q, c, a, rows, bounds);
        QpChecks.Vectors(kernels, data, x, y);

        // The matrices outlive this call, so they need no copy.
        int inequalities = QpData<T>.CountInequalities(rows, y.Length);
        var key = new SolverKey(options, x.Length, y.Length, inequalities);
        AugmentedLagrangian<T> method = Spare<AugmentedLagrangian<T>>.Take(key)
            ?? new(x.Length, y.Length, inequalities, options, copiesInput: false);
        method.SetMatrices(q, a);
        QpResult result = method.Solve(data, x, y, started, cancellationToken);
        Spare<AugmentedLagrangian<T>>.Keep(key, method);
        return new(x, y, result) { Certificate = method.Certificate.ToArray() };
    }
}
