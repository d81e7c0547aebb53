using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Alm;

/// <summary>
/// The choices that the paper leaves open. The penalty begins small, which keeps the subproblems easy for greedy
/// descent. Once descent has cost as much as Newton steps would, it rises and the subproblems are solved exactly.
/// </summary>
internal sealed class AlmStrategy(
    BoxSolver<double> engine,
    AlmSubproblem subproblem,
    PenalisedHessian hessian,
    TerminationCheck check,
    QpOptions options)
{
    /// <summary>Over-relaxed steps halve the descent on penalised Hessians.</summary>
    private const double Relaxation = 1.5;

    /// <summary>
    /// Descent stops at this fraction of the row violations, which the next multiplier update adds to the gradient.
    /// </summary>
    private const double InnerFraction = 0.5;

    /// <summary>The step of the penalty when one residual lags. Each step costs a factorisation.</summary>
    private const double PenaltyStep = 10;

    /// <summary>Newton steps ignore conditioning, so the penalty jumps by this when they begin.</summary>
    private const double Jump = 1000;

    /// <summary>
    /// The largest penalty over its natural size. Beyond it, the objective is lost in the rounding of the Hessian.
    /// </summary>
    private const double Ceiling = 1e9;

    /// <summary>
    /// The first proximal term, relative to the diagonal. Less lets x fly off along nearly flat directions.
    /// </summary>
    private const double FirstProximity = 1e-9;

    /// <summary>The least proximal term that stands clear of the factor's own shift.</summary>
    private const double LeastProximity = 1e-13;

    /// <summary>
    /// The first penalty over the typical curvature. Less means more outer iterations, and more means harder
    /// subproblems.
    /// </summary>
    private const double CurvatureRatio = 16;

    /// <summary>
    /// The penalty that c and the limits suggest is used if it is this much larger: the Hessian must then be formed
    /// again.
    /// </summary>
    private const double LinearRatio = 100;

    /// <summary>Keeps the penalised Hessian finite.</summary>
    private const double MostPenalty = 1e150;

    private readonly double[] _scaled = new double[check.Variables + check.Rows];
    private TypicalSizes _sizes;
    private double _firstPenalty, _proximalWeight;
    private (double Primal, double Dual) _last;
    private double _firstLag;
    private long _firstStep;
    private int _round;

    /// <summary>Whether subproblems are solved by Newton steps.</summary>
    public bool IsExact { get; private set; }

    public void SetMatrices(ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a)
    {
        hessian.SetWeights(a, options.Penalty is null ? check.Scaling : null);
        hessian.Form(q, a, options.Penalty ?? PenaltyFor(check.Scaling.MedianCurvature));
    }

    /// <summary>
    /// Prepares a solve. One that resumes keeps the last penalty and factor. Any other is the same as a first solve.
    /// </summary>
    public void Start(in QpData data, in TypicalSizes sizes, bool resumes)
    {
        _firstPenalty = options.Penalty ?? FirstPenalty(sizes);
        _sizes = sizes;
        bool changed = hessian.SetSlacks(data.A.Dense, data.Vectors);
        if (!resumes && !(hessian.IsFresh && hessian.Penalty == _firstPenalty))
        {
            hessian.Form(data.Q.Dense, data.A.Dense, _firstPenalty);
        }

        if (changed || !resumes)
        {
            SetProximalWeight(FirstProximity);
        }

        IsExact &= resumes;
        (_round, _last) = (0, (double.PositiveInfinity, double.PositiveInfinity));
    }

    /// <summary>Chooses the method and the penalty for the next subproblem, from the residuals just measured.</summary>
    public void ChoosePenalty(
        in QpData data, QpIterate point, in QpResiduals residuals, int passes, Budget budget)
    {
        (double penalty, double proximalWeight) = (hessian.Penalty, _proximalWeight);
        if (_round == 0)
        {
            _firstStep = budget.Steps;
        }
        else if (passes > 1)
        {
            // The point passes and yet keeps moving, so it is crossing ground that the proximal term makes slow.
            (IsExact, proximalWeight) = (true, LeastProximity);
        }
        else if (IsExact)
        {
            (penalty, proximalWeight) = Balance(residuals.Primal, residuals.Dual, NaturalPenalty(point));
            _last = (residuals.Primal, residuals.Dual);
        }
        else if (options.ExactFinish && IsDescentTooSlow(budget.Steps - _firstStep, residuals))
        {
            IsExact = true;
            penalty *= Jump;
        }

        _round++;
        if (penalty != hessian.Penalty && options.Penalty is null)
        {
            hessian.SetPenalty(data.Q.Dense, data.A.Dense, penalty);
            SetProximalWeight(proximalWeight);
        }
        else if (proximalWeight != _proximalWeight)
        {
            SetProximalWeight(proximalWeight);
        }
    }

    /// <summary>Solves the posed subproblem, as accurately as is useful. False if it is not convex.</summary>
    public bool Minimise(QpVectors vectors, Budget budget)
    {
        int size = engine.Problem.Size;
        double start = engine.MaxScaledGradient(), final = Math.Min(FinalGradientTolerance(vectors), 0.1 * start);
        engine.Relaxation = IsExact || options.InnerTolerance is not null ? 1 : Relaxation;
        if (IsExact)
        {
            // The proximal term bounds the subproblem, so the core need not look for rays.
            double slope = Math.Max(final, Math.Min(1e-3 * start, 1e3 * final));
            var exact = new InnerTolerances(slope, GradientRounding: double.PositiveInfinity);
            return engine.SolveActiveSet(hessian.View, exact, budget) != InnerStatus.NegativeCurvature;
        }

        double violation = subproblem.Violation > 0
            ? Math.Min(subproblem.Violation / Math.Sqrt(size), start)
            : 0.1 * start;
        InnerTolerances goal = options.InnerTolerance is { } inner
            ? new InnerTolerances(0, 0, inner)
            : new InnerTolerances(Math.Max(final, InnerFraction * violation), 0);
        long steps = options.ExactFinish ? Math.Max(engine.StepsPerFactorisation(), 4L * size) : 10_000L * size;
        return engine.Descend(hessian.View, goal, steps, budget) != InnerStatus.NegativeCurvature;
    }

    /// <summary>
    /// Descent gets one factorisation's worth of steps. It goes on past that only while its rate so far promises to
    /// finish within the two or so that Newton steps would cost.
    /// </summary>
    private bool IsDescentTooSlow(long steps, in QpResiduals residuals)
    {
        // An outer iteration's products with A count as a quarter of a pass.
        double spent = steps + _round * (engine.Problem.Size / 4.0 + 1), allowance = engine.StepsPerFactorisation();
        double lag = Math.Log(Math.Max(residuals.Primal, residuals.Dual) / check.Target.Tolerance);
        _firstLag = _round == 1 ? lag : _firstLag;
        bool promising = spent < 5 * allowance && lag * spent < 2 * allowance * (_firstLag - lag);
        return spent >= allowance && !promising;
    }

    /// <summary>
    /// Helps whichever residual is larger and is not falling. A larger penalty hurries the multipliers. A weaker
    /// proximal term hurries x, and once that is at its least, so does a smaller penalty, to which it is proportional.
    /// </summary>
    private (double Penalty, double Proximity) Balance(double primal, double dual, double natural)
    {
        double penalty = hessian.Penalty;
        if (primal > Math.Max(check.Target.Tolerance, dual) && primal > 0.1 * _last.Primal && double.IsFinite(natural))
        {
            double ceiling = Math.Min(Ceiling * Math.Max(natural, _firstPenalty), MostPenalty);
            return (Math.Max(penalty, Math.Min(Math.Max(penalty * PenaltyStep, natural), ceiling)), _proximalWeight);
        }

        if (dual > Math.Max(check.Target.Tolerance, 10 * primal) && dual > 0.3 * _last.Dual)
        {
            return _proximalWeight > LeastProximity
                ? (penalty, Math.Max(_proximalWeight / (PenaltyStep * PenaltyStep), LeastProximity))
                : (Math.Min(penalty, Math.Max(penalty / PenaltyStep, natural)), _proximalWeight);
        }

        return (penalty, _proximalWeight);
    }

    private void SetProximalWeight(double proximalWeight)
    {
        _proximalWeight = proximalWeight;
        engine.Reset();
        subproblem.SetHessian(proximalWeight);
    }

    /// <summary>The scaled gradient below which every variable passes the dual test with room to spare.</summary>
    [MethodImpl(Compile.Hot)]
    private double FinalGradientTolerance(QpVectors vectors)
    {
        ReadOnlySpan<double> scale = engine.Problem.Scale;
        double least = double.PositiveInfinity, tolerance = check.Target.Tolerance, weight = check.Target.TermWeight;
        for (int j = 0; j < check.Variables; j++)
        {
            double allowed = options.AbsoluteTolerance is null
                ? tolerance * check.Kkt.GradientScale(vectors, j, weight) + check.Kkt.GradientNoise
                : tolerance / Math.Sqrt(check.Variables);
            least = double.MinNative(least, allowed * scale[j]);
        }

        return 0.1 * least;
    }

    /// <summary>The ratio of the gradient's terms to x, at the point.</summary>
    private double NaturalPenalty(QpIterate point)
    {
        check.Kernels.Divide(point.Point, check.Scaling.Units, _scaled);
        double size = Math.Max(check.Kernels.MaxMagnitude(_scaled.AsSpan(0, check.Variables)), 1e-3 * _sizes.Point);
        return Math.Max(check.Kernels.MaxMagnitude(_scaled.AsSpan(check.Variables)) / size, _sizes.ScaleRatio);
    }

    private static double PenaltyFor(double curvature) => curvature > 0 ? CurvatureRatio * curvature : 1;

    /// <summary>Where the linear term rules, too small a penalty sends x out along flat directions.</summary>
    private double FirstPenalty(in TypicalSizes sizes)
    {
        (double curved, double linear) =
            (PenaltyFor(check.Scaling.MedianCurvature), Math.Min(sizes.ScaleRatio, MostPenalty));
        return linear > (check.Scaling.MedianCurvature > 0 ? LinearRatio * curved : 0) ? linear : curved;
    }
}
