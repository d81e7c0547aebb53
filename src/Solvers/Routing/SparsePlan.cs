using Hpc.Solvers.Constrained;
using Hpc.Solvers.Interior;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Routing;

/// <summary>The route for two sparse matrices, whose values may change but not their patterns.</summary>
internal sealed class SparsePlan<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Route<T, SparseOperator<T>> _route;

    /// <exception cref="InsufficientMemoryException">The factor will not fit.</exception>
    public SparsePlan(KktPattern pattern, SparseMatrix<T> q, SparseMatrix<T> a, QpOptions options)
    {
        Backend<T> kernels = options.Prepare<T>();
        var assessment = new Assessment<T>(kernels, a.Columns, a.Rows, options);
        var method = new InteriorPoint<T, SparseOperator<T>>(pattern, assessment, options);
        (Q, A, _route) = (q, a, new(kernels, assessment, method));
    }

    public SparseMatrix<T> Q { get; }

    public SparseMatrix<T> A { get; }

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<T> Certificate => _route.Certificate;

    /// <summary>Takes in the values that the matrices now hold.</summary>
    public void SetMatrices() => _route.SetMatrices(new(Q), new(A));

    public QpResult Solve(in QpTerms<T> terms, Span<T> x, Span<T> y, Budget budget) =>
        _route.Solve(new(new(Q), new(A), terms), x, y, budget);
}
