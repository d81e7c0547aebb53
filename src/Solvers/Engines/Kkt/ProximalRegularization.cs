namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// The terms ρ‖Δx‖²/2 and δ‖Δy‖²/2 of the proximal method of multipliers. They make the system quasi-definite whatever
/// the ranks of Q and A, and do not change the answer, but they slow the way to it.
/// </summary>
/// <remarks>
/// A factor without pivoting is stable only if ρ·δ is large enough. So that product is the least at which no pivot is
/// lost, and the ratio ρ/δ moves in favour of whichever of x and y has further to go.
/// </remarks>
/// <param name="rounding">That of the caller's data. Rows that differ by less must act as redundant.</param>
/// <param name="scaleRatio">The first √(ρ/δ).</param>
internal struct ProximalRegularization(double rounding, double scaleRatio)
{
    /// <summary>Weaker terms let the rounding of the residuals move x and y noticeably along flat directions.</summary>
    private const double FirstStrength = 1e-9;

    /// <summary>Stronger terms cost more iterations than the pivots that they save.</summary>
    private const double MostStrength = 1e-5;

    /// <summary>Beyond this ratio the weaker term is lost in the rounding of the stronger.</summary>
    private const double MostImbalance = 1e16;

    /// <summary>With one equation's term as strong as this, each refinement still gains three digits.</summary>
    private const double StrongestShared = 1e-3;

    /// <summary>
    /// A barrier pushes x along any flat ray, as hard as its gap, and only the proximal term keeps x from diverging.
    /// So that term is not weakened while its cost to the objective is below this share of the gap.
    /// </summary>
    private const double GapShare = 0.01;

    /// <summary>√(ρ·δ), and √(ρ/δ) over its first value.</summary>
    private double _strength = Math.Max(FirstStrength, rounding), _imbalance = 1;

    /// <summary>ρ, which the variables' diagonal gains.</summary>
    public readonly double Primal => _strength * _imbalance * scaleRatio;

    /// <summary>δ, which the rows' diagonal loses.</summary>
    public readonly double Dual => _strength / (_imbalance * scaleRatio);

    /// <summary>How many times stronger one equation's term may be, with refinement still converging quickly.</summary>
    public readonly double Room => StrongestShared / _strength;

    /// <summary>Terms of the first strength with a given ρ.</summary>
    public static ProximalRegularization WithPrimal(double primal) => new(rounding: 0, primal / FirstStrength);

    public void Relax() => _strength = Math.Max(_strength / 2, Math.Max(FirstStrength, rounding));

    /// <summary>Answers a factor that lost pivots. False if the terms are as strong as is useful.</summary>
    public bool Strengthen()
    {
        // Each try costs a factorisation, so the steps are long.
        _strength *= 30;
        bool hasRoom = _strength <= MostStrength;
        _strength = Math.Min(_strength, MostStrength);
        return hasRoom;
    }

    /// <summary>
    /// Moves toward the ratio at which a step like the last leaves equal relative residuals, ρ·Δx in the gradient and
    /// δ·Δy in the rows.
    /// </summary>
    /// <param name="primal">The relative residual that δ left in the rows.</param>
    /// <param name="dual">The one that ρ left in the gradient.</param>
    /// <param name="gapShare">The cost of ρ to the objective, as a share of a barrier's gap.</param>
    /// <param name="mostChange">The largest factor by which either may change.</param>
    public void Balance(double primal, double dual, double gapShare, double mostChange)
    {
        double change = Math.Sqrt(Math.Max(primal, KktProduct.Rounding) / Math.Max(dual, KktProduct.Rounding));
        if (change > 1 || (change < 1 && !(gapShare < GapShare)))
        {
            _imbalance *= Math.Clamp(change, 1 / mostChange, mostChange);
            _imbalance = Math.Clamp(_imbalance, 1 / MostImbalance, MostImbalance);
        }
    }
}
