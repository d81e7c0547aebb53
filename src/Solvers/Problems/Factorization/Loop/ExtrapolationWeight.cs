using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// The extrapolation weight β of Ang and Gillis (arXiv:1805.06604). It grows while the objective falls. When the
/// objective rises it shrinks, and the β that failed becomes a ceiling, which then recovers slowly.
/// </summary>
/// <param name="isMultiplicative">
/// Whether the updates are multiplicative. Then β ignores the ceiling, and tends to <see cref="MultiplicativeWeight"/>.
/// </param>
internal struct ExtrapolationWeight(bool isMultiplicative)
{
    private double _ceiling = 1, _weight = InitialWeight;
    private bool _hasStarted;

    /// <summary>β. It is zero for the first step, which says more about the start than about the next step.</summary>
    public readonly double Value => _hasStarted ? _weight : 0;

    public void Increase()
    {
        _weight = isMultiplicative
            ? _weight + MultiplicativeWeightRate * (MultiplicativeWeight - _weight)
            : Math.Min(_ceiling, _weight * WeightGrowth);
        _ceiling = Math.Min(1, _ceiling * WeightCeilingGrowth);
        _hasStarted = true;
    }

    public void Decrease()
    {
        _ceiling = _weight;
        _weight /= WeightShrinkage;
        _hasStarted = true;
    }
}
