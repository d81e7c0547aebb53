using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// The diagonal that is added to a Q that is singular or weak, so that it has a factor. Each entry is the larger of a
/// share of Q's own diagonal and a floor that suits the sizes of the data. A method that fails returns false if Q needs
/// more than rounding explains, and so is not convex.
/// </summary>
internal sealed class ProximalTerm(ScaledDenseQp problem, GoldfarbIdnaniFactors basis, TerminationCheck check)
{
    /// <summary>Below this least eigenvalue, a plain gradient would leave x with under six digits.</summary>
    private const double IllConditioned = 1e-10;

    /// <summary>The least share of Q's diagonal at which the factor still has a few digits.</summary>
    private const double LeastShare = 1e-14;

    /// <summary>What <see cref="Decrease"/> divides by. The steps are long, as each costs a factorisation.</summary>
    private const double ShareStep = 1e3, FloorStep = 1e4;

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

    /// <summary>
    /// The first floor, over the stiffness. Less loses more digits, and lets the rounding of the data move x along flat
    /// directions. More needs more iterations.
    /// </summary>
    private double FirstStrength => check.Accuracy.IsSingle ? 1e-6 : 1e-8;

    /// <summary>The least eigenvalue, on a unit diagonal, that stands clear of the rounding of a factor.</summary>
    private double FactorRounding => Numbers.Epsilon<double>() * (16 + 2 * Math.Sqrt(Shift.Length));

    /// <summary>Factors a new Q as it is.</summary>
    public void Reset()
    {
        Array.Clear(Shift);
        _share = 0;
        LeastEigenvalue = basis.Factor(problem.Q, Shift);
        _isDefinite = LeastEigenvalue > Math.Max(FactorRounding, 4 * check.Accuracy.Epsilon);
        _factoredFloor = _isDefinite ? 0 : double.NaN;
    }

    /// <summary>
    /// Chooses the first term of a solve, which is none if Q is strong enough, and factors if it is new.
    /// </summary>
    public bool Start(double scaleRatio)
    {
        double strength =
            _isDefinite && check.Scaling.MedianCurvature >= FirstStrength * scaleRatio ? 0 : FirstStrength;
        double floor = strength * scaleRatio;
        if (floor == _factoredFloor)
        {
            return true;
        }

        Array.Fill(_floors, floor);
        _share = 16 * strength;
        bool isConvex = Factor();
        _factoredFloor = isConvex ? floor : double.NaN;
        return isConvex;
    }

    /// <summary>Factors again with a weaker term, which hurries the free variables that still have a slope.</summary>
    public bool Decrease(ReadOnlySpan<bool> hasSlope, ReadOnlySpan<sbyte> active)
    {
        for (int j = 0; j < _floors.Length; j++)
        {
            _floors[j] /= hasSlope[j] && active[j] == 0 ? FloorStep : 1;
        }

        _share = Math.Max(_share / ShareStep, LeastShare);
        return Factor();
    }

    /// <summary>Raises the share of Q's diagonal until there is a factor.</summary>
    [MethodImpl(Compile.Hot)]
    private bool Factor()
    {
        _factoredFloor = double.NaN;
        for (; ; _share = Math.Min(16 * _share, check.CurvatureTolerance))
        {
            for (int j = 0; j < Shift.Length; j++)
            {
                Shift[j] = Math.Max(_share * problem.Q[j, j], _floors[j]);
            }

            bool isLast = _share >= check.CurvatureTolerance || _share == 0;
            bool isDefinite = basis.Factor(problem.Q, Shift) > (isLast ? 0 : FactorRounding);
            if (isDefinite || isLast)
            {
                return isDefinite;
            }
        }
    }
}
