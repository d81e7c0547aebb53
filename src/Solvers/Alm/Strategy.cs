using Hpc.Solvers.Constrained;
using Hpc.Solvers.Core;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Alm;

/// <summary>
/// The choices that the paper leaves open. The penalty begins small, which keeps the subproblems easy for greedy
/// descent. Once descent has cost as much as Newton steps would, it rises and the subproblems are solved exactly.
/// </summary>
internal sealed class Strategy<T>(
    BoxSolver<T> core,
    Subproblem<T> subproblem,
    PenalisedHessian<T> hessian,
    Assessment<T> assessment,
    QpOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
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
    private static readonly double Jump = Numbers.Pick<T>(1000, 10);

    /// <summary>
    /// The largest penalty over its natural size. Beyond it, the objective is lost in the rounding of the Hessian.
    /// </summary>
    private static readonly double Ceiling = Numbers.Pick<T>(1e9, 1e4);

    /// <summary>
    /// The first proximal term, relative to the diagonal. Less lets x fly off along nearly flat directions.
    /// </summary>
    private static readonly double FirstProximity = Numbers.Pick<T>(1e-9, 1e-5);

    /// <summary>The least proximal term that stands clear of the factor's own shift.</summary>
    private static readonly double LeastProximity = Numbers.Pick<T>(1e-13, 1e-6);

    private double _firstPenalty, _proximity;
    private (double Primal, double Dual) _last;
    private double _firstLag;
    private long _firstStep;
    private int _round;

    /// <summary>Whether subproblems are solved by Newton steps.</summary>
    public bool IsExact { get; private set; }

    public void SetMatrices(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        hessian.SetWeights(a, options.Penalty is null ? assessment.Units : null);
        hessian.Form(q, a, options.Penalty ?? DataSizes.StiffnessOf(assessment.Units.Curvature));
    }

    /// <summary>
    /// Prepares a solve. One that resumes keeps the last penalty and factor. Any other is the same as a first solve.
    /// </summary>
    public void Start(in QpData<T, DenseOperator<T>> data, in DataSizes sizes, bool resumes)
    {
        _firstPenalty = options.Penalty ?? sizes.Stiffness;
        bool changed = hessian.SetSlacks(data.A.View, data.Terms);
        if (!resumes && !(hessian.IsFresh && hessian.Penalty == _firstPenalty))
        {
            hessian.Form(data.Q.View, data.A.View, _firstPenalty);
        }

        if (changed || !resumes)
        {
            SetProximity(FirstProximity);
        }

        IsExact &= resumes;
        (_round, _last) = (0, (double.PositiveInfinity, double.PositiveInfinity));
    }

    /// <summary>Chooses the method and the penalty for the next subproblem, from the residuals just measured.</summary>
    public void ChoosePenalty(in QpData<T, DenseOperator<T>> data, in Residuals residuals, int passes, Budget budget)
    {
        (double penalty, double proximity) = (hessian.Penalty, _proximity);
        if (_round == 0)
        {
            _firstStep = budget.Steps;
        }
        else if (passes > 1)
        {
            // The point passes and yet keeps moving, so it is crossing ground that the proximal term makes slow.
            (IsExact, proximity) = (true, LeastProximity);
        }
        else if (IsExact)
        {
            (penalty, proximity) = Balance(residuals.Sides.Primal, residuals.Sides.Dual);
            _last = residuals.Sides;
        }
        else if (options.ExactFinish && IsDescentTooSlow(budget.Steps - _firstStep, residuals))
        {
            IsExact = true;
            penalty *= Jump;
        }

        _round++;
        if (penalty != hessian.Penalty && options.Penalty is null)
        {
            hessian.SetPenalty(data.Q.View, data.A.View, penalty);
            SetProximity(proximity);
        }
        else if (proximity != _proximity)
        {
            SetProximity(proximity);
        }
    }

    /// <summary>Solves the posed subproblem, as accurately as is useful. False if it is not convex.</summary>
    public bool Minimise(Budget budget)
    {
        int size = core.Problem.Size;
        double start = core.SteepestSlope(), final = Math.Min(FinalSlope(), 0.1 * start);
        core.Relaxation = IsExact || options.InnerTolerance is not null ? 1 : Relaxation;
        if (IsExact)
        {
            // The proximal term bounds the subproblem, so the core need not look for rays.
            double slope = Math.Max(final, Math.Min(1e-3 * start, 1e3 * final));
            var exact = new Goal(slope, Noise: double.PositiveInfinity);
            return core.Finish(hessian.View, exact, budget) != Finding.CurvesDown;
        }

        double violation = subproblem.Violation > 0
            ? Math.Min(subproblem.Violation / Math.Sqrt(size), start)
            : 0.1 * start;
        Goal goal = options.InnerTolerance is { } inner
            ? new Goal(0, 0, inner)
            : new Goal(Math.Max(final, InnerFraction * violation), 0);
        long steps = options.ExactFinish ? Math.Max(core.StepsPerFactorisation(), 4L * size) : 10_000L * size;
        return core.Descend(hessian.View, goal, steps, budget) != Finding.CurvesDown;
    }

    /// <summary>
    /// Descent gets one factorisation's worth of steps. It goes on past that only while its rate so far promises to
    /// finish within the two or so that Newton steps would cost.
    /// </summary>
    private bool IsDescentTooSlow(long steps, in Residuals residuals)
    {
        // An outer iteration's products with A count as a quarter of a pass.
        double spent = steps + _round * (core.Problem.Size / 4.0 + 1), allowance = core.StepsPerFactorisation();
        double lag = Math.Log(Math.Max(residuals.Sides.Primal, residuals.Sides.Dual) / assessment.Tolerance);
        _firstLag = _round == 1 ? lag : _firstLag;
        bool promising = spent < 5 * allowance && lag * spent < 2 * allowance * (_firstLag - lag);
        return spent >= allowance && !promising;
    }

    /// <summary>
    /// Helps whichever residual is larger and is not falling. A larger penalty hurries the multipliers. A weaker
    /// proximal term hurries x, and once that is at its least, so does a smaller penalty, to which it is proportional.
    /// </summary>
    private (double Penalty, double Proximity) Balance(double primal, double dual)
    {
        double penalty = hessian.Penalty, natural = assessment.GradientScale / assessment.PointScale;
        if (primal > Math.Max(assessment.Tolerance, dual) && primal > 0.1 * _last.Primal && double.IsFinite(natural))
        {
            double ceiling = Math.Min(Ceiling * Math.Max(natural, _firstPenalty), DataSizes.MostStiffness<T>());
            return (Math.Max(penalty, Math.Min(Math.Max(penalty * PenaltyStep, natural), ceiling)), _proximity);
        }

        if (dual > Math.Max(assessment.Tolerance, 10 * primal) && dual > 0.3 * _last.Dual)
        {
            return _proximity > LeastProximity
                ? (penalty, Math.Max(_proximity / (PenaltyStep * PenaltyStep), LeastProximity))
                : (Math.Min(penalty, Math.Max(penalty / PenaltyStep, natural)), _proximity);
        }

        return (penalty, _proximity);
    }

    private void SetProximity(double proximity)
    {
        _proximity = proximity;
        core.Reset();
        subproblem.SetHessian(proximity);
    }

    /// <summary>The scaled gradient below which every variable passes the dual test with room to spare.</summary>
    [MethodImpl(Compile.Hot)]
    private double FinalSlope()
    {
        ReadOnlySpan<T> scales = assessment.ColumnScales, scale = core.Problem.Scale;
        double least = double.PositiveInfinity, even = 1 / Math.Sqrt(scales.Length);
        for (int j = 0; j < scales.Length; j++)
        {
            double reference = options.AbsoluteTolerance is null ? scales[j].Wide() : even;
            least = double.MinNative(least, reference * scale[j].Wide());
        }

        return 0.1 * assessment.Tolerance * least;
    }
}
