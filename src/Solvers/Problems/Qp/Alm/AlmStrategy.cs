using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;
using static Hpc.Solvers.Problems.Qp.Alm.AlmThresholds;

namespace Hpc.Solvers.Problems.Qp.Alm;

/// <summary>
/// The choices that Wu and Xu's method leaves open. The penalty begins small, which keeps the subproblems easy for
/// greedy descent. Once descent has cost as much as Newton steps would, it rises and the subproblems are solved
/// exactly.
/// </summary>
internal sealed class AlmStrategy(
    BoxSolver<double> engine,
    AlmSubproblem subproblem,
    PenalizedHessian hessian,
    TerminationCheck check,
    QpOptions options)
{
    private readonly double[] _scaled = new double[check.Variables + check.Rows];
    private TypicalSizes _sizes;
    private double _proximalWeight;
    private (double Primal, double Dual) _last;
    private double _firstLogError;
    private long _firstStep;
    private int _iteration;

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
        double firstPenalty = options.Penalty ?? FirstPenalty(sizes);
        _sizes = sizes;
        bool changed = hessian.SetSlacks(data.A.Dense, data.Vectors);
        if (!resumes && !(hessian.IsFresh && hessian.Penalty == firstPenalty))
        {
            hessian.Form(data.Q.Dense, data.A.Dense, firstPenalty);
        }

        if (changed || !resumes)
        {
            SetProximalWeight(FirstProximalWeight);
        }

        IsExact &= resumes;
        _iteration = 0;
        _last = (double.PositiveInfinity, double.PositiveInfinity);
    }

    /// <summary>Chooses the method and the penalty for the next subproblem, from the residuals just measured.</summary>
    public void ChoosePenalty(
        in QpData data, QpIterate point, in QpResiduals residuals, int passingPoints, Budget budget)
    {
        (double penalty, double proximalWeight) = (hessian.Penalty, _proximalWeight);
        if (_iteration == 0)
        {
            _firstStep = budget.Steps;
        }
        else if (passingPoints > 1)
        {
            // The point meets the rule and yet keeps moving, so the proximal term is holding it back.
            IsExact = true;
            proximalWeight = MinProximalWeight;
        }
        else if (IsExact)
        {
            (penalty, proximalWeight) = BalanceResiduals(residuals.Primal, residuals.Dual, MultiplierRatio(point));
            _last = (residuals.Primal, residuals.Dual);
        }
        else if (options.ExactFinish && IsDescentTooSlow(budget.Steps - _firstStep, residuals))
        {
            IsExact = true;
            penalty *= NewtonPenaltyStep;
        }

        _iteration++;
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
    public bool Minimize(QpVectors vectors, Budget budget)
    {
        int size = engine.Problem.Size;
        double start = engine.MaxScaledGradient();
        double final = GradientShare * Math.Min(AllowedGradient(vectors), start);
        engine.Relaxation = IsExact || options.InnerTolerance is not null ? 1 : Relaxation;
        if (IsExact)
        {
            // The proximal term bounds the subproblem, so the engine need not look for rays.
            var exact = new InnerTolerances(final, GradientRounding: double.PositiveInfinity);
            return engine.SolveActiveSet(hessian.View, exact, budget) != InnerStatus.NegativeCurvature;
        }

        double violation = subproblem.Violation > 0
            ? Math.Min(subproblem.Violation / Math.Sqrt(size), start)
            : GradientShare * start;
        InnerTolerances goal = options.InnerTolerance is { } inner
            ? new InnerTolerances(0, 0, inner)
            : new InnerTolerances(Math.Max(final, ViolationShare * violation), 0);
        long steps = options.ExactFinish
            ? Math.Max(engine.StepsPerFactorization(), MinDescentPasses * size)
            : MaxDescentPasses * size;
        return engine.Descend(hessian.View, goal, steps, budget) != InnerStatus.NegativeCurvature;
    }

    /// <summary>
    /// Descent gets one factorisation's worth of steps. It goes on past that only while its rate so far promises to
    /// finish within what Newton steps would cost.
    /// </summary>
    private bool IsDescentTooSlow(long steps, in QpResiduals residuals)
    {
        double spent = steps + _iteration * (ProductPasses * engine.Problem.Size + 1);
        double allowance = engine.StepsPerFactorization();
        double logError = Math.Log(Math.Max(residuals.Primal, residuals.Dual) / check.Target.Tolerance);
        _firstLogError = _iteration == 1 ? logError : _firstLogError;
        bool promising = spent < MaxDescentFactorizations * allowance
            && logError * spent < NewtonFactorizations * allowance * (_firstLogError - logError);
        return spent >= allowance && !promising;
    }

    /// <summary>
    /// Helps whichever residual is larger and is not falling. A larger penalty speeds up the multipliers. A weaker
    /// proximal term speeds up x, and once that is at its least, so does a smaller penalty, to which it is
    /// proportional.
    /// </summary>
    private (double Penalty, double ProximalWeight) BalanceResiduals(double primal, double dual, double multiplierRatio)
    {
        double penalty = hessian.Penalty;
        if (primal > Math.Max(check.Target.Tolerance, dual) && primal > PrimalDecrease * _last.Primal
            && double.IsFinite(multiplierRatio))
        {
            return (Math.Min(Math.Max(penalty * PenaltyStep, multiplierRatio), MaxPenalty), _proximalWeight);
        }

        if (dual > Math.Max(check.Target.Tolerance, DualExcess * primal) && dual > DualDecrease * _last.Dual)
        {
            return _proximalWeight > MinProximalWeight
                ? (penalty, Math.Max(_proximalWeight / ProximalWeightStep, MinProximalWeight))
                : (Math.Min(penalty, Math.Max(penalty / PenaltyStep, multiplierRatio)), _proximalWeight);
        }

        return (penalty, _proximalWeight);
    }

    private void SetProximalWeight(double proximalWeight)
    {
        _proximalWeight = proximalWeight;
        engine.Reset();
        subproblem.SetHessian(proximalWeight);
    }

    /// <summary>The scaled gradient below which every variable passes the dual test.</summary>
    [MethodImpl(Compile.Hot)]
    private double AllowedGradient(QpVectors vectors)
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

        return least;
    }

    /// <summary>‖y‖/‖x‖ at the point, which is the penalty at which both change at the same relative rate.</summary>
    private double MultiplierRatio(QpIterate point)
    {
        check.Kernels.Divide(point.Point, check.Scaling.Units, _scaled);
        double size = Math.Max(check.Kernels.MaxMagnitude(_scaled.AsSpan(0, check.Variables)), _sizes.Point);
        return Math.Max(check.Kernels.MaxMagnitude(_scaled.AsSpan(check.Variables)) / size, _sizes.ScaleRatio);
    }

    private static double PenaltyFor(double curvature) => curvature > 0 ? CurvatureRatio * curvature : 1;

    /// <summary>Where the linear term rules, too small a penalty sends x out along flat directions.</summary>
    private double FirstPenalty(in TypicalSizes sizes)
    {
        (double curved, double linear) =
            (PenaltyFor(check.Scaling.MedianCurvature), Math.Min(sizes.ScaleRatio, MaxPenalty));
        return linear > (check.Scaling.MedianCurvature > 0 ? LinearRatio * curved : 0) ? linear : curved;
    }
}
