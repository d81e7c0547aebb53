using Hpc.Solvers.Engines.Kkt;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;
using static Hpc.Solvers.Problems.Qp.Model.TerminationThresholds;

namespace Hpc.Solvers.Problems.Qp.Interior;

/// <summary>
/// The interior-point method: it hands a QP to <see cref="InteriorPointSolver"/> in equilibrated units.
/// </summary>
internal sealed class InteriorPoint : IQpMethod
{
    private readonly TerminationCheck _check;
    private readonly KktSystem _system;
    private readonly InteriorPointSolver _solver;
    private bool? _isConvex;

    public InteriorPoint(KktPattern pattern, TerminationCheck check, QpOptions options)
    {
        _check = check;
        _system = new KktSystem(pattern, options, check.Rule.Epsilon);
        _solver = new InteriorPointSolver(_system, DefaultTolerance(check.Rule.IsSingle));
    }

    public QpMethod Name => QpMethod.InteriorPoint;

    public (double Objective, double Error)? Estimate => _solver.Estimate;

    [MethodImpl(Compile.Hot)]
    public void SetMatrices(MatrixOperator<double> q, MatrixOperator<double> a)
    {
        _check.Scaling.Units.CopyTo(_system.Units);
        for (int j = 0; j < _system.Variables; j++)
        {
            _system.Diagonal[j] = _check.Scaling.Diagonal[j] * _system.Units[j] * _system.Units[j];
        }

        _system.SetOffDiagonal<double>(q, a);
        _isConvex = null;
    }

    [MethodImpl(Compile.Hot)]
    public IterationOutcome Start(in QpData data, QpIterate point, StartKind startKind)
    {
        TypicalSizes sizes = _check.Kkt.SizesOf(data.Vectors);
        ScaledQp.Load(_check.Kernels, data.Vectors, _system.Units, _system.Cost, _system.Lower, _system.Upper);
        point.ZeroOutlyingEntries(sizes, data.Vectors, _system.Units, _check.Rule.OutlierRatio);
        _check.Kernels.Divide(point.Point, _system.Units, _solver.StartPoint);
        _solver.Start(sizes, startKind);
        return IterationOutcome.InProgress;
    }

    public IterationOutcome Advance(in QpData data, QpIterate point, Budget budget) =>
        (_isConvex ??= _system.IsConvex(_check.CurvatureTolerance, budget)) switch
        {
            true => _solver.Advance(budget),
            false => IterationOutcome.NegativeCurvature,
            null => IterationOutcome.InProgress,
        };

    public void Propose(QpVectors vectors, QpIterate point) =>
        ScaledQp.Store(_solver.Point, _solver.Direction, _solver.Active, _system.Units, vectors, point);
}
