using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.Kkt;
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
    private readonly QpShape _shape = new(x.Length, y.Length, terms.Rows.CountInequalities(y.Length));

    private readonly QpStaging<T> _staging =
        ThreadSolverCache<QpStaging<T>>.Take(new(options, x.Length, y.Length)) ?? new(x.Length, y.Length, options);

    /// <summary>Whether the problem is on its way to the sparse method, as far as is known yet.</summary>
    private bool _isSparse;

    public QpSolution<T> Solve(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        QpChecks.Shapes(q, a, _shape.Variables, _shape.Rows);
        return Solve(new MatrixOperator<T>(kernels, q), new(kernels, a));
    }

    public QpSolution<T> Solve(SparseMatrix<T> q, SparseMatrix<T> a)
    {
        QpChecks.Shapes(q, a, _shape.Variables, _shape.Rows);
        return Solve(new MatrixOperator<T>(kernels, q), new(kernels, a));
    }

    private QpSolution<T> Solve(MatrixOperator<T> q, MatrixOperator<T> a)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            q = options.Triangle ? new TriangleExpansion<T>(kernels, capacity: 0).Expand(q, nameof(q)) : q;

            // Most small problems are ruled out by their shape, without a look at their entries.
            _isSparse = QpRouting.MayBeSparse(_shape, entries: 0, options)
                && QpRouting.MayBeSparse(_shape, q.EstimateNonZeros() / 2 + a.EstimateNonZeros(), options);
            if (!_isSparse && QpRouting.IsSmall(_shape, options) && SolveIfSmall(q, a) is { } solution)
            {
                return solution;
            }

            QpChecks.Values(q, a);
            return (_isSparse ? SolveIfSparse(q.ToSparse(), a.ToSparse()) : null) ?? SolveDense(q, a);
        }
        catch (DeadlineException)
        {
            return Unmeasured();
        }
    }

    /// <summary>The start, made feasible, because the set-up was broken off.</summary>
    private readonly QpSolution<T> Unmeasured()
    {
        SumConstraint.ProjectStart<T>(x, _terms.Bounds, sumsToOne: false);
        QpMethod method = _isSparse ? QpMethod.InteriorPoint : QpRouting.ForDense(_shape, options);
        return new(x, y, QpResult.NotBegun(budget.InterruptionStatus, method)) { Z = new T[x.Length] };
    }

    /// <summary>Null if the small route leaves the problem.</summary>
    private readonly QpSolution<T>? SolveIfSmall(MatrixOperator<T> q, MatrixOperator<T> a)
    {
        var key = new SolverKey(options, x.Length, y.Length);
        SmallQpRoute<T> small = ThreadSolverCache<SmallQpRoute<T>>.Take(key) ?? new(_shape, options);
        small.SetMatrices(q, a);
        bool isDone = small.TrySolve(_terms.C, _terms.Rows, _terms.Bounds, x, y, budget, out QpResult result);
        ThreadSolverCache<SmallQpRoute<T>>.Keep(key, small);
        if (!isDone)
        {
            return null;
        }

        var z = new T[x.Length];
        small.StoreBoundMultipliers(z);
        ThreadSolverCache<QpStaging<T>>.Keep(key, _staging);
        return new(x, y, result) { Z = z };
    }

    private readonly QpSolution<T> SolveDense(MatrixOperator<T> q, MatrixOperator<T> a)
    {
        bool copies = !_staging.AreReady(q, a);
        var key = new SolverKey(options, x.Length, y.Length, copies ? ~_shape.Inequalities : _shape.Inequalities);
        QpPlan plan = ThreadSolverCache<QpPlan>.Take(key) is { } cached && cached.Rule == _staging.Rule
            ? cached
            : new(_shape, options, _staging.Rule, copies, isReused: false);
        if (copies)
        {
            _staging.Copy(q, a, plan);
        }

        QpSolution<T> solution =
            copies ? Solve(plan, plan.Q, plan.A) : Solve(plan, _staging.InPlace(q), _staging.InPlace(a));
        ThreadSolverCache<QpPlan>.Keep(key, plan);
        return solution;
    }

    /// <summary>Null if the problem is better off dense.</summary>
    private QpSolution<T>? SolveIfSparse(SparseMatrix<T> givenQ, SparseMatrix<T> givenA)
    {
        using var pool = new PooledArrays();
        _staging.ForOneCall(givenQ, givenA, out MatrixOperator<double> q, out MatrixOperator<double> a);
        KktPattern? pattern = QpRouting.ForSparse(q, a, _shape, options, pool);
        _isSparse = pattern is not null;
        return pattern is null ? null : Solve(new(pattern, q.Sparse!, a.Sparse!, options, _staging.Rule), q, a);
    }

    private readonly QpSolution<T> Solve(QpPlan plan, MatrixOperator<double> q, MatrixOperator<double> a)
    {
        plan.SetMatrices(q, a);
        _staging.Load(_terms, x, y);
        QpResult result = plan.Solve(new(q, a, _staging.Vectors), _staging.Point, budget);
        T[] certificate = plan.Certificate.IsEmpty ? [] : new T[plan.Certificate.Length];
        _staging.Store(x, y);
        _staging.Store(plan.Certificate, certificate);
        var z = new T[x.Length];
        _staging.StoreBoundMultipliers(q, a, z);
        ThreadSolverCache<QpStaging<T>>.Keep(new(options, x.Length, y.Length), _staging);
        return new(x, y, result) { Z = z, Certificate = certificate };
    }
}
