namespace Hpc.Solvers;

/// <summary>A factorisation M ≈ W·H.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="W">The m×r factor, with a component in each column.</param>
/// <param name="H">The r×n factor, with the weights of one column of M in each column.</param>
/// <param name="Result">How the solve ended.</param>
public sealed record NmfSolution<T>(Matrix<T> W, Matrix<T> H, FactorizationResult Result)
    where T : unmanaged
{
    /// <inheritdoc cref="NmfSolver{T}.Recurrence"/>
    public IReadOnlyList<double> Recurrence { get; init; } = [];
}
