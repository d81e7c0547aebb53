using Hpc.Solvers.Constrained;
using Hpc.Solvers.Interior;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Routing;

/// <summary>Solves a checked QP once, in whichever storage suits it. The matrices outlive the call, so need no copy.</summary>
internal readonly ref struct OneCall<T>(QpTerms<T> terms, T[] x, T[] y, QpOptions options, Budget budget)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QpTerms<T> _terms = terms;
    private readonly QpShape _shape = new(x.Length, y.Length, terms.CountInequalities(y.Length));

    public QpSolution<T> Solve(Backend<T> kernels, ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        if (Planner.MayBeSparse(_shape, entries: 0, options) && Planner.MayBeSparse(_shape, Entries(kernels, q) / 2 + Entries(kernels, a), options))
        {
            (SparseMatrix<T> sparseQ, SparseMatrix<T> sparseA) = (SparseMatrix.FromDense(q), SparseMatrix.FromDense(a));
            if (Planner.ForSparse(sparseQ, sparseA, _shape, options) is { } pattern)
            {
                return Solve(pattern, sparseQ, sparseA);
            }
        }

        DensePlan<T> plan = Plan(copies: false);
        return Solve(plan, q, a, copies: false);
    }

    public QpSolution<T> Solve(SparseMatrix<T> q, SparseMatrix<T> a)
    {
        if (Planner.ForSparse(q, a, _shape, options) is { } pattern)
        {
            return Solve(pattern, q, a);
        }

        DensePlan<T> plan = Plan(copies: true);
        q.CopyTo(plan.Q);
        a.CopyTo(plan.A);
        return Solve(plan, plan.Q, plan.A, copies: true);
    }

    private static double Entries(Backend<T> kernels, ReadOnlyMatrixView<T> matrix) =>
        new DenseOperator<T>(kernels, matrix).SampledDensity() * matrix.Rows * matrix.Columns;

    private SolverKey Key(bool copies) => new(options, x.Length, y.Length, copies ? ~_shape.Inequalities : _shape.Inequalities);

    private DensePlan<T> Plan(bool copies) =>
        Spare<DensePlan<T>>.Take(Key(copies)) ?? new(_shape, options, copies, isReused: false);

    private QpSolution<T> Solve(DensePlan<T> plan, ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a, bool copies)
    {
        plan.SetMatrices(q, a);
        QpResult result = plan.Solve(q, a, _terms, x, y, budget);
        Spare<DensePlan<T>>.Keep(Key(copies), plan);
        return new(x, y, result) { Certificate = plan.Certificate.ToArray() };
    }

    private QpSolution<T> Solve(KktPattern pattern, SparseMatrix<T> q, SparseMatrix<T> a)
    {
        var plan = new SparsePlan<T>(pattern, q, a, options);
        plan.SetMatrices();
        QpResult result = plan.Solve(_terms, x, y, budget);
        return new(x, y, result) { Certificate = plan.Certificate.ToArray() };
    }
}
