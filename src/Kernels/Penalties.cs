namespace Hpc.Kernels;

/// <summary>What <see cref="Backend{T}.SummarizeEach"/> adds to a gradient.</summary>
/// <param name="L1">A variable's L1 penalty is this times its weight. No variable may be negative then.</param>
/// <param name="HasRidge">Whether some entry of the ridge is not zero.</param>
/// <param name="KeepsSum">Whether to add the multiplier of the weighted sum that best suits the free variables.</param>
internal readonly record struct Penalties<T>(T L1, bool HasRidge, bool KeepsSum)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public bool AreAny => L1 > T.Zero || HasRidge || KeepsSum;
}
