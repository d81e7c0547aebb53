using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.LeastSquares;

namespace Hpc.Solvers;

/// <summary>
/// Least squares with linear constraints, in one call. For re-solves and warm starts, use
/// <see cref="LeastSquaresSolver{T}"/>. With bounds alone, <see cref="Nnls"/> is faster.
/// </summary>
public static class LeastSquares
{
    /// <summary>
    /// Minimises ½‖Ax − b‖² with each row of Cx between two limits, over x ≥ 0 or within other bounds. The answer is as
    /// accurate as that of a QR method. Its multipliers satisfy Aᵀ(Ax − b) + Cᵀy + z = 0.
    /// </summary>
    /// <param name="a">An m×n matrix of any shape and rank. Its rows may carry very different weights.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="c">The matrix of the constraints, with n columns.</param>
    /// <param name="rows">
    /// The limits on Cx, from <c>Bounds.AtMost</c>, <c>AtLeast</c>, <c>Between</c> or <c>EqualTo</c>.
    /// </param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">A shape is wrong, or an entry is not finite.</exception>
    /// <exception cref="InsufficientMemoryException">The problem is too large. The message gives its size.</exception>
    public static QpSolution<T> Solve<T>(
        ReadOnlyMatrixView<T> a,
        ReadOnlySpan<T> b,
        ReadOnlyMatrixView<T> c,
        Bounds<T> rows,
        QpOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(a);
        Require.Given(c);
        Backend<T> kernels = (options ??= new()).Prepare<T>();
        return SolveOnce(new(kernels, a), b, new(kernels, c), rows, options, bounds, cancellationToken);
    }

    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, ReadOnlyMatrixView{T}, Bounds{T}, QpOptions?, Bounds{T},
    /// CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static QpSolution<T> Solve<T>(
        SparseMatrix<T> a,
        ReadOnlySpan<T> b,
        SparseMatrix<T> c,
        Bounds<T> rows,
        QpOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        ArgumentNullException.ThrowIfNull(c);
        Backend<T> kernels = (options ??= new()).Prepare<T>();
        return SolveOnce(new(kernels, a), b, new(kernels, c), rows, options, bounds, cancellationToken);
    }

    private static QpSolution<T> SolveOnce<T>(
        MatrixOperator<T> a, ReadOnlySpan<T> b, MatrixOperator<T> c, in Bounds<T> rows, QpOptions options,
        in Bounds<T> bounds, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var budget = new Budget(options);
        budget.Start(long.MaxValue, cancellation);
        (var x, var y, var z) = (new T[a.Columns], new T[c.Rows], new T[a.Columns]);
        LeastSquaresChecks.Options(options);
        LeastSquaresChecks.Matrices(a, c, a.Rows, a.Columns, c.Rows);
        LeastSquaresChecks.Vectors<T>(options.Prepare<T>(), b, a.Rows, rows, bounds, x, y);
        ConstrainedLeastSquares<T> problem;
        try
        {
            using Deadline.Scope watch = budget.Watch();
            problem = ConstrainedLeastSquares<T>.Like(a, c, options, isReused: false);
            problem.SetMatrices(a, c);
        }
        catch (DeadlineException)
        {
            SumConstraint.ProjectStart<T>(x, bounds, sumsToOne: false);
            QpMethod method =
                options.ForcedMethod ?? (a.Sparse is null ? QpMethod.DualActiveSet : QpMethod.InteriorPoint);
            return new(x, y, QpResult.NotBegun(budget.InterruptionStatus, method)) { Z = z };
        }

        QpResult result = problem.Solve(b, rows, bounds, x, y, budget);
        problem.BoundMultipliers.CopyTo(z);
        return new(x, y, result) { Z = z, Certificate = problem.Certificate.ToArray() };
    }
}
