using System.Diagnostics;
using Hpc.Solvers.Alm;
using Hpc.Solvers.Constrained;
using Hpc.Solvers.Operators;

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
        var terms = new QpTerms<T>(c, rows, bounds);
        QpChecks.Vectors(kernels, terms, x, y, x.Length, y.Length);

        // The matrices outlive this call, so they need no copy.
        int inequalities = terms.CountInequalities(y.Length);
        var key = new SolverKey(options, x.Length, y.Length, inequalities);
        Route<T, DenseOperator<T>> route = Spare<Route<T, DenseOperator<T>>>.Take(key)
            ?? CreateRoute<T>(x.Length, y.Length, inequalities, options, copiesInput: false);
        var budget = new Budget(options);
        budget.Start(long.MaxValue, started, cancellationToken);
        route.SetMatrices(new(kernels, q), new(kernels, a));
        QpResult result = route.Solve(new(new(kernels, q), new(kernels, a), terms), x, y, budget);
        Spare<Route<T, DenseOperator<T>>>.Keep(key, route);
        return new(x, y, result) { Certificate = route.Certificate.ToArray() };
    }

    internal static Route<T, DenseOperator<T>> CreateRoute<T>(
        int variables, int rows, int inequalities, QpOptions options, bool copiesInput)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double input = copiesInput ? (double)variables * (variables + (double)rows) : 0;
        MemoryLimit.Require(
            (AugmentedLagrangian<T>.Storage(variables, inequalities) + input) * Unsafe.SizeOf<T>(),
            $"A dense QP with {variables} variables and {inequalities} inequality rows");
        Backend<T> kernels = options.Prepare<T>();
        Check.InRange<T>(options.Penalty ?? 0, nameof(options.Penalty));
        var assessment = new Assessment<T>(variables, rows, options);
        return new(kernels, options, assessment, new AugmentedLagrangian<T>(kernels, assessment, inequalities, options));
    }
}
