namespace Hpc.Kernels;

/// <summary>The settings of <see cref="Backend{T}.Sweep"/>.</summary>
internal readonly ref struct SweepPlan<T>(ReadOnlySpan<T> inverseDiagonal, ReadOnlySpan<int> orders, T fraction)
{
    /// <summary>1/Pᵢᵢ, or 0 for a coordinate that is held still.</summary>
    public readonly ReadOnlySpan<T> InverseDiagonal = inverseDiagonal;

    /// <summary>
    /// The coordinates in the order of the first sweep, then in that of the second, and so on to the last.
    /// </summary>
    public readonly ReadOnlySpan<int> Orders = orders;

    /// <summary>
    /// Sweeping stops when a sweep gains no more than this fraction of what the first gained. Problems that share
    /// registers stop together, on the sum of their gains.
    /// </summary>
    public readonly T Fraction = fraction;
}
