using Hpc.Solvers.Constrained;
using Hpc.Solvers.Core;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Routing;

/// <summary>
/// Checks the matrices of a QP and solves it once, in whichever storage suits it. The matrices outlive the call, so
/// need no copy.
/// </summary>
internal readonly ref struct OneCall<T>(
    Backend<T> kernels, QpTerms<T> terms, T[] x, T[] y, QpOptions options, Budget budget)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QpTerms<T> _terms = terms;
    private readonly QpShape _shape = new(x.Length, y.Length, terms.CountInequalities(y.Length));

    public QpSolution<T> Solve(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            QpChecks.Matrices(kernels, q, a, x.Length, y.Length);

            // Most small problems are ruled out by their shape, without a look at their entries.
            bool mayBeSparse = Planner.MayBeSparse(_shape, entries: 0, options)
                && Planner.MayBeSparse(_shape, Entries(q) / 2 + Entries(a), options);
            return (mayBeSparse ? SolveIfSparse(SparseMatrix.FromDense(q), SparseMatrix.FromDense(a)) : null)
                ?? Solve(Plan(copies: false), q, a, copies: false);
        }
        catch (OverdueException)
        {
            return Unmeasured();
        }
    }

    public QpSolution<T> Solve(SparseMatrix<T> q, SparseMatrix<T> a)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            QpChecks.Matrices(kernels, q, a, x.Length, y.Length);
            if (SolveIfSparse(q, a) is { } solution)
            {
                return solution;
            }

            DensePlan<T> plan = Plan(copies: true);
            q.CopyTo(plan.Q);
            a.CopyTo(plan.A);
            return Solve(plan, plan.Q, plan.A, copies: true);
        }
        catch (OverdueException)
        {
            return Unmeasured();
        }
    }

    private double Entries(ReadOnlyMatrixView<T> matrix) =>
        new DenseOperator<T>(kernels, matrix).SampledDensity() * matrix.Rows * matrix.Columns;

    /// <summary>The start, made feasible, because the set-up was broken off.</summary>
    private QpSolution<T> Unmeasured()
    {
        SumConstraint.Confine<T>(x, _terms.Bounds, sumsToOne: false);
        return new(x, y, new()
        {
            Status = budget.Overrun,
            Method = Planner.ForDense(_shape, options),
            Objective = double.NaN,
            PrimalResidual = double.NaN,
            DualResidual = double.NaN,
            Complementarity = double.NaN,
        });
    }

    private SolverKey Key(bool copies) =>
        new(options, x.Length, y.Length, copies ? ~_shape.Inequalities : _shape.Inequalities);

    private DensePlan<T> Plan(bool copies) =>
        Spare<DensePlan<T>>.Take(Key(copies)) ?? new(_shape, options, copies, isReused: false);

    private QpSolution<T> Solve(DensePlan<T> plan, ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a, bool copies)
    {
        plan.SetMatrices(q, a);
        QpResult result = plan.Solve(q, a, _terms, x, y, budget);
        Spare<DensePlan<T>>.Keep(Key(copies), plan);
        return new(x, y, result) { Certificate = plan.Certificate.ToArray() };
    }

    /// <summary>Null if the problem is better off dense.</summary>
    private QpSolution<T>? SolveIfSparse(SparseMatrix<T> q, SparseMatrix<T> a)
    {
        using var loans = new Loans();
        if (Planner.ForSparse(q, a, _shape, options, loans) is not { } pattern)
        {
            return null;
        }

        var plan = new SparsePlan<T>(pattern, q, a, options);
        plan.SetMatrices();
        QpResult result = plan.Solve(_terms, x, y, budget);
        return new(x, y, result) { Certificate = plan.Certificate.ToArray() };
    }
}
