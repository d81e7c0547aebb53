namespace Hpc.Kernels;

/// <summary>The settings of <see cref="Backend{T}.BlockPivot"/>, which all its problems share.</summary>
internal readonly ref struct BlockPivotPlan<T>(
    ReadOnlySpan<T> lower, ReadOnlySpan<T> upper, ReadOnlySpan<T> weights, int maxRounds)
{
    /// <summary>The most variables. Beyond it, a factor for each lane outgrows the level-one cache.</summary>
    public const int MaxVariables = 32;

    public readonly ReadOnlySpan<T> Lower = lower;

    public readonly ReadOnlySpan<T> Upper = upper;

    /// <summary>The weights of a sum that must stay as it is, or empty.</summary>
    public readonly ReadOnlySpan<T> Weights = weights;

    /// <summary>
    /// The most rounds. The first frees every variable. Each later one frees those that a coordinate step from the last
    /// solution would leave inside their bounds, and fixes the others at those bounds.
    /// </summary>
    public readonly int MaxRounds = maxRounds;
}
