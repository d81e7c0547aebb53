namespace Hpc.Kernels.Small;

/// <summary>Limits for each entry, or, where there are none, one for all.</summary>
internal readonly ref struct Limits<T>(ReadOnlySpan<T> each, T common)
{
    public readonly ReadOnlySpan<T> Each = each;

    public readonly T Common = common;
}
