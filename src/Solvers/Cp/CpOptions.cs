namespace Hpc.Solvers;

/// <summary>The options of <see cref="Cp"/> and <see cref="CpSolver{T}"/>.</summary>
public sealed record CpOptions : FactorizationOptions;
