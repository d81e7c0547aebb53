using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// The weight of the extrapolation, after Ang and Gillis (arXiv:1805.06604). It grows while the objective falls. When
/// the objective rises it shrinks, and the weight that failed becomes a ceiling, which then recovers slowly.
/// </summary>
/// <param name="isMultiplicative">
/// Whether the updates are multiplicative. Their steps are short and steady, so the weight goes straight to its limit.
/// </param>
internal struct ExtrapolationWeight(bool isMultiplicative)
{
    private double _ceiling = 1, _weight = InitialWeight;
    private bool _hasStarted;

    /// <summary>The first step has none: it says more about the start than about the way ahead.</summary>
    public readonly double Value => _hasStarted ? _weight : 0;

    public void Increase()
    {
        _weight = isMultiplicative
            ? _weight + MultiplicativeWeightRate * (MultiplicativeWeight - _weight)
            : Math.Min(_ceiling, _weight * WeightGrowth);
        (_ceiling, _hasStarted) = (Math.Min(1, _ceiling * WeightCeilingGrowth), true);
    }

    public void Decrease() => (_ceiling, _weight, _hasStarted) = (_weight, _weight / WeightShrinkage, true);
}
