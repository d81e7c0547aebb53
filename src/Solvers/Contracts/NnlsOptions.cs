namespace Hpc.Solvers;

/// <summary>The options of <see cref="Nnls"/> and <see cref="NnlsSolver{T}"/>.</summary>
public sealed record NnlsOptions : DescentOptions
{
    /// <summary>
    /// Whether NaN marks an entry of b as missing, to be left out. If false, the default, NaN is an error.
    /// </summary>
    public bool AllowMissing { get; init; }
}
