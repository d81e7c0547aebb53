using Hpc.Solvers.Problems.Qp.Conflicts;

namespace Hpc.Solvers;

public static partial class Qp
{
    /// <summary>
    /// Finds rows and bounds that conflict, none of which can be left out. A problem may have several such sets.
    /// </summary>
    /// <param name="a">The m×n matrix of the rows.</param>
    /// <param name="rows">The limits on Ax. For Ax = b, pass <c>Bounds.EqualTo(b)</c>.</param>
    /// <param name="options">The tolerance and the time limit of the whole search, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="certificate">The certificate of an infeasible solve, if you have one. It saves a solve.</param>
    /// <param name="cancellationToken">Ends the search early, with the smallest set so far.</param>
    /// <exception cref="ArgumentException">A shape is wrong, or an entry is not finite.</exception>
    public static QpConflict FindConflict<T>(
        ReadOnlyMatrixView<T> a,
        Bounds<T> rows,
        QpOptions? options = null,
        Bounds<T> bounds = default,
        ReadOnlySpan<T> certificate = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(a);
        return FindConflict(SparseMatrix.FromDense(a), rows, options, bounds, certificate, cancellationToken);
    }

    /// <inheritdoc cref="FindConflict{T}(
    /// ReadOnlyMatrixView{T}, Bounds{T}, QpOptions?, Bounds{T}, ReadOnlySpan{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static QpConflict FindConflict<T>(
        SparseMatrix<T> a,
        Bounds<T> rows,
        QpOptions? options = null,
        Bounds<T> bounds = default,
        ReadOnlySpan<T> certificate = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        Backend<T> kernels = (options ??= Defaults).Prepare<T>();
        Check.Finite(kernels, a);
        rows.Validate(a.Rows, output: default, nameof(rows));
        bounds.Validate(a.Columns, output: default);
        Require.Length(certificate, certificate.IsEmpty ? 0 : a.Rows);
        Check.Finite(kernels, certificate);
        return new ConflictSearch<T>(a, rows, bounds, options).Run(certificate, cancellationToken);
    }
}
