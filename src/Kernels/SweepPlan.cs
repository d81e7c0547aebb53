namespace Hpc.Kernels;

/// <summary>The settings of <see cref="Backend{T}.Sweep"/>.</summary>
internal readonly ref struct SweepPlan<T>(ReadOnlySpan<T> inverseDiagonal, ReadOnlySpan<int> orders)
{
    /// <summary>1/Pᵢᵢ, or 0 for a coordinate that is fixed.</summary>
    public readonly ReadOnlySpan<T> InverseDiagonal = inverseDiagonal;

    /// <summary>
    /// The coordinates in the order of the first sweep, then in that of the second, and so on to the last. All are
    /// taken: an early stop would be shared by the problems in a register, and so depend on how they are grouped.
    /// </summary>
    public readonly ReadOnlySpan<int> Orders = orders;
}
