namespace Hpc.Solvers;

/// <summary>The options of <see cref="Nqp"/> and <see cref="NqpSolver{T}"/>.</summary>
public sealed record NqpOptions : DescentOptions
{
    /// <summary>
    /// Whether the symmetric matrix may be given by its upper or its lower triangle, diagonal included. The other
    /// triangle must then be zero, or else the same.
    /// </summary>
    public bool Triangle { get; init; }
}
