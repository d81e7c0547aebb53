namespace Hpc.Solvers.Core;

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

    public Optimality<T> Optimality { get; } = new(kernels, problem, options);

    /// <summary>What one unit of the problem's objective is worth in the caller's.</summary>
    public double ObjectiveUnit { get; set; } = 1;

    /// <summary>The objective at the point that <see cref="Run"/> left.</summary>
    public double Objective { get; private set; }

    /// <summary>Solves from the problem's point. If it is known not to be convex, only judges the point.</summary>
    [MethodImpl(Compile.Hot)]
    public SolverStatus Run<TQuadratic>(scoped ref TQuadratic quadratic, Budget budget, bool isNonConvex = false)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        Finding? finding = isNonConvex ? Finding.CurvesDown : null;
        double leastObjective = double.PositiveInfinity, leastResidual = double.PositiveInfinity;
        for (int idle = 0; ;)
        {
            bool isFeasible = Optimality.MakeFeasible();
            double value = quadratic.Evaluate(problem.X, problem.Gradient);
            Optimality.Judge();
            Objective = (value + Optimality.Penalty) * ObjectiveUnit;
            budget.Report(budget.Steps, Objective, Optimality.Residual);

            bool fell = Objective < leastObjective - 8 * Numbers.Epsilon<T>() * Math.Abs(Objective);
            idle = fell || Optimality.Residual < 0.99 * leastResidual ? 0 : idle + 1;
            leastObjective = Math.Min(leastObjective, Objective);
            leastResidual = Math.Min(leastResidual, Optimality.Residual);
            if (Decide(isFeasible, finding, idle, budget) is not { } status)
            {
                finding = MoveFlatVariables() ?? quadratic.Improve(Optimality.Goal, budget);
            }
            else if (status != SolverStatus.Converged || budget.Exhausted is not null
                || !quadratic.Polish(Optimality.Goal, budget))
            {
                return status;
            }
        }
    }

    /// <summary>The status of the point just judged, or null to go on. Earlier lines take precedence.</summary>
    [MethodImpl(Compile.Inline)]
    private SolverStatus? Decide(bool isFeasible, Finding? finding, int idle, Budget budget) =>
        !isFeasible ? SolverStatus.Infeasible
        : finding == Finding.CurvesDown ? SolverStatus.NonConvex
        : finding == Finding.Ray ? SolverStatus.Unbounded
        : Optimality.IsOptimal ? SolverStatus.Converged
        : idle >= Patience || double.IsInfinity(Optimality.Residual) ? SolverStatus.Stalled
        : budget.Exhausted;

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
