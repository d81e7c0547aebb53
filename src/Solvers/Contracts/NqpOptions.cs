namespace Hpc.Solvers;

/// <summary>The options of <see cref="Nqp"/> and <see cref="NqpSolver{T}"/>.</summary>
public sealed record NqpOptions : DescentOptions;
