using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// Checks the matrices of a QP and solves it once, in whichever storage suits it. The matrices outlive the call, so
/// need no copy.
/// </summary>
internal ref struct OneCallSolver<T>(
    Backend<T> kernels, QpTerms<T> terms, T[] x, T[] y, QpOptions options, Budget budget)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QpTerms<T> _terms = terms;
    private readonly QpShape _shape = new(x.Length, y.Length, terms.CountInequalities(y.Length));

    private readonly QpStaging<T> _staging =
        ThreadSolverCache<QpStaging<T>>.Take(new(options, x.Length, y.Length)) ?? new(x.Length, y.Length, options);

    /// <summary>Whether the problem is on its way to the sparse route, as far as is known yet.</summary>
    private bool _isSparse;

    public QpSolution<T> Solve(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            // Most small problems are ruled out by their shape, without a look at their entries.
            _isSparse = QpRouting.MayBeSparse(_shape, entries: 0, options)
                && QpRouting.MayBeSparse(_shape, Entries(q) / 2 + Entries(a), options);
            QpChecks.Matrices(kernels, q, a, x.Length, y.Length);
            if (_isSparse && SolveIfSparse(SparseMatrix.FromDense(q), SparseMatrix.FromDense(a)) is { } solution)
            {
                return solution;
            }

            if (_staging.AreReady(q, a))
            {
                return Solve(Plan(copies: false), q.AsDouble(), a.AsDouble(), copies: false);
            }

            DensePlan plan = Plan(copies: true);
            _staging.Copy(q, a, plan);
            return Solve(plan, plan.Q, plan.A, copies: true);
        }
        catch (DeadlineException)
        {
            return Unmeasured();
        }
    }

    public QpSolution<T> Solve(SparseMatrix<T> q, SparseMatrix<T> a)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            _isSparse = QpRouting.MayBeSparse(_shape, q.Values.Length / 2.0 + a.Values.Length, options);
            QpChecks.Matrices(kernels, q, a, x.Length, y.Length);
            if (_isSparse && SolveIfSparse(q, a) is { } solution)
            {
                return solution;
            }

            DensePlan plan = Plan(copies: true);
            _staging.Copy(q, a, plan);
            return Solve(plan, plan.Q, plan.A, copies: true);
        }
        catch (DeadlineException)
        {
            return Unmeasured();
        }
    }

    private readonly double Entries(ReadOnlyMatrixView<T> matrix) =>
        new DenseOperator<T>(kernels, matrix).SampledDensity() * matrix.Rows * matrix.Columns;

    /// <summary>The start, made feasible, because the set-up was broken off.</summary>
    private readonly QpSolution<T> Unmeasured()
    {
        SumConstraint.ProjectStart<T>(x, _terms.Bounds, sumsToOne: false);
        return new(x, y, new()
        {
            Status = budget.InterruptionStatus,
            Method = _isSparse ? QpMethod.InteriorPoint : QpRouting.ForDense(_shape, options),
            Objective = double.NaN,
            PrimalResidual = double.NaN,
            DualResidual = double.NaN,
            Complementarity = double.NaN,
        });
    }

    private readonly SolverKey Key(bool copies) =>
        new(options, x.Length, y.Length, copies ? ~_shape.Inequalities : _shape.Inequalities);

    private readonly DensePlan Plan(bool copies) =>
        ThreadSolverCache<DensePlan>.Take(Key(copies)) is { } spare && spare.Accuracy == _staging.Accuracy
            ? spare
            : new(_shape, options, _staging.Accuracy, copies, isReused: false);

    private readonly QpSolution<T> Solve(
        DensePlan plan, ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a, bool copies)
    {
        plan.SetMatrices(q, a);
        _staging.Load(_terms, x, y);
        QpSolution<T> solution = Solution(plan.Solve(q, a, _staging.Vectors, _staging.Point, budget), plan.Certificate);
        ThreadSolverCache<DensePlan>.Keep(Key(copies), plan);
        return solution;
    }

    /// <summary>Null if the problem is better off dense.</summary>
    private QpSolution<T>? SolveIfSparse(SparseMatrix<T> givenQ, SparseMatrix<T> givenA)
    {
        using var pool = new PooledArrays();
        (SparseMatrix<double> q, SparseMatrix<double> a) = _staging.ForOneCall(givenQ, givenA);
        if (QpRouting.ForSparse(q, a, _shape, options, pool) is not { } pattern)
        {
            _isSparse = false;
            return null;
        }

        var plan = new SparsePlan(pattern, q, a, options, _staging.Accuracy);
        plan.SetMatrices();
        _staging.Load(_terms, x, y);
        return Solution(plan.Solve(_staging.Vectors, _staging.Point, budget), plan.Certificate);
    }

    private readonly QpSolution<T> Solution(in QpResult result, ReadOnlySpan<double> certificate)
    {
        T[] proof = certificate.IsEmpty ? [] : new T[certificate.Length];
        _staging.Store(x, y);
        _staging.Store(certificate, proof);
        ThreadSolverCache<QpStaging<T>>.Keep(new(options, x.Length, y.Length), _staging);
        return new(x, y, result) { Certificate = proof };
    }
}
