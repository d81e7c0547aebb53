using Hpc.Solvers.Problems.Qp.Termination;
using static Hpc.Solvers.Problems.Qp.Dual.DualThresholds;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// The diagonal that is added to a Q that is singular or weak, so that it has a factor. Each entry is the larger of a
/// share of Q's own diagonal and a floor that suits the sizes of the data. A method that fails returns false if Q needs
/// more than rounding explains, and so is not convex.
/// </summary>
internal sealed class ProximalTerm(ScaledDenseQp problem, GoldfarbIdnaniFactors factors, TerminationCheck check)
{
    private readonly double[] _floors = new double[problem.Variables];
    private double _share;
    private bool _isDefinite;

    /// <summary>The floor that the factor was made for, or NaN if it cannot be used for another solve.</summary>
    private double _factoredFloor;

    public double[] Shift { get; } = new double[problem.Variables];

    /// <summary>Whether the factor has a proximal term.</summary>
    public bool IsInUse => _share > 0;

    /// <summary>About the least eigenvalue of Q itself, on a unit diagonal.</summary>
    public double LeastEigenvalue { get; private set; }

    public bool IsIllConditioned => !IsInUse && LeastEigenvalue < IllConditioned;

    /// <summary>Factors a new Q as it is.</summary>
    public void Reset()
    {
        Array.Clear(Shift);
        _share = 0;
        LeastEigenvalue = factors.Factor(problem.Q, Shift);
        _isDefinite = LeastEigenvalue > Math.Max(MinEigenvalue(Shift.Length), RoundingMargin * check.Rule.Epsilon);
        _factoredFloor = _isDefinite ? 0 : double.NaN;
    }

    /// <summary>
    /// Chooses the first term of a solve, which is none if Q is strong enough, and factors if it is new.
    /// </summary>
    public bool Start(double scaleRatio)
    {
        double weight = FirstProximalWeight(check.Rule.IsSingle);
        weight = _isDefinite && check.Scaling.MedianCurvature >= weight * scaleRatio ? 0 : weight;
        double floor = weight * scaleRatio;
        if (floor == _factoredFloor)
        {
            return true;
        }

        Array.Fill(_floors, floor);
        _share = DiagonalShareStep * weight;
        bool isConvex = Factor();
        _factoredFloor = isConvex ? floor : double.NaN;
        return isConvex;
    }

    /// <summary>
    /// Factors again with a weaker term, which lengthens the steps of the free variables that still have a slope.
    /// </summary>
    public bool Decrease(ReadOnlySpan<bool> hasSlope, ReadOnlySpan<sbyte> active)
    {
        for (int j = 0; j < _floors.Length; j++)
        {
            _floors[j] /= hasSlope[j] && active[j] == 0 ? FloorDecrease : 1;
        }

        _share = Math.Max(_share / ShareDecrease, MinDiagonalShare);
        return Factor();
    }

    /// <summary>Raises the share of Q's diagonal until there is a factor.</summary>
    [MethodImpl(Compile.Hot)]
    private bool Factor()
    {
        _factoredFloor = double.NaN;
        for (; ; _share = Math.Min(DiagonalShareStep * _share, check.CurvatureTolerance))
        {
            for (int j = 0; j < Shift.Length; j++)
            {
                Shift[j] = Math.Max(_share * problem.Q[j, j], _floors[j]);
            }

            bool isLast = _share >= check.CurvatureTolerance || _share == 0;
            bool isDefinite = factors.Factor(problem.Q, Shift) > (isLast ? 0 : MinEigenvalue(Shift.Length));
            if (isDefinite || isLast)
            {
                return isDefinite;
            }
        }
    }
}
