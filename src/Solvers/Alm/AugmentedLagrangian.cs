namespace Hpc.Solvers;

/// <summary>
/// The paper's Algorithm 2, the inexact augmented Lagrangian method. It begins with a small penalty, which keeps the
/// subproblems easy for greedy descent. Once descent has cost as much as Newton steps would, it raises the penalty and
/// solves the subproblems exactly.
/// </summary>
internal sealed class AugmentedLagrangian<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int DefaultIterations = 2000;

    /// <summary>The iterations without a better point after which the solve has stalled.</summary>
    private const int Patience = 100;

    private readonly Backend<T> _kernels;
    private readonly QpOptions _options;
    private readonly Equilibration<T> _units;
    private readonly PenalisedHessian<T> _hessian;
    private readonly BoxSolver<T> _core;
    private readonly Subproblem<T> _subproblem;
    private readonly Iterate<T> _point;
    private readonly KktResiduals<T> _residuals;
    private readonly Certificates<T> _certificates;
    private readonly Strategy<T> _strategy;
    private readonly Budget _budget;
    private readonly T[] _noCost;
    private long _iterations;
    private SolverStatus _status;
    private bool _isNonConvex, _hasHistory;

    public AugmentedLagrangian(int variables, int rows, int inequalities, QpOptions options, bool copiesInput)
    {
        double order = (double)variables + inequalities;
        double input = copiesInput ? (double)variables * (variables + (double)rows) : 0;
        MemoryLimit.Require(
            (2 * order * order + input) * Unsafe.SizeOf<T>(),
            $"A dense QP with {variables} variables and {inequalities} inequality rows");
        (_options, _kernels, _budget, _noCost) = (options, options.Prepare<T>(), new Budget(options), new T[variables]);
        Check.InRange<T>(options.Penalty ?? 0, nameof(options.Penalty));
        var inner = new NqpOptions { ExactFinish = options.ExactFinish, Threads = options.Threads };
        _core = new BoxSolver<T>(_kernels, variables + inequalities, inner, CurvatureLimit);
        _units = new Equilibration<T>(_kernels, variables, rows);
        _hessian = new PenalisedHessian<T>(_kernels, variables, rows, inequalities, options.WorkerCount);
        _subproblem = new Subproblem<T>(_kernels, _core.Problem, _hessian);
        _point = new Iterate<T>(variables, rows);
        _residuals = new KktResiduals<T>(_kernels, _units, variables, rows, options);
        _certificates = new Certificates<T>(_kernels, _units, variables, rows);
        _strategy = new Strategy<T>(_core, _subproblem, _hessian, _residuals, _units, options);
    }

    public Backend<T> Kernels => _kernels;

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<T> Certificate => _status switch
    {
        SolverStatus.Infeasible => _certificates.Weights,
        SolverStatus.Unbounded => _certificates.Ray,
        _ => default,
    };

    /// <summary>
    /// Negative curvature up to this is let pass: published problems print Q to as few as five digits.
    /// </summary>
    private static double CurvatureLimit => Numbers.Pick<T>(1e-4, 1e-2);

    /// <summary>Does the work that depends on the matrices alone. They are finite, and Q is symmetric.</summary>
    public void SetMatrices(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        q = q.AsStored;
        _isNonConvex = Convexity.IsRuledOut(_kernels, q, T.Zero);
        _units.Set(q, a);
        _hessian.SetWeights(a, _options.Penalty is null ? _units : null);
        _hessian.Form(q, a, _strategy.MatrixPenalty);
        _hasHistory = false;
    }

    /// <summary>Solves from x and y, and leaves the best pair in them.</summary>
    public QpResult Solve(in QpData<T> data, Span<T> x, Span<T> y, long started, CancellationToken cancellation)
    {
        _budget.Start(long.MaxValue, started, cancellation);
        _iterations = 0;
        _strategy.Begin(data, resumes: _hasHistory && _kernels.MaxMagnitude(x) + _kernels.MaxMagnitude(y) > T.Zero);
        _point.Load(data, x, y);
        QpResult result = Iterate(data, feasibilityOnly: false);
        if (result.Status == SolverStatus.Unbounded)
        {
            // A ray proves nothing until there is a feasible point for it to start from.
            var search = new QpData<T>(data.Q, _noCost, data.A, data.Rows, data.Bounds);
            _strategy.Begin(search, resumes: false);
            _point.Load(search, _noCost, default);
            _point.Y.Clear();
            SolverStatus found = Iterate(search, feasibilityOnly: true).Status;
            _point.Load(data, _point.BestX, _point.BestY);
            SolverStatus status = found == SolverStatus.Converged ? SolverStatus.Unbounded : found;
            result = _residuals.Recompute(data, _point) with { Status = status };
        }

        _point.BestX.CopyTo(x);
        _point.BestY.CopyTo(y);
        (_status, _hasHistory) = (result.Status, result.Status == SolverStatus.Converged);
        return result with { Iterations = _iterations, InnerIterations = _budget.Steps };
    }

    [MethodImpl(Compile.Hot)]
    private QpResult Iterate(in QpData<T> data, bool feasibilityOnly)
    {
        QpResult best = default;
        SolverStatus? ended = _isNonConvex ? SolverStatus.NonConvex : null;
        double leastMerit = double.PositiveInfinity;
        for (long first = _iterations, improved = first; ; _iterations++)
        {
            ended ??= LimitReached(idle: _iterations - improved);

            // Between recomputations the products are carried along, which spares descent a pass over Q.
            long round = _iterations - first;
            bool fresh = ended is not null || _strategy.IsExact || round == 0 || long.IsPow2(round);
            QpResult now = Assess(data, ref fresh);
            double merit = Merit(now, feasibilityOnly);
            _budget.Report(_iterations, now.Objective, merit);
            improved = merit < 0.99 * leastMerit ? _iterations : improved;
            leastMerit = Math.Min(leastMerit, merit);
            if (fresh && (round == 0 || merit <= Merit(best, feasibilityOnly)))
            {
                best = now;
                _point.KeepAsBest();
            }

            ended = double.IsNaN(merit) ? SolverStatus.Stalled : ended;
            ended = fresh && merit <= _residuals.Tolerance ? SolverStatus.Converged : ended;
            if (ended is { } status)
            {
                return best with { Status = status };
            }

            _strategy.Adapt(data, _budget);
            _subproblem.Pose(data, _point);
            SolverStatus inner = _strategy.Minimise(_budget);
            _subproblem.Accept(data, _point);
            ended = inner == SolverStatus.NonConvex ? inner : Diagnose(data, now, feasibilityOnly);
        }
    }

    private SolverStatus? LimitReached(long idle) =>
        _iterations >= (_options.MaxIterations ?? DefaultIterations) ? SolverStatus.IterationLimit
        : idle > Patience ? SolverStatus.Stalled
        : _budget.Interrupted;

    /// <summary>
    /// The residuals of the point. Carried products that look optimal are recomputed, and so become fresh.
    /// </summary>
    private QpResult Assess(in QpData<T> data, ref bool fresh)
    {
        QpResult carried = fresh ? default : _residuals.Measure(data, _point);
        fresh = fresh || _residuals.Merit(carried) <= _residuals.Tolerance;
        return fresh ? _residuals.Recompute(data, _point) : carried;
    }

    private double Merit(in QpResult result, bool feasibilityOnly) =>
        feasibilityOnly ? result.PrimalResidual : _residuals.Merit(result);

    /// <summary>What the last step proves, if anything.</summary>
    private SolverStatus? Diagnose(in QpData<T> data, in QpResult before, bool feasibilityOnly)
    {
        if (!feasibilityOnly && _certificates.ProvesUnbounded(data, _point.StepX))
        {
            return SolverStatus.Unbounded;
        }

        if (!_strategy.IsExact && _options.ExactFinish)
        {
            return null;
        }

        if (before.PrimalResidual > _residuals.Tolerance
            && _certificates.ProvesInfeasible(data, _point.StepY, _residuals.PointScale))
        {
            return SolverStatus.Infeasible;
        }

        bool curvesDown = _strategy.IsExact && _certificates.RelativeCurvature(data.Q, _point.StepX) < -CurvatureLimit;
        return curvesDown ? SolverStatus.NonConvex : null;
    }
}
