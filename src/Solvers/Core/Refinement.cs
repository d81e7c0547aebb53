namespace Hpc.Solvers;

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

    /// <summary>Solves from the problem's point. If the verdict is known already, only judges the point.</summary>
    [MethodImpl(Compile.Hot)]
    public SolverStatus Run<TQuadratic>(scoped ref TQuadratic quadratic, Budget budget, SolverStatus? verdict = null)
        where TQuadratic : struct, IQuadratic<T>, allows ref struct
    {
        double leastObjective = double.PositiveInfinity, leastResidual = double.PositiveInfinity;
        for (int idle = 0; ;)
        {
            verdict = Optimality.MakeFeasible() ? verdict : SolverStatus.Infeasible;
            double value = quadratic.Evaluate(problem.X, problem.Gradient);
            Optimality.Judge();
            Objective = (value + Optimality.Penalty) * ObjectiveUnit;
            budget.Report(budget.Steps, Objective, Optimality.Residual);

            bool fell = Objective < leastObjective - 8 * Numbers.Epsilon<T>() * Math.Abs(Objective);
            idle = fell || Optimality.Residual < 0.99 * leastResidual ? 0 : idle + 1;
            leastObjective = Math.Min(leastObjective, Objective);
            leastResidual = Math.Min(leastResidual, Optimality.Residual);
            if (verdict is SolverStatus.Infeasible or SolverStatus.Unbounded or SolverStatus.NonConvex)
            {
                return verdict.Value;
            }

            if (Optimality.IsOptimal)
            {
                if (budget.Exhausted is not null || !quadratic.Polish(Optimality.Goal, budget))
                {
                    return SolverStatus.Converged;
                }
            }
            else if (idle >= Patience || double.IsInfinity(Optimality.Residual))
            {
                return SolverStatus.Stalled;
            }
            else if (budget.Exhausted is { } ended)
            {
                return ended;
            }
            else
            {
                verdict = MoveFlatVariables() ?? quadratic.Improve(Optimality.Goal, budget);
            }
        }
    }

    /// <summary>
    /// A variable with no curvature has a constant gradient, and belongs on the bound that it is pushed toward.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private SolverStatus? MoveFlatVariables()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, scale = problem.Scale;
        SolverStatus? status = null;
        for (int i = 0; i < x.Length; i++)
        {
            if (scale[i] == T.Zero && gradient[i] != T.Zero)
            {
                T bound = gradient[i] > T.Zero ? problem.Lower[i] : problem.Upper[i];
                (x[i], status) = T.IsFinite(bound) ? (bound, status) : (x[i], SolverStatus.Unbounded);
            }
        }

        return status;
    }
}
