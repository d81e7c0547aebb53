namespace Hpc.Solvers;

// An array converts to a view only once T is known, and a vector such as [2, 3] would make T an int. These overloads
// take such calls, and their low priority leaves every other call as it binds without them.
public static partial class Nqp
{
    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, NqpOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static NqpSolution<double> Solve(
        ReadOnlyMatrixView<double> p,
        ReadOnlySpan<double> d,
        NqpOptions? options = null,
        Bounds<double> bounds = default,
        CancellationToken cancellationToken = default) =>
        Solve<double>(p, d, options, bounds, cancellationToken);

    /// <inheritdoc cref="Solve{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, NqpOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-2)]
    public static NqpSolution<float> Solve(
        ReadOnlyMatrixView<float> p,
        ReadOnlySpan<float> d,
        NqpOptions? options = null,
        Bounds<float> bounds = default,
        CancellationToken cancellationToken = default) =>
        Solve<float>(p, d, options, bounds, cancellationToken);
}
