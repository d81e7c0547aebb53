namespace Hpc.Solvers.Engines.Batch;

/// <summary>How far <see cref="BatchSolver{T}"/> takes each problem.</summary>
/// <param name="Rule">Greedy or cyclic.</param>
/// <param name="MaxSweeps">The most updates, in passes over the variables.</param>
/// <param name="Fraction">Greedy descent stops when a step gains this fraction of what the first gained.</param>
/// <param name="Absolute">If set, greedy descent stops also when the projected gradient's norm is this small.</param>
internal readonly record struct BatchPlan(UpdateRule Rule, int MaxSweeps, double Fraction = 0, double? Absolute = null)
{
    /// <summary>
    /// Whether to try an exact solve first. It discards the warm start, so it pays only when P and B are final.
    /// </summary>
    public bool Pivots { get; init; }
}
