using Hpc.Kernels.Small;

namespace Hpc.Solvers;

/// <summary>
/// Lower and upper limits on the entries of a vector. They may be infinite, or equal. The default is 0 ≤ x &lt; ∞.
/// </summary>
/// <typeparam name="T">The precision.</typeparam>
public readonly ref struct Bounds<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlySpan<T> _lower, _upper;
    private readonly T _commonLower;
    private readonly T? _commonUpper;

    /// <summary>The same limits for every entry.</summary>
    public Bounds(T lower, T upper) => (_commonLower, _commonUpper) = (lower, upper);

    /// <summary>
    /// Limits for each entry. An empty <paramref name="lower"/> means 0, and an empty <paramref name="upper"/> ∞. That
    /// suits variables. For the rows of a QP, use the methods of <see cref="Bounds"/>, which imply no limit.
    /// </summary>
    public Bounds(ReadOnlySpan<T> lower, ReadOnlySpan<T> upper)
    {
        _lower = lower;
        _upper = upper;
    }

    /// <summary>Upper limits for each entry, above one common lower limit.</summary>
    [OverloadResolutionPriority(-1)]
    public Bounds(T lower, ReadOnlySpan<T> upper)
    {
        _commonLower = lower;
        _upper = upper;
    }

    /// <summary>Lower limits for each entry, below one common upper limit.</summary>
    [OverloadResolutionPriority(-1)]
    public Bounds(ReadOnlySpan<T> lower, T upper)
    {
        _lower = lower;
        _commonUpper = upper;
    }

    /// <summary>Whether the caller promised a lower limit for each entry, so that none at all is a mistake.</summary>
    internal bool NeedsEachLower { get; init; }

    /// <summary>The lower limit of each entry, or empty if they share one.</summary>
    internal ReadOnlySpan<T> EachLower => _lower;

    /// <summary>The upper limit of each entry, or empty if they share one.</summary>
    internal ReadOnlySpan<T> EachUpper => _upper;

    /// <summary>The lower limits, for a kernel.</summary>
    internal Limits<T> Lowers
    {
        [MethodImpl(Compile.Inline)]
        get => new(_lower, _commonLower);
    }

    /// <summary>The upper limits, for a kernel.</summary>
    internal Limits<T> Uppers
    {
        [MethodImpl(Compile.Inline)]
        get => new(_upper, _commonUpper.GetValueOrDefault(T.PositiveInfinity));
    }

    /// <summary>Whether every entry has the same limits.</summary>
    internal bool AreCommon => _lower.IsEmpty && _upper.IsEmpty;

    /// <summary>Whether no entry has a limit.</summary>
    internal bool AreFree => AreCommon && T.IsInfinity(Lower(0)) && T.IsInfinity(Upper(0));

    [MethodImpl(Compile.Inline)]
    internal T Lower(int i) => _lower.IsEmpty ? _commonLower : _lower[i];

    [MethodImpl(Compile.Inline)]
    internal T Upper(int i) => _upper.IsEmpty ? _commonUpper.GetValueOrDefault(T.PositiveInfinity) : _upper[i];

    [MethodImpl(Compile.Inline)]
    internal T Clamp(int i, T value) => T.MinNative(T.MaxNative(value, Lower(i)), Upper(i));
}
