namespace Hpc.Solvers;

/// <summary>A non-negative CP factorisation.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="Factors">A size × rank matrix for each mode, with the scale folded in.</param>
/// <param name="Result">How the solve ended.</param>
public sealed record CpSolution<T>(IReadOnlyList<Matrix<T>> Factors, FactorizationResult Result)
    where T : unmanaged
{
    /// <inheritdoc cref="NmfSolver{T}.Recurrence"/>
    public IReadOnlyList<double> Recurrence { get; init; } = [];
}
