using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The outer loop of NQP and NNLS, a form of iterative refinement. Each round recomputes the gradient from the caller's
/// data, checks for termination, and has an engine improve the point. If that stalls, it tries a fallback.
/// </summary>
internal sealed class RefinementLoop<T>(Backend<T> kernels, BoxProblem<T> problem, DescentOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _best = new T[problem.Size];
    private double _rounding, _bestObjective, _bestRounding;

    public PenaltyTerms<T> Penalties { get; } = new(kernels, problem, options);

    public OptimalityCheck<T> Optimality { get; } = new(kernels, problem, options);

    /// <summary>The objective at the point that <see cref="Run"/> left, in the problem's units.</summary>
    public double Objective { get; private set; }

    /// <summary>What one unit of the problem's objective is worth in the caller's.</summary>
    public double ObjectiveUnit { get; set; } = 1;

    /// <summary>Solves from the problem's point. If it is known not to be convex, only evaluates the point.</summary>
    [MethodImpl(Compile.Hot)]
    public SolverStatus Run<TQuadratic>(scoped ref TQuadratic quadratic, Budget budget, bool isNonConvex = false)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        try
        {
            return Iterate(ref quadratic, budget, isNonConvex ? InnerStatus.NegativeCurvature : null);
        }
        catch (DeadlineException)
        {
            Evaluate(ref quadratic);
            ReturnToBest(ref quadratic);
            return budget.InterruptionStatus;
        }
    }

    [MethodImpl(Compile.Hot)]
    private SolverStatus Iterate<TQuadratic>(scoped ref TQuadratic quadratic, Budget budget, InnerStatus? inner)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        StallCounter objectiveStall = new(), residualStall = new();
        bool hasInconclusiveRay = false;
        for (bool isFeasible = Start(ref quadratic); ; isFeasible = Evaluate(ref quadratic))
        {
            budget.Report(budget.Steps, Objective * ObjectiveUnit, Optimality.Residual);
            objectiveStall.Record(Objective, margin: 8 * Numbers.Epsilon<T>() * Math.Abs(Objective));
            residualStall.Record(Optimality.Residual, share: ResidualProgressRatio);
            hasInconclusiveRay |= inner == InnerStatus.InconclusiveRay;
            if (Optimality.IsOptimal && isFeasible && budget.LimitReached is null
                && quadratic.TryPolish(Optimality.Goal, budget))
            {
                continue;
            }

            if (Decide(ref quadratic, isFeasible, inner, hasInconclusiveRay, budget) is { } status)
            {
                return Conclude(ref quadratic, status);
            }

            // An engine cannot improve a point whose gradient is small already, even if it is not proved accurate.
            bool canImprove = !Optimality.IsOptimal && !double.IsInfinity(Optimality.Residual)
                && Math.Min(objectiveStall.Count, residualStall.Count) < MaxStalledRounds
                && residualStall.Count < MaxRoundsAtOneResidual;
            if (canImprove)
            {
                inner = MoveFlatVariables() ?? VerifyRay(ref quadratic, quadratic.Improve(Optimality.Goal, budget));
            }
            else if (!quadratic.TryFallback(Optimality.Goal, budget))
            {
                return Conclude(ref quadratic, SolverStatus.Stalled);
            }
        }
    }

    /// <summary>
    /// The final status at the point just evaluated, or null to go on. Earlier lines take precedence.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private SolverStatus? Decide<TQuadratic>(
        scoped ref TQuadratic quadratic, bool isFeasible, InnerStatus? inner, bool hasInconclusiveRay, Budget budget)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct =>
        !isFeasible ? SolverStatus.Infeasible
        : inner == InnerStatus.NegativeCurvature ? SolverStatus.NonConvex
        : inner == InnerStatus.UnboundedRay ? SolverStatus.Unbounded
        : Optimality.IsOptimal && !hasInconclusiveRay && quadratic.IsAccurate(budget) ? SolverStatus.Converged
        : double.IsInfinity(Optimality.Residual) ? null
        : budget.LimitReached;

    /// <summary>A solve that has proved nothing about its last point leaves its best one.</summary>
    [MethodImpl(Compile.Inline)]
    private SolverStatus Conclude<TQuadratic>(scoped ref TQuadratic quadratic, SolverStatus status)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        if (status is not (SolverStatus.Converged or SolverStatus.Infeasible or SolverStatus.Unbounded))
        {
            ReturnToBest(ref quadratic);
        }

        return status;
    }

    /// <summary>
    /// Checks the slope of an engine's ray against the linear term. The engine has only the gradient, and at a large x
    /// that is mostly the rounding of Px, which can suggest descent along any direction.
    /// </summary>
    private InnerStatus VerifyRay<TQuadratic>(scoped ref TQuadratic quadratic, InnerStatus inner)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct =>
        inner != InnerStatus.UnboundedRay
        || quadratic.SlopeAlong(problem.Ray) + Penalties.SlopeAlong(problem.Ray) < -Optimality.Goal.MinRaySlope
            ? inner
            : InnerStatus.InconclusiveRay;

    /// <summary>
    /// Evaluates the start. A huge one is replaced by zero unless it is clearly better: its rounding would hide the
    /// data.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private bool Start<TQuadratic>(scoped ref TQuadratic quadratic)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        (_bestObjective, _bestRounding) = (double.PositiveInfinity, 0);
        bool isFeasible = Evaluate(ref quadratic);
        if (isFeasible && Optimality.HasDiverged)
        {
            problem.X.Clear();
            Evaluate(ref quadratic);
            ReturnToBest(ref quadratic);
        }

        return isFeasible;
    }

    /// <summary>
    /// Makes the point feasible, evaluates it, and saves it if it is the best so far. False if no point is feasible.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool Evaluate<TQuadratic>(scoped ref TQuadratic quadratic)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        bool isFeasible = Penalties.MakeFeasible();
        double value = quadratic.Evaluate(problem.X, problem.Gradient);
        Penalties.AddToGradient();
        Optimality.Evaluate(Penalties.MultiplierScale);
        Objective = value + Penalties.Value;
        _rounding = quadratic.ObjectiveRounding(Optimality.PointScale) + 4 * Numbers.Epsilon<T>() * Math.Abs(Objective);
        if (Objective + _rounding < _bestObjective + _bestRounding)
        {
            (_bestObjective, _bestRounding) = (Objective, _rounding);
            problem.X.CopyTo(_best);
        }

        return isFeasible;
    }

    /// <summary>Goes back to the best point if this one may be worse by more than that one's rounding.</summary>
    private void ReturnToBest<TQuadratic>(scoped ref TQuadratic quadratic)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        if (double.IsFinite(_bestObjective) && !(Objective + _rounding <= _bestObjective + 3 * _bestRounding))
        {
            _best.AsSpan(0, problem.Size).CopyTo(problem.X);
            Evaluate(ref quadratic);
        }
    }

    /// <summary>
    /// A variable with no curvature has a constant gradient, so it goes to its bound in the direction of descent. If
    /// that bound is infinite, the problem is unbounded.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private InnerStatus? MoveFlatVariables()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, scale = problem.Scale;
        InnerStatus? inner = null;
        for (int i = 0; i < x.Length; i++)
        {
            if (scale[i] == T.Zero && gradient[i] != T.Zero)
            {
                T bound = gradient[i] > T.Zero ? problem.Lower[i] : problem.Upper[i];
                (x[i], inner) = T.IsFinite(bound) ? (bound, inner) : (x[i], InnerStatus.UnboundedRay);
            }
        }

        return inner;
    }
}
