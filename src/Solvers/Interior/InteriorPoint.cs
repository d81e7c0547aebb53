using Hpc.Solvers.Constrained;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Interior;

/// <summary>The interior-point route: it hands a QP to <see cref="InteriorSolver"/> in equilibrated units.</summary>
internal sealed class InteriorPoint<T, TMatrix> : IMethod<T, TMatrix>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TMatrix : IOperator<TMatrix, T>, allows ref struct
{
    private readonly Equilibration<T> _units;
    private readonly KktSystem _system;
    private readonly InteriorSolver _solver;
    private bool? _isConvex;

    public InteriorPoint(KktPattern pattern, Assessment<T> assessment, QpOptions options)
    {
        (_units, _system) = (assessment.Units, new KktSystem(pattern, options, Numbers.Epsilon<T>()));
        _solver = new InteriorSolver(
            _system, Math.Min(assessment.Tolerance, Numbers.Pick<T>(1e-9, 1e-5)), assessment.Negligible);
    }

    public QpMethod Name => QpMethod.InteriorPoint;

    public (double Objective, double Error)? Estimate => _solver.Estimate;

    [MethodImpl(Compile.Hot)]
    public void SetMatrices(TMatrix q, TMatrix a)
    {
        _units.Widen(_system.Units);
        for (int j = 0; j < _system.Variables; j++)
        {
            _system.Diagonal[j] = _units.Diagonal[j].Wide() * _system.Units[j] * _system.Units[j];
        }

        _system.SetEdges<T, TMatrix>(q, a);
        _isConvex = null;
    }

    [MethodImpl(Compile.Hot)]
    public Outcome Start(in QpData<T, TMatrix> data, in DataSizes sizes, Iterate<T> point, Warmth warmth)
    {
        Scaled.Load(data.Terms, _system.Units, _system.Cost, _system.Lower, _system.Upper);
        Scaled.Load(point, _system.Units, _solver.First);
        double size = sizes.Point;
        double stiffness = Math.Max(_units.Curvature, sizes.Cost / size);
        _solver.Start(new Scales(size, stiffness > 0 ? stiffness : 1 / size), warmth);
        return Outcome.Underway;
    }

    public Outcome Advance(in QpData<T, TMatrix> data, Iterate<T> point, Budget budget) =>
        (_isConvex ??= _system.IsConvex(Judge<T>.CurvatureLimit, budget)) switch
        {
            true => _solver.Advance(budget),
            false => Outcome.CurvesDown,
            null => Outcome.Underway,
        };

    public void Propose(in QpTerms<T> terms, Iterate<T> point) =>
        Scaled.Store(_solver.Point, _solver.Direction, _solver.Held, _system.Units, terms, point);
}
