using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// The loop that every QP goes through: scale the data, then let one method propose points until the termination
/// check gives a status.
/// </summary>
internal sealed class Route<TMatrix>(TerminationCheck check, IMethod<TMatrix> method)
    where TMatrix : IOperator<TMatrix, double>, allows ref struct
{
    private const int DefaultIterations = 2000;

    private readonly Backend<double> _kernels = check.Kernels;
    private readonly Iterate _iterate = new(check.Variables, check.Rows);
    private readonly Purification _purification = new(check);
    private readonly QpVectors _withoutCost = new(check.Variables, check.Rows);
    private readonly double[] _earlier = new double[check.Variables + check.Rows];
    private SolverStatus _status;
    private bool _isNonConvex;

    /// <summary>Whether the method was broken off, and so must take in the matrices again.</summary>
    private bool _isBroken;

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<double> Certificate => check.CertificateOf(_status);

    /// <inheritdoc cref="Certificates.HasMetFaintRay"/>
    public bool HasMetFaintRay => check.HasMetFaintRay;

    /// <summary>Does the work that depends on the matrices alone. They are finite, and Q is symmetric.</summary>
    public void SetMatrices(TMatrix q, TMatrix a)
    {
        q = q.IsRowMajor ? q.Transpose() : q;
        _status = default;
        check.Scaling.Set(q, a);
        _isNonConvex = Convexity.IsRuledOut(_kernels, q, check.Scaling.Diagonal, 0.0);
        method.SetMatrices(q, a);
        _isBroken = false;
    }

    /// <summary>Solves from a point, x and then y, and leaves the best one in it.</summary>
    /// <param name="data">The problem.</param>
    /// <param name="point">The start, and then the answer.</param>
    /// <param name="budget">The caller's limits.</param>
    /// <param name="iterations">How many an earlier route has spent on the problem.</param>
    /// <param name="hasMetFaintRay">That route's <see cref="HasMetFaintRay"/>.</param>
    public QpResult Solve(
        in QpData<TMatrix> data, Span<double> point, Budget budget, long iterations = 0, bool hasMetFaintRay = false)
    {
        // The passes that measure a point are never broken off, so that the point returned is always measured.
        using Deadline.Scope unwatched = Deadline.Watch(null);
        Warmth warmth = _kernels.MaxMagnitude(point) == 0 ? Warmth.Cold
            : _status == SolverStatus.Converged && !_isBroken ? Warmth.Resumed
            : Warmth.Warm;
        _status = default;
        check.HasMetFaintRay = hasMetFaintRay;
        QpResult result = Attempt(data, point, budget, iterations, warmth);
        if (result.Status == SolverStatus.Stalled && warmth != Warmth.Cold)
        {
            point.CopyTo(_earlier);
            point.Clear();
            QpResult cold = Attempt(data, point, budget, result.Iterations, Warmth.Cold);
            result = Fallback.Choose(result, _earlier, cold, point);
        }

        _status = result.Status;
        return result with { InnerIterations = budget.Steps };
    }

    private QpResult Attempt(in QpData<TMatrix> data, Span<double> point, Budget budget, long first, Warmth warmth)
    {
        // With no objective, any feasible point is optimal and has multipliers of zero.
        bool hasNoObjective = check.Scaling.Curvature == 0 && _kernels.MaxMagnitude(data.Vectors.Cost) == 0;
        QpResult result = Run(data, point, budget, first, warmth, seeksFeasibility: hasNoObjective);
        bool isMeasured = !hasNoObjective && result.Status != SolverStatus.Unbounded;
        if (hasNoObjective && result.Status == SolverStatus.Converged)
        {
            point[check.Variables..].Clear();
        }
        else if (result.Status == SolverStatus.Unbounded)
        {
            // A ray proves nothing until there is a feasible point for it to start from.
            data.Vectors.Lower.CopyTo(_withoutCost.Lower);
            data.Vectors.Upper.CopyTo(_withoutCost.Upper);
            point.Clear();
            result = Run(new(data.Q, data.A, _withoutCost), point, budget, result.Iterations, Warmth.Cold, true);
            result = result.Status == SolverStatus.Converged ? result with { Status = SolverStatus.Unbounded } : result;
        }

        result = isMeasured && !check.Accuracy.IsSingle ? result : check.Conclude(data, point, result);
        return result with { Method = method.Name };
    }

    [MethodImpl(Compile.Hot)]
    private QpResult Run(
        in QpData<TMatrix> data, Span<double> best, Budget budget, long first, Warmth warmth, bool seeksFeasibility)
    {
        check.Start(seeksFeasibility);
        best.CopyTo(_iterate.Point);
        Array.Clear(_iterate.Step);
        _iterate.Project(data.Vectors);
        Outcome outcome = _isNonConvex ? Outcome.CurvesDown : Drive(data, budget, start: warmth);
        Residuals least = Residuals.None;
        long most = budget.MaxIterations ?? DefaultIterations;
        for (long iteration = first; ; iteration++)
        {
            SolverStatus? limit = iteration >= most ? SolverStatus.IterationLimit : budget.Interrupted;
            if (outcome != Outcome.Underway || limit is not null)
            {
                if (iteration > first)
                {
                    method.Propose(data.Vectors, _iterate);
                }

                Residuals now = Measure(data, outcome, mayPurify: limit is null, out ReadOnlySpan<double> point);
                if (check.IsBetter(now, least))
                {
                    least = now;
                    point.CopyTo(best);
                }

                budget.Report(iteration, now.Result.Objective, now.Error);
                if (check.Decide(data, _iterate, outcome, limit, now, least) is { } status)
                {
                    return least.Result with { Status = status, Iterations = iteration };
                }
            }
            else if (budget.IsWatched && iteration > first && method.Estimate is (double objective, double error))
            {
                budget.Report(iteration, objective, error);
            }

            outcome = Drive(data, budget, start: null);
        }
    }

    /// <summary>Measures the proposal. The point that the residuals belong to is that, or its purified form.</summary>
    [MethodImpl(Compile.Hot)]
    private Residuals Measure(in QpData<TMatrix> data, Outcome outcome, bool mayPurify, out ReadOnlySpan<double> point)
    {
        point = _iterate.Point;
        Residuals now = check.Measure(data, point, check.Target);
        if (outcome == Outcome.Diverging)
        {
            return now with { Error = Math.Max(now.Error, Residuals.JustAbove(check.Target)) };
        }

        if (check.Passes(now) || !mayPurify)
        {
            return now;
        }

        if (_purification.Try(data, point, check.Target) is { } purified)
        {
            point = _purification.Point;
            return purified;
        }

        if (!check.Accuracy.IsSingle || outcome != Outcome.Candidate)
        {
            return now;
        }

        Residuals inSingle = check.MeasureAgain(data.Vectors, point, check.Accuracy);
        if (inSingle.Error > check.Accuracy.Tolerance && _purification.Try(data, point, check.Accuracy) is { } zeroed)
        {
            check.Measure(data, point, check.Target);
            point = _purification.Point;
            inSingle = zeroed;
        }

        return now with { PassesInSingle = check.IsWithinRounding(data.Vectors, now, inSingle) };
    }

    /// <summary>Starts or advances the method, under the deadline.</summary>
    [MethodImpl(Compile.Hot)]
    private Outcome Drive(in QpData<TMatrix> data, Budget budget, Warmth? start)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            if (_isBroken && start is not null)
            {
                method.SetMatrices(data.Q, data.A);
                _isBroken = false;
            }

            return start is { } warmth ? method.Start(data, _iterate, warmth) : method.Advance(data, _iterate, budget);
        }
        catch (OverdueException)
        {
            _isBroken = true;
            return Outcome.Underway;
        }
    }
}
