namespace Hpc.Kernels;

/// <summary>
/// How each coordinate may move, in units of 1/√Pᵢᵢ. There the scaled gradient u = gradient·scale is the unconstrained
/// step downward, t is u clamped between −<see cref="Above"/> and <see cref="Below"/>, and the gain is t·(u − t/2).
/// </summary>
internal readonly ref struct StepLimits<T>(
    ReadOnlySpan<T> scale, ReadOnlySpan<T> below, ReadOnlySpan<T> above = default)
{
    /// <summary>1/√Pᵢᵢ, or 0 for a coordinate that is fixed.</summary>
    public readonly ReadOnlySpan<T> Scale = scale;

    /// <summary>The distance down to the lower bound.</summary>
    public readonly ReadOnlySpan<T> Below = below;

    /// <summary>The distance up to the upper bound. Empty if no coordinate has one, which saves a stream.</summary>
    public readonly ReadOnlySpan<T> Above = above;
}
