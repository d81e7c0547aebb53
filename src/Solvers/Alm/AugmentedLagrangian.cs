using Hpc.Solvers.Constrained;
using Hpc.Solvers.Core;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Alm;

/// <summary>
/// The paper's Algorithm 2, the inexact augmented Lagrangian method. <see cref="Advance"/> is the body of its loop, and
/// the judge is its stopping condition.
/// </summary>
internal sealed class AugmentedLagrangian<T> : IMethod<T, DenseOperator<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Subproblem<T> _subproblem;
    private readonly Strategy<T> _strategy;
    private readonly Monitor<T> _monitor;

    public AugmentedLagrangian(Backend<T> kernels, Assessment<T> assessment, int inequalities, QpOptions options)
    {
        (int variables, int rows) = (assessment.Gradient.Length, assessment.Activity.Length);
        var inner = new NqpOptions { ExactFinish = options.ExactFinish, Threads = options.Threads };
        var core = new BoxSolver<T>(kernels, variables + inequalities, inner, Judge<T>.CurvatureLimit);
        var hessian = new PenalisedHessian<T>(kernels, variables, rows, inequalities, options.WorkerCount);
        _subproblem = new Subproblem<T>(kernels, core.Problem, hessian, variables, rows);
        _strategy = new Strategy<T>(core, _subproblem, hessian, assessment, options);
        _monitor = new Monitor<T>(kernels, assessment, _subproblem, options);
    }

    public QpMethod Name => QpMethod.AugmentedLagrangian;

    public (double Objective, double Error)? Estimate =>
        (_monitor.Residuals.Result.Objective, _monitor.Residuals.Merit);

    /// <summary>The bytes of its two matrices: the penalised Hessian and its factor.</summary>
    public static double Bytes(int variables, int inequalities) =>
        2 * Unsafe.SizeOf<T>() * Math.Pow((double)variables + inequalities, 2);

    public void SetMatrices(DenseOperator<T> q, DenseOperator<T> a) => _strategy.SetMatrices(q.View, a.View);

    public Outcome Start(in QpData<T, DenseOperator<T>> data, in DataSizes sizes, Iterate<T> point, Warmth warmth)
    {
        _strategy.Start(data, sizes, resumes: warmth == Warmth.Resumed);
        return _monitor.Start(_strategy.IsExact);
    }

    [MethodImpl(Compile.Hot)]
    public Outcome Advance(in QpData<T, DenseOperator<T>> data, Iterate<T> point, Budget budget)
    {
        // Choose β, and let P = Q + βAᵀA.
        _strategy.ChoosePenalty(data, _monitor.CatchUp(), _monitor.Passes, budget);

        // Let d = c + Aᵀy − βAᵀb.
        _subproblem.Pose(data.A.View, data.Terms, point);

        // Choose ε, and let x = GCD(P, d, ε, x).
        bool isConvex = _strategy.Minimise(budget);

        // Let y = y + β(Ax − b).
        _subproblem.Accept(data.A.View, data.Terms, point);
        return isConvex ? _monitor.Review(data, point, _strategy.IsExact) : Outcome.CurvesDown;
    }

    /// <summary>The method works on the point itself.</summary>
    public void Propose(in QpTerms<T> terms, Iterate<T> point)
    {
    }
}
