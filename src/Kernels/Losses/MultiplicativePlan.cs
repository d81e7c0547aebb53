namespace Hpc.Kernels;

/// <summary>
/// The vectors that all columns share in <see cref="Backend{T}.UpdateMultiplicatively"/>, each a column long.
/// </summary>
internal readonly ref struct MultiplicativePlan<T>(
    ReadOnlySpan<T> denominator, ReadOnlySpan<T> ridge, ReadOnlySpan<T> free)
{
    /// <summary>Added to every column's own denominator.</summary>
    public readonly ReadOnlySpan<T> Denominator = denominator;

    /// <summary>The L2 penalties, or empty for none.</summary>
    public readonly ReadOnlySpan<T> Ridge = ridge;

    /// <summary>Positive for the entries that may change.</summary>
    public readonly ReadOnlySpan<T> Free = free;
}
