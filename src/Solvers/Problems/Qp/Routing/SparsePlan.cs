using Hpc.Solvers.Engines.Kkt;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Interior;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>The route for two sparse matrices, whose values may change but not their patterns.</summary>
internal sealed class SparsePlan
{
    private readonly QpLoop<SparseOperator<double>> _route;

    /// <exception cref="InsufficientMemoryException">The factor will not fit.</exception>
    public SparsePlan(
        KktPattern pattern, SparseMatrix<double> q, SparseMatrix<double> a, QpOptions options, TerminationRule accuracy)
    {
        var check = new TerminationCheck(a.Columns, a.Rows, options, accuracy);
        _route = new(check, new InteriorPoint<SparseOperator<double>>(pattern, check, options));
        Q = q;
        A = a;
    }

    public SparseMatrix<double> Q { get; }

    public SparseMatrix<double> A { get; }

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<double> Certificate => _route.Certificate;

    /// <summary>Takes in the values that the matrices now hold.</summary>
    public void SetMatrices() => _route.SetMatrices(new(Q), new(A));

    public QpResult Solve(QpVectors vectors, Span<double> point, Budget budget) =>
        _route.Solve(new(new(Q), new(A), vectors), point, budget);
}
