namespace Hpc.Solvers;

/// <summary>The options of <see cref="Nnls"/> and <see cref="NnlsSolver{T}"/>.</summary>
public sealed record NnlsOptions : DescentOptions;
