using static Hpc.Solvers.Engines.Kkt.InteriorPointThresholds;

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
    /// <summary>√(ρ·δ), and √(ρ/δ) over its first value.</summary>
    private double _strength = Math.Max(MinRegularization, rounding), _imbalance = 1;

    /// <summary>ρ, which the variables' diagonal gains.</summary>
    public readonly double Primal => _strength * _imbalance * scaleRatio;

    /// <summary>δ, which the rows' diagonal loses.</summary>
    public readonly double Dual => _strength / (_imbalance * scaleRatio);

    /// <summary>How many times stronger one equation's term may be, with refinement still converging quickly.</summary>
    public readonly double Room => MaxProportionalTerm / _strength;

    /// <summary>Terms of the least strength with a given ρ.</summary>
    public static ProximalRegularization WithPrimal(double primal) => new(rounding: 0, primal / MinRegularization);

    public void Relax() => _strength = Math.Max(_strength / 2, Math.Max(MinRegularization, rounding));

    /// <summary>Answers a factor that lost pivots. False if the terms are as strong as is useful.</summary>
    public bool Strengthen()
    {
        _strength *= RegularizationStep;
        bool hasRoom = _strength <= MaxRegularization;
        _strength = Math.Min(_strength, MaxRegularization);
        return hasRoom;
    }

    /// <summary>
    /// Moves toward the ratio at which a step like the last leaves equal relative residuals, ρ·Δx in the gradient and
    /// δ·Δy in the rows.
    /// </summary>
    /// <param name="primal">The relative residual that δ left in the rows.</param>
    /// <param name="dual">The one that ρ left in the gradient.</param>
    /// <param name="gapShare">The cost of ρ to the objective, as a share of a barrier's gap.</param>
    /// <param name="maxChange">The largest factor by which either may change.</param>
    public void Balance(double primal, double dual, double gapShare, double maxChange)
    {
        double change = Math.Sqrt(Math.Max(primal, KktProduct.Rounding) / Math.Max(dual, KktProduct.Rounding));
        if (change > 1 || (change < 1 && !(gapShare < MinGapShare)))
        {
            _imbalance *= Math.Clamp(change, 1 / maxChange, maxChange);
            _imbalance = Math.Clamp(_imbalance, 1 / MaxImbalance, MaxImbalance);
        }
    }
}
