using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;
using static Hpc.Solvers.Problems.Qp.Model.TerminationThresholds;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// The loop that every QP goes through: scale the data, then let one method propose points until the termination
/// check gives a status.
/// </summary>
internal sealed class QpLoop(TerminationCheck check, IQpMethod method)
{
    private readonly Backend<double> _kernels = check.Kernels;
    private readonly QpIterate _iterate = new(check.Variables, check.Rows);
    private readonly Purification _purification = new(check);
    private readonly QpVectors _withoutCost = new(check.Variables, check.Rows);
    private readonly double[] _earlier = new double[check.Variables + check.Rows];
    private SolverStatus _status;
    private bool _isNonConvex, _wasCutShort;

    /// <summary>Whether the method was broken off, and so must take in the matrices again.</summary>
    private bool _wasInterrupted;

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<double> Certificate => check.CertificateOf(_status);

    /// <inheritdoc cref="CertificateCheck.HasInconclusiveRay"/>
    public bool HasInconclusiveRay => check.HasInconclusiveRay;

    /// <summary>Does the work that depends on the matrices alone. They are finite, and Q is symmetric.</summary>
    public void SetMatrices(MatrixOperator<double> q, MatrixOperator<double> a)
    {
        q = q.SymmetricByColumns;
        _status = default;
        check.Scaling.Compute(q, a);
        _isNonConvex = Convexity.HasNonConvexDiagonal(_kernels, q, check.Scaling.Diagonal, 0.0);
        method.SetMatrices(q, a);
        _wasInterrupted = false;
    }

    /// <summary>Solves from a point, x and then y, and leaves the best one in it.</summary>
    /// <param name="data">The problem.</param>
    /// <param name="point">The start, and then the answer.</param>
    /// <param name="budget">The caller's limits.</param>
    /// <param name="iterations">How many an earlier method has spent on the problem.</param>
    /// <param name="hasInconclusiveRay">That method's <see cref="HasInconclusiveRay"/>.</param>
    public QpResult Solve(
        in QpData data, Span<double> point, Budget budget, long iterations = 0,
        bool hasInconclusiveRay = false)
    {
        // The passes that measure a point are never broken off, so that the point returned is always measured.
        using Deadline.Scope unwatched = Deadline.Watch(null);
        StartKind startKind = _kernels.MaxMagnitude(point) == 0 ? StartKind.Cold
            : _status == SolverStatus.Converged && !_wasInterrupted ? StartKind.Resumed
            : _wasCutShort ? StartKind.Continued
            : StartKind.Warm;
        _status = default;
        check.HasInconclusiveRay = hasInconclusiveRay;
        QpResult result = Attempt(data, point, budget, iterations, startKind);
        if (result.Status == SolverStatus.Stalled && startKind != StartKind.Cold)
        {
            point.CopyTo(_earlier);
            point.Clear();
            QpResult cold = Attempt(data, point, budget, result.Iterations, StartKind.Cold);
            result = Fallback.Choose(result, _earlier, cold, point);
        }

        _status = result.Status;
        _wasCutShort = _status is SolverStatus.IterationLimit or SolverStatus.TimeLimit or SolverStatus.Cancelled;
        return result with { InnerIterations = budget.Steps };
    }

    private QpResult Attempt(
        in QpData data, Span<double> point, Budget budget, long firstIteration, StartKind startKind)
    {
        // With no objective, any feasible point is optimal and has multipliers of zero.
        bool hasNoObjective = check.Scaling.MedianCurvature == 0 && _kernels.MaxMagnitude(data.Vectors.Cost) == 0;
        QpResult result = Iterate(data, point, budget, firstIteration, startKind, seeksFeasibility: hasNoObjective);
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
            result = Iterate(new(data.Q, data.A, _withoutCost), point, budget, result.Iterations, StartKind.Cold, true);
            result = result.Status == SolverStatus.Converged ? result with { Status = SolverStatus.Unbounded } : result;
        }

        result = isMeasured && !check.Rule.IsSingle ? result : check.Conclude(data, point, result);
        return result with { Method = method.Name };
    }

    [MethodImpl(Compile.Hot)]
    private QpResult Iterate(
        in QpData data, Span<double> best, Budget budget, long firstIteration, StartKind startKind,
        bool seeksFeasibility)
    {
        check.Start(seeksFeasibility);
        best.CopyTo(_iterate.Point);
        Array.Clear(_iterate.Step);
        _iterate.Project(data.Vectors);
        IterationOutcome outcome =
            _isNonConvex ? IterationOutcome.NegativeCurvature : RunMethod(data, budget, start: startKind);
        QpResiduals bestResiduals = QpResiduals.None;
        long maxIterations = budget.MaxIterations ?? DefaultIterations;
        for (long iteration = firstIteration; ; iteration++)
        {
            SolverStatus? limit = iteration >= maxIterations ? SolverStatus.IterationLimit : budget.Interrupted;
            if (outcome != IterationOutcome.InProgress || limit is not null)
            {
                if (iteration > firstIteration)
                {
                    method.Propose(data.Vectors, _iterate);
                }

                QpResiduals now = Measure(data, outcome, mayPurify: limit is null, out ReadOnlySpan<double> point);
                if (check.IsBetter(now, bestResiduals))
                {
                    bestResiduals = now;
                    point.CopyTo(best);
                }

                budget.Report(iteration, now.Result.Objective, now.Error);
                if (check.Decide(data, _iterate, outcome, limit, now, bestResiduals) is { } status)
                {
                    return bestResiduals.Result with { Status = status, Iterations = iteration };
                }
            }
            else if (budget.ReportsProgress && iteration > firstIteration
                && method.Estimate is (double objective, double error))
            {
                budget.Report(iteration, objective, error);
            }

            outcome = RunMethod(data, budget, start: null);
        }
    }

    /// <summary>Measures the proposal. The point that the residuals belong to is that, or its purified form.</summary>
    [MethodImpl(Compile.Hot)]
    private QpResiduals Measure(
        in QpData data, IterationOutcome outcome, bool mayPurify, out ReadOnlySpan<double> point)
    {
        point = _iterate.Point;
        QpResiduals now = check.Measure(data, point, check.Target);
        if (outcome == IterationOutcome.Diverging)
        {
            return now with { Error = Math.Max(now.Error, QpResiduals.JustAbove(check.Target)) };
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

        if (!check.Rule.IsSingle || outcome != IterationOutcome.Candidate)
        {
            return now;
        }

        QpResiduals inSingle = check.MeasureAgain(data.Vectors, point, check.Rule);
        if (inSingle.Error > check.Rule.Tolerance && _purification.Try(data, point, check.Rule) is { } zeroed)
        {
            check.Measure(data, point, check.Target);
            point = _purification.Point;
            inSingle = zeroed;
        }

        return now with { PassesInSingle = check.IsWithinRounding(data.Vectors, now, inSingle) };
    }

    /// <summary>Starts or advances the method, under the deadline.</summary>
    [MethodImpl(Compile.Hot)]
    private IterationOutcome RunMethod(in QpData data, Budget budget, StartKind? start)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            if (_wasInterrupted && start is not null)
            {
                method.SetMatrices(data.Q, data.A);
                _wasInterrupted = false;
            }

            return start is { } startKind ? method.Start(data, _iterate, startKind)
                : method.Advance(data, _iterate, budget);
        }
        catch (DeadlineException)
        {
            _wasInterrupted = true;
            return IterationOutcome.InProgress;
        }
    }
}
