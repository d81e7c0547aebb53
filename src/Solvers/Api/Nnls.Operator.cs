namespace Hpc.Solvers;

public static partial class Nnls
{
    /// <summary>
    /// Minimises ½‖Ax − b‖² over x ≥ 0 or within other bounds, for an A that is known only by its products. For
    /// re-solves and warm starts, use <see cref="NnlsOperatorSolver{T}"/>.
    /// </summary>
    /// <param name="a">The operator. Its two products are first checked against each other.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// The two products disagree, a length is wrong, an entry is not finite, or an option needs a matrix.
    /// </exception>
    [OverloadResolutionPriority(-3)]
    public static NnlsSolution<T> Solve<T>(
        ILinearOperator<T> a,
        ReadOnlySpan<T> b,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var solver = new NnlsOperatorSolver<T>(a, options);
        var x = new T[a.Columns];
        return new(x, solver.Solve(b, x, bounds, cancellationToken));
    }
}
