namespace Hpc.Solvers.Interior;

/// <summary>
/// The proximal terms of the method of multipliers, which charge a step for moving x and for moving y. They make the
/// system quasi-definite whatever the ranks of Q and A, and do not change the answer, but they slow the way to it.
/// </summary>
/// <remarks>
/// A factor without pivoting is stable only if the product of the two is large enough. So their strength is the least
/// at which no pivot is lost, and it is tilted away from whichever side is holding the solve back.
/// </remarks>
/// <param name="rounding">That of the caller's data. Rows that differ by less must act as redundant.</param>
internal struct Proximity(double rounding)
{
    /// <summary>Weaker terms let the rounding of the residuals move x and y noticeably along flat directions.</summary>
    private const double FirstStrength = 1e-9;

    private const double MostStrength = 1e-5, MostTilt = 1e10;

    /// <summary>
    /// A barrier pushes x along any flat ray, as hard as its gap, and only the proximal term keeps x from running off.
    /// So that term is not weakened while its cost to the objective is below this share of the gap.
    /// </summary>
    private const double GapShare = 0.01;

    private double _strength = Math.Max(FirstStrength, rounding), _tilt = 1;

    /// <summary>What the variables' diagonal gains.</summary>
    public readonly double Primal(in Scales scales) => _strength * _tilt * scales.Stiffness;

    /// <summary>What the rows' diagonal loses.</summary>
    public readonly double Dual(in Scales scales) => _strength / (_tilt * scales.Stiffness);

    /// <summary>Answers a factor that lost pivots. False if the terms are as strong as is useful.</summary>
    public bool Strengthen()
    {
        // Each try costs a factorisation, so the steps are long.
        _strength *= 30;
        bool hasRoom = _strength <= MostStrength;
        _strength = Math.Min(_strength, MostStrength);
        return hasRoom;
    }

    /// <summary>Moves toward the tilt at which a step like the last leaves equal residuals on both sides.</summary>
    public void Balance(KktSystem system, ReadOnlySpan<double> step, in Scales scales, double gap, double mostChange)
    {
        double dual = Primal(scales) * system.Kernels.MaxMagnitude(step[..system.Variables]) / scales.Gradient;
        double primal = Dual(scales) * system.Kernels.MaxMagnitude(step[system.Variables..]) / scales.Point;
        double harmless = Math.Max(rounding / 8, 4 * Numbers.Epsilon<double>());
        double imbalance = Math.Max(primal, harmless) / Math.Max(dual, harmless);
        double change = Math.Clamp(Math.Sqrt(imbalance), 1 / mostChange, mostChange);
        bool holdsBack = change < 1 && dual * scales.Gradient * scales.Point < GapShare * gap;
        _tilt = double.IsNaN(change) || holdsBack ? _tilt : Math.Clamp(_tilt * change, 1 / MostTilt, MostTilt);
    }
}
