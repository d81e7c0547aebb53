namespace Hpc.Solvers;

// An array converts to a view only once T is known, and a vector such as [2, 3] would make T an int. These overloads
// take such calls, and their low priority leaves every other call as it binds without them.
public static partial class Qp
{
    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, ReadOnlyMatrixView{T}, ReadOnlySpan{T}, QpOptions?, Bounds{T},
    /// CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static QpSolution<double> Solve(
        ReadOnlyMatrixView<double> q,
        ReadOnlySpan<double> c,
        ReadOnlyMatrixView<double> a,
        ReadOnlySpan<double> b,
        QpOptions? options = null,
        Bounds<double> bounds = default,
        CancellationToken cancellationToken = default) =>
        Solve<double>(q, c, a, b, options, bounds, cancellationToken);

    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, ReadOnlyMatrixView{T}, ReadOnlySpan{T}, QpOptions?, Bounds{T},
    /// CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static QpSolution<float> Solve(
        ReadOnlyMatrixView<float> q,
        ReadOnlySpan<float> c,
        ReadOnlyMatrixView<float> a,
        ReadOnlySpan<float> b,
        QpOptions? options = null,
        Bounds<float> bounds = default,
        CancellationToken cancellationToken = default) =>
        Solve<float>(q, c, a, b, options, bounds, cancellationToken);

    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, ReadOnlyMatrixView{T}, Bounds{T}, QpOptions?, Bounds{T},
    /// CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static QpSolution<double> Solve(
        ReadOnlyMatrixView<double> q,
        ReadOnlySpan<double> c,
        ReadOnlyMatrixView<double> a,
        Bounds<double> rows,
        QpOptions? options = null,
        Bounds<double> bounds = default,
        CancellationToken cancellationToken = default) =>
        Solve<double>(q, c, a, rows, options, bounds, cancellationToken);

    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, ReadOnlyMatrixView{T}, Bounds{T}, QpOptions?, Bounds{T},
    /// CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static QpSolution<float> Solve(
        ReadOnlyMatrixView<float> q,
        ReadOnlySpan<float> c,
        ReadOnlyMatrixView<float> a,
        Bounds<float> rows,
        QpOptions? options = null,
        Bounds<float> bounds = default,
        CancellationToken cancellationToken = default) =>
        Solve<float>(q, c, a, rows, options, bounds, cancellationToken);
}
