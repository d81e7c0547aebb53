using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Alm;

/// <summary>
/// Algorithm 2 of Wu and Xu, the inexact augmented Lagrangian method. <see cref="Advance"/> is the body of its loop,
/// and the termination check is its stopping condition.
/// </summary>
internal sealed class AugmentedLagrangian : IQpMethod
{
    private readonly TerminationCheck _check;
    private readonly AlmSubproblem _subproblem;
    private readonly AlmStrategy _strategy;
    private readonly AlmMonitor _monitor;

    public AugmentedLagrangian(TerminationCheck check, int inequalities, QpOptions options)
    {
        (Backend<double> kernels, int variables, int rows) = (check.Kernels, check.Variables, check.Rows);
        _check = check;
        var inner = new NqpOptions { ExactFinish = options.ExactFinish, Threads = options.Threads };
        var engine = new BoxSolver<double>(kernels, variables + inequalities, inner, check.CurvatureTolerance);
        var hessian = new PenalizedHessian(kernels, variables, rows, inequalities, options.WorkerCount);
        _subproblem = new AlmSubproblem(kernels, engine.Problem, hessian, variables, rows);
        _strategy = new AlmStrategy(engine, _subproblem, hessian, check, options);
        _monitor = new AlmMonitor(check, _subproblem, options);
    }

    public QpMethod Name => QpMethod.AugmentedLagrangian;

    public (double Objective, double Error)? Estimate =>
        (_monitor.Residuals.Result.Objective, _monitor.Residuals.Error);

    /// <summary>The bytes of its two matrices: the penalised Hessian and its factor.</summary>
    public static double Bytes(int variables, int inequalities) =>
        2 * sizeof(double) * Math.Pow((double)variables + inequalities, 2);

    public void SetMatrices(MatrixOperator<double> q, MatrixOperator<double> a) =>
        _strategy.SetMatrices(q.Dense, a.Dense);

    public IterationOutcome Start(in QpData data, QpIterate point, StartKind startKind)
    {
        TypicalSizes sizes = _check.Kkt.SizesOf(data.Vectors);
        point.ZeroOutlyingEntries(sizes, data.Vectors, _check.Scaling.Units, _check.Rule.OutlierRatio);
        _strategy.Start(data, sizes, resumes: startKind == StartKind.Resumed);
        return _monitor.Start(sizes, _strategy.IsExact);
    }

    [MethodImpl(Compile.Hot)]
    public IterationOutcome Advance(in QpData data, QpIterate point, Budget budget)
    {
        // Choose β, and let P = Q + βAᵀA.
        _strategy.ChoosePenalty(data, point, _monitor.Synchronize(data.Vectors, point), _monitor.PassingPoints, budget);

        // Let d = c + Aᵀy − βAᵀb.
        _subproblem.SetUp(data.A.Dense, data.Vectors, point);

        // Choose ε, and let x = GCD(P, d, ε, x).
        bool isConvex = _strategy.Minimize(data.Vectors, budget);

        // Let y = y + β(Ax − b).
        _subproblem.UpdateMultipliers(data.A.Dense, data.Vectors, point);
        return isConvex ? _monitor.Classify(data, point, _strategy.IsExact) : IterationOutcome.NegativeCurvature;
    }

    /// <summary>The method works on the point itself.</summary>
    public void Propose(QpVectors vectors, QpIterate point)
    {
    }
}
