namespace Hpc.Solvers;

/// <summary>The answers to one NNLS problem under falling L1 penalties: its regularisation path.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="X">A column for each penalty.</param>
/// <param name="Penalties">The L1 penalties, from the largest.</param>
/// <param name="Result">How the solves ended, summed as for a batch.</param>
public sealed record NnlsPath<T>(Matrix<T> X, IReadOnlyList<double> Penalties, NnlsResult Result)
    where T : unmanaged
{
    /// <summary>How the solve for each penalty ended.</summary>
    public IReadOnlyList<NnlsResult> ColumnResults { get; init; } = [];
}
