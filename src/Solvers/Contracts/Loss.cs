namespace Hpc.Solvers;

/// <summary>What it costs a factorisation to model an entry m by y.</summary>
public enum Loss
{
    /// <summary>½(m − y)²: least squares, for noise of one size everywhere.</summary>
    Frobenius,

    /// <summary>m·log(m/y) − m + y, for counts. No entry may be negative.</summary>
    KullbackLeibler,

    /// <summary>
    /// m/y − log(m/y) − 1, for noise in proportion to the signal, as in power spectra. Every entry must be positive.
    /// </summary>
    ItakuraSaito,
}
