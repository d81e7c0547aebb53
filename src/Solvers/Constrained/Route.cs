using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>
/// The loop that every QP goes through: scale the data, then let one method propose and the judge decide.
/// </summary>
internal sealed class Route<T, TMatrix>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TMatrix : IOperator<TMatrix, T>, allows ref struct
{
    private const int DefaultIterations = 2000;

    private readonly Backend<T> _kernels;
    private readonly Assessment<T> _assessment;
    private readonly Certificates<T> _certificates;
    private readonly Judge<T> _judge;
    private readonly IMethod<T, TMatrix> _method;
    private readonly Iterate<T> _point;
    private readonly T[] _noCost;
    private SolverStatus _status;
    private bool _isNonConvex;

    /// <summary>Whether the method was broken off, and so must take in the matrices again.</summary>
    private bool _isBroken;

    /// <summary>Joins a method to the judge whose assessments it reads.</summary>
    public Route(Backend<T> kernels, Assessment<T> assessment, IMethod<T, TMatrix> method)
    {
        _kernels = kernels;
        (_assessment, _method, _certificates) = (assessment, method, new Certificates<T>(kernels, assessment));
        _judge = new Judge<T>(assessment, _certificates);
        _point = new Iterate<T>(assessment.Gradient.Length, assessment.Activity.Length);
        _noCost = new T[assessment.Gradient.Length];
    }

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<T> Certificate => _status switch
    {
        SolverStatus.Infeasible => _certificates.Weights,
        SolverStatus.Unbounded => _certificates.Ray,
        _ => default,
    };

    /// <summary>Does the work that depends on the matrices alone. They are finite, and Q is symmetric.</summary>
    public void SetMatrices(TMatrix q, TMatrix a)
    {
        q = q.IsRowMajor ? q.Transpose() : q;
        _status = default;
        _assessment.Units.Set(q, a);
        _isNonConvex = Convexity.IsRuledOut(_kernels, q, _assessment.Units.Diagonal, T.Zero);
        _method.SetMatrices(q, a);
        _isBroken = false;
    }

    /// <summary>Solves from x and y, and leaves the best pair in them.</summary>
    /// <remarks>The count of iterations goes on from <paramref name="iterations"/>.</remarks>
    public QpResult Solve(in QpData<T, TMatrix> data, Span<T> x, Span<T> y, Budget budget, long iterations = 0)
    {
        // The passes that judge a point are never broken off, so that the point returned is always measured.
        using Deadline.Scope unwatched = Deadline.Watch(null);
        bool isWarm = _kernels.MaxMagnitude(x) + _kernels.MaxMagnitude(y) > T.Zero;
        Warmth warmth = !isWarm ? Warmth.Cold : _status == SolverStatus.Converged ? Warmth.Resumed : Warmth.Warm;

        // With no objective, any feasible point is optimal and has multipliers of zero.
        bool hasNoObjective = _assessment.Units.Curvature == 0 && _kernels.MaxMagnitude(data.Terms.C) == T.Zero;
        QpResult result = Run(data, x, y, budget, iterations, warmth, seeksFeasibility: hasNoObjective);
        if (hasNoObjective && result.Status == SolverStatus.Converged)
        {
            y.Clear();
            result = Describe(data, x, y, result.Status, result.Iterations);
        }
        else if (result.Status == SolverStatus.Unbounded)
        {
            // A ray proves nothing until there is a feasible point for it to start from.
            var search = new QpData<T, TMatrix>(data.Q, data.A, new(_noCost, data.Terms.Rows, data.Terms.Bounds));
            x.Clear();
            y.Clear();
            QpResult found = Run(search, x, y, budget, result.Iterations, Warmth.Cold, seeksFeasibility: true);
            SolverStatus status = found.Status == SolverStatus.Converged ? SolverStatus.Unbounded : found.Status;
            result = Describe(data, x, y, status, found.Iterations);
        }

        _status = result.Status;
        return result with { InnerIterations = budget.Steps, Method = _method.Name };
    }

    [MethodImpl(Compile.Hot)]
    private QpResult Run(
        in QpData<T, TMatrix> data, Span<T> x, Span<T> y, Budget budget, long first, Warmth warmth,
        bool seeksFeasibility)
    {
        var sizes = DataSizes.Of(data.Terms, _assessment.Units);
        _assessment.Aim(sizes, seeksFeasibility);
        Load(data.Terms, x, y);
        Outcome outcome = _isNonConvex ? Outcome.CurvesDown : Drive(data, budget, (sizes, warmth));
        Residuals? best = null;
        long most = budget.MaxIterations ?? DefaultIterations;
        for (long iteration = first; ; iteration++)
        {
            SolverStatus? limit = iteration >= most ? SolverStatus.IterationLimit : budget.Interrupted;
            if (outcome != Outcome.Underway || limit is not null)
            {
                if (iteration > first)
                {
                    _method.Propose(data.Terms, _point);
                }

                // Of two points that both pass, the later is the more settled.
                Residuals now = _assessment.Assess(data, _point.X, _point.Y);
                if (best is null || now.Merit <= Math.Max(best.Value.Merit, _assessment.Tolerance))
                {
                    best = now;
                    _point.X.CopyTo(x);
                    _point.Y.CopyTo(y);
                }

                budget.Report(iteration, now.Result.Objective, now.Merit);
                if (_judge.Decide(data, _point, outcome, limit, best.Value.Merit) is { } status)
                {
                    return best.Value.Result with { Status = status, Iterations = iteration };
                }
            }
            else if (budget.IsWatched && iteration > first && _method.Estimate is (double objective, double error))
            {
                budget.Report(iteration, objective, error);
            }

            outcome = Drive(data, budget, start: null);
        }
    }

    /// <summary>Starts or advances the method, under the deadline.</summary>
    [MethodImpl(Compile.Hot)]
    private Outcome Drive(in QpData<T, TMatrix> data, Budget budget, (DataSizes Sizes, Warmth Warmth)? start)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            if (_isBroken && start is not null)
            {
                _method.SetMatrices(data.Q, data.A);
                _isBroken = false;
            }

            return start is var (sizes, warmth)
                ? _method.Start(data, sizes, _point, warmth)
                : _method.Advance(data, _point, budget);
        }
        catch (OverdueException)
        {
            _isBroken = true;
            return Outcome.Underway;
        }
    }

    private QpResult Describe(in QpData<T, TMatrix> data, Span<T> x, Span<T> y, SolverStatus status, long iterations) =>
        _assessment.Assess(data, x, y).Result with { Status = status, Iterations = iterations };

    private void Load(in QpTerms<T> terms, ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        x.CopyTo(_point.X);
        y.CopyTo(_point.Y);
        Array.Clear(_point.StepX);
        Array.Clear(_point.StepY);
        _point.Confine(terms);
    }
}
