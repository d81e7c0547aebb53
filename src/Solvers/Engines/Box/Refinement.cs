namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The outer loop of NQP and NNLS: judge the point from the caller's data, and improve it until it passes.
/// </summary>
internal sealed class Refinement<T>(Backend<T> kernels, BoxProblem<T> problem, DescentOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The rounds in a row that may lower neither the objective nor the residual before the solve has stalled.
    /// </summary>
    private const int Patience = 4;

    private readonly T[] _best = new T[problem.Size];
    private double _uncertainty, _bestObjective, _bestUncertainty;

    public Optimality<T> Optimality { get; } = new(kernels, problem, options);

    /// <summary>The objective at the point that <see cref="Run"/> left, in the problem's units.</summary>
    public double Objective { get; private set; }

    /// <summary>What one unit of the problem's objective is worth in the caller's.</summary>
    public double ObjectiveUnit { get; set; } = 1;

    /// <summary>Solves from the problem's point. If it is known not to be convex, only judges the point.</summary>
    [MethodImpl(Compile.Hot)]
    public SolverStatus Run<TQuadratic>(scoped ref TQuadratic quadratic, Budget budget, bool isNonConvex = false)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        try
        {
            return Iterate(ref quadratic, budget, isNonConvex ? Finding.CurvesDown : null);
        }
        catch (OverdueException)
        {
            Judge(ref quadratic);
            ReturnToBest(ref quadratic);
            return budget.Overrun;
        }
    }

    [MethodImpl(Compile.Hot)]
    private SolverStatus Iterate<TQuadratic>(scoped ref TQuadratic quadratic, Budget budget, Finding? finding)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        double leastObjective = double.PositiveInfinity, leastResidual = double.PositiveInfinity;
        bool isFeasible = Start(ref quadratic), isInDoubt = false;
        for (int idle = 0; ; isFeasible = Judge(ref quadratic))
        {
            budget.Report(budget.Steps, Objective * ObjectiveUnit, Optimality.Residual);
            bool fell = Objective < leastObjective - 8 * Numbers.Epsilon<T>() * Math.Abs(Objective);
            idle = fell || Optimality.Residual < 0.99 * leastResidual ? 0 : idle + 1;
            leastObjective = Math.Min(leastObjective, Objective);
            leastResidual = Math.Min(leastResidual, Optimality.Residual);
            isInDoubt |= finding == Finding.FaintRay;
            if (Optimality.IsOptimal && isFeasible && budget.Exhausted is null
                && quadratic.Polish(Optimality.Goal, budget))
            {
                continue;
            }

            SolverStatus? status = Decide(ref quadratic, isFeasible, finding, isInDoubt, idle, budget);
            if (status is null)
            {
                finding = MoveFlatVariables() ?? Vet(ref quadratic, quadratic.Improve(Optimality.Goal, budget));
            }
            else if (status != SolverStatus.Stalled || !quadratic.Rescue(Optimality.Goal, budget))
            {
                if (status is not (SolverStatus.Converged or SolverStatus.Infeasible or SolverStatus.Unbounded))
                {
                    ReturnToBest(ref quadratic);
                }

                return status.Value;
            }
        }
    }

    /// <summary>The status of the point just judged, or null to go on. Earlier lines take precedence.</summary>
    [MethodImpl(Compile.Inline)]
    private SolverStatus? Decide<TQuadratic>(
        scoped ref TQuadratic quadratic, bool isFeasible, Finding? finding, bool isInDoubt, int idle, Budget budget)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct =>
        !isFeasible ? SolverStatus.Infeasible
        : finding == Finding.CurvesDown ? SolverStatus.NonConvex
        : finding == Finding.Ray ? SolverStatus.Unbounded
        : Optimality.IsOptimal && !isInDoubt && quadratic.IsProved(budget) ? SolverStatus.Converged
        : double.IsInfinity(Optimality.Residual) ? SolverStatus.Stalled
        : budget.Exhausted ?? (Optimality.IsOptimal || idle >= Patience ? SolverStatus.Stalled : null);

    /// <summary>
    /// Measures the slope of a ray that the core found. The core has only a gradient, and far out that is mostly the
    /// rounding of Px, which can fall along any direction.
    /// </summary>
    private Finding Vet<TQuadratic>(scoped ref TQuadratic quadratic, Finding finding)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct =>
        finding != Finding.Ray
        || quadratic.SlopeAlong(problem.Ray) + Optimality.PenaltyAlong(problem.Ray) < -Optimality.Goal.Faint
            ? finding
            : Finding.FaintRay;

    /// <summary>
    /// Judges the start. One that is far out gives way to a cold start unless it is clearly better: its rounding would
    /// hide the data.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private bool Start<TQuadratic>(scoped ref TQuadratic quadratic)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        (_bestObjective, _bestUncertainty) = (double.PositiveInfinity, 0);
        bool isFeasible = Judge(ref quadratic);
        if (isFeasible && Optimality.HasRunOff)
        {
            problem.X.Clear();
            Judge(ref quadratic);
            ReturnToBest(ref quadratic);
        }

        return isFeasible;
    }

    /// <summary>
    /// Makes the point feasible, judges it, and keeps it if it is the best. False if none is feasible.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool Judge<TQuadratic>(scoped ref TQuadratic quadratic)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        bool isFeasible = Optimality.MakeFeasible();
        double value = quadratic.Evaluate(problem.X, problem.Gradient);
        Optimality.Judge();
        Objective = value + Optimality.Penalty;
        _uncertainty = quadratic.Uncertainty(Optimality.PointScale) + 4 * Numbers.Epsilon<T>() * Math.Abs(Objective);
        if (Objective + _uncertainty < _bestObjective + _bestUncertainty)
        {
            (_bestObjective, _bestUncertainty) = (Objective, _uncertainty);
            problem.X.CopyTo(_best);
        }

        return isFeasible;
    }

    /// <summary>Goes back to the best point if this one may be worse by more than that one's rounding.</summary>
    private void ReturnToBest<TQuadratic>(scoped ref TQuadratic quadratic)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        if (double.IsFinite(_bestObjective) && !(Objective + _uncertainty <= _bestObjective + 3 * _bestUncertainty))
        {
            _best.CopyTo(problem.X);
            Judge(ref quadratic);
        }
    }

    /// <summary>
    /// A variable with no curvature has a constant gradient, and belongs on the bound that it is pushed toward.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private Finding? MoveFlatVariables()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, scale = problem.Scale;
        Finding? finding = null;
        for (int i = 0; i < x.Length; i++)
        {
            if (scale[i] == T.Zero && gradient[i] != T.Zero)
            {
                T bound = gradient[i] > T.Zero ? problem.Lower[i] : problem.Upper[i];
                (x[i], finding) = T.IsFinite(bound) ? (bound, finding) : (x[i], Finding.Ray);
            }
        }

        return finding;
    }
}
