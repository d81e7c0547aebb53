using Hpc.Solvers.Problems.Nnls;

namespace Hpc.Solvers;

public static partial class Nnls
{
    /// <summary>
    /// Minimises ½‖Ax − b‖² + L1·‖x‖₁ for penalties that fall geometrically, from the least that gives x = 0 to a
    /// thousandth of that. Each solve starts from the last. For other penalties, set <see cref="NnlsSolver{T}.L1"/> in
    /// a loop.
    /// </summary>
    /// <param name="a">An m×n matrix of any shape and rank.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="count">The number of penalties.</param>
    /// <param name="options">
    /// The options, with no L1 penalty of their own. The time limit is for the whole path.
    /// </param>
    /// <param name="bounds">The bounds on x. If they exclude zero, the path begins at the nearest point to it.</param>
    /// <param name="cancellationToken">Ends the path early. Its other columns repeat the last point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, an entry is not finite, or an option does not suit a path.
    /// </exception>
    public static NnlsPath<T> SolvePath<T>(
        ReadOnlyMatrixView<T> a,
        ReadOnlySpan<T> b,
        int count,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(a);
        options ??= new();
        return L1Path.Solve(new(options.Prepare<T>(), a), b, count, options, bounds, cancellationToken);
    }

    /// <inheritdoc cref="SolvePath{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, int, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static NnlsPath<T> SolvePath<T>(
        SparseMatrix<T> a,
        ReadOnlySpan<T> b,
        int count,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        options ??= new();
        return L1Path.Solve(new(options.Prepare<T>(), a), b, count, options, bounds, cancellationToken);
    }
}
