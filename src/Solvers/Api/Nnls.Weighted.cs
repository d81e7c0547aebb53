using Hpc.Solvers.Problems.Nnls;

namespace Hpc.Solvers;

public static partial class Nnls
{
    /// <summary>Minimises ½·Σ weightsᵢ·(Ax − b)ᵢ² over x ≥ 0, or within other bounds.</summary>
    /// <param name="a">An m×n matrix of any shape and rank.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="weights">One for each row, and not negative. For noise of variance σ², take 1/σ².</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, an entry is not finite, or a weight is negative.
    /// </exception>
    public static NnlsSolution<T> SolveWeighted<T>(
        ReadOnlyMatrixView<T> a,
        ReadOnlySpan<T> b,
        ReadOnlySpan<T> weights,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(a);
        Require.Length(b, a.Rows);
        Require.Length(weights, a.Rows);
        RightHandSides<T> sides = RightHandSides<T>.Weighted(b.AsColumn(), weights.AsColumn(), x: default);
        return One(a, null, sides, options, bounds, cancellationToken);
    }

    /// <inheritdoc cref="SolveWeighted{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlySpan{T}, ReadOnlySpan{T}, NnlsOptions?, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static NnlsSolution<T> SolveWeighted<T>(
        SparseMatrix<T> a,
        ReadOnlySpan<T> b,
        ReadOnlySpan<T> weights,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        Require.Length(b, a.Rows);
        Require.Length(weights, a.Rows);
        RightHandSides<T> sides = RightHandSides<T>.Weighted(b.AsColumn(), weights.AsColumn(), x: default);
        return One(default, a, sides, options, bounds, cancellationToken);
    }

    /// <summary>
    /// Minimises ½·Σ weightsᵢ·(Ax − b)ᵢ² over x ≥ 0, or within other bounds, for every column b of B.
    /// </summary>
    /// <param name="a">An m×n matrix of any shape and rank.</param>
    /// <param name="b">The right-hand sides, as columns.</param>
    /// <param name="weights">One column with a weight for each row, or a weight for each entry of B.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="bounds">The bounds on each column of X.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, an entry is not finite, or a weight is negative.
    /// </exception>
    public static NnlsBatchSolution<T> SolveWeightedBatch<T>(
        ReadOnlyMatrixView<T> a,
        ReadOnlyMatrixView<T> b,
        ReadOnlyMatrixView<T> weights,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(a);
        Require.Shape(b, a.Rows, b.Columns);
        RightHandSides<T> sides = RightHandSides<T>.Weighted(b, weights, x: default);
        return Many(a, null, sides, options, bounds, cancellationToken);
    }

    /// <inheritdoc cref="SolveWeightedBatch{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NnlsOptions?, Bounds{T},
    /// CancellationToken)"/>
    public static NnlsBatchSolution<double> SolveWeightedBatch(
        ReadOnlyMatrixView<double> a,
        ReadOnlyMatrixView<double> b,
        ReadOnlyMatrixView<double> weights,
        NnlsOptions? options = null,
        Bounds<double> bounds = default,
        CancellationToken cancellationToken = default) =>
        SolveWeightedBatch<double>(a, b, weights, options, bounds, cancellationToken);

    /// <inheritdoc cref="SolveWeightedBatch{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NnlsOptions?, Bounds{T},
    /// CancellationToken)"/>
    public static NnlsBatchSolution<float> SolveWeightedBatch(
        ReadOnlyMatrixView<float> a,
        ReadOnlyMatrixView<float> b,
        ReadOnlyMatrixView<float> weights,
        NnlsOptions? options = null,
        Bounds<float> bounds = default,
        CancellationToken cancellationToken = default) =>
        SolveWeightedBatch<float>(a, b, weights, options, bounds, cancellationToken);

    /// <inheritdoc cref="SolveWeightedBatch{T}(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, NnlsOptions?, Bounds{T},
    /// CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public static NnlsBatchSolution<T> SolveWeightedBatch<T>(
        SparseMatrix<T> a,
        ReadOnlyMatrixView<T> b,
        ReadOnlyMatrixView<T> weights,
        NnlsOptions? options = null,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(a);
        Require.Shape(b, a.Rows, b.Columns);
        RightHandSides<T> sides = RightHandSides<T>.Weighted(b, weights, x: default);
        return Many(default, a, sides, options, bounds, cancellationToken);
    }
}
