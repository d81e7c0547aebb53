namespace Hpc.Solvers;

// An array converts to a view only once T is known, and a vector such as [2, 3] would make T an int. These overloads
// take such calls, and their low priority leaves every other call as it binds without them.
public static partial class Nnls
{
    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static NnlsSolution<double> Solve(
        ReadOnlyMatrixView<double> a,
        ReadOnlySpan<double> b,
        NnlsOptions? options = null,
        Bounds<double> bounds = default,
        CancellationToken cancellationToken = default) =>
        Solve<double>(a, b, options, bounds, cancellationToken);

    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static NnlsSolution<float> Solve(
        ReadOnlyMatrixView<float> a,
        ReadOnlySpan<float> b,
        NnlsOptions? options = null,
        Bounds<float> bounds = default,
        CancellationToken cancellationToken = default) =>
        Solve<float>(a, b, options, bounds, cancellationToken);

    /// <inheritdoc cref="SolveWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, ReadOnlySpan{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static NnlsSolution<double> SolveWeighted(
        ReadOnlyMatrixView<double> a,
        ReadOnlySpan<double> b,
        ReadOnlySpan<double> weights,
        NnlsOptions? options = null,
        Bounds<double> bounds = default,
        CancellationToken cancellationToken = default) =>
        SolveWeighted<double>(a, b, weights, options, bounds, cancellationToken);

    /// <inheritdoc cref="SolveWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, ReadOnlySpan{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static NnlsSolution<float> SolveWeighted(
        ReadOnlyMatrixView<float> a,
        ReadOnlySpan<float> b,
        ReadOnlySpan<float> weights,
        NnlsOptions? options = null,
        Bounds<float> bounds = default,
        CancellationToken cancellationToken = default) =>
        SolveWeighted<float>(a, b, weights, options, bounds, cancellationToken);
}
