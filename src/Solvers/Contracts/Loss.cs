namespace Hpc.Solvers;

/// <summary>The loss of a data entry m whose value in the model is y.</summary>
public enum Loss
{
    /// <summary>½(m − y)²: least squares, for noise of constant variance.</summary>
    Frobenius,

    /// <summary>m·log(m/y) − m + y, for counts. No entry may be negative.</summary>
    KullbackLeibler,

    /// <summary>
    /// m/y − log(m/y) − 1, for noise in proportion to the signal, as in power spectra. Every entry must be positive.
    /// </summary>
    ItakuraSaito,
}
