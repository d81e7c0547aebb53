namespace Hpc.Solvers;

/// <summary>
/// The weight of the extrapolation, after Ang and Gillis (arXiv:1805.06604). It grows while the objective falls. When
/// the objective rises it shrinks, and the weight that failed becomes a ceiling, which then recovers slowly.
/// </summary>
internal struct Momentum()
{
    // Measured on images, spectra, text and synthetic data. The time changes little within a factor of two of these.
    private const double Growth = 1.05, CeilingGrowth = 1.01, Shrinkage = 1.8;

    private double _ceiling = 1;

    public double Weight { get; private set; } = 0.4;

    public void Succeed() =>
        (Weight, _ceiling) = (Math.Min(_ceiling, Weight * Growth), Math.Min(1, _ceiling * CeilingGrowth));

    public void Fail() => (_ceiling, Weight) = (Weight, Weight / Shrinkage);
}
