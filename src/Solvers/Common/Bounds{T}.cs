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

    /// <summary>Whether every entry has the same limits.</summary>
    internal bool AreCommon => _lower.IsEmpty && _upper.IsEmpty;

    /// <summary>Whether no entry has a limit.</summary>
    internal bool AreFree => AreCommon && T.IsInfinity(Lower(0)) && T.IsInfinity(Upper(0));

    [MethodImpl(Compile.Inline)]
    internal T Lower(int i) => _lower.IsEmpty ? _commonLower : _lower[i];

    [MethodImpl(Compile.Inline)]
    internal T Upper(int i) => _upper.IsEmpty ? _commonUpper.GetValueOrDefault(T.PositiveInfinity) : _upper[i];

    [MethodImpl(Compile.Inline)]
    internal T Clamp(int i, T value) => Numbers.Clamp(value, Lower(i), Upper(i));

    [MethodImpl(Compile.Inline)]
    internal void CopyTo(Span<T> lower, Span<T> upper)
    {
        Write(_lower, _commonLower, lower);
        Write(_upper, _commonUpper.GetValueOrDefault(T.PositiveInfinity), upper);

        [MethodImpl(Compile.Inline)]
        static void Write(ReadOnlySpan<T> each, T common, Span<T> limits)
        {
            if (each.IsEmpty)
            {
                limits.Fill(common);
            }
            else
            {
                each.CopyTo(limits);
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    internal void CopyToDouble(Backend<T> kernels, Span<double> lower, Span<double> upper)
    {
        Write(kernels, _lower, _commonLower, lower);
        Write(kernels, _upper, _commonUpper.GetValueOrDefault(T.PositiveInfinity), upper);

        [MethodImpl(Compile.Inline)]
        static void Write(Backend<T> kernels, ReadOnlySpan<T> each, T common, Span<double> limits)
        {
            if (each.IsEmpty)
            {
                limits.Fill(common.Wide());
            }
            else
            {
                kernels.CopyWidened(each, limits);
            }
        }
    }

    /// <summary>Checks the limits, and that the solver's output does not lie on top of them.</summary>
    [MethodImpl(Compile.Inline)]
    internal void Validate(int length, ReadOnlyMatrixView<T> output, string name = "bounds")
    {
        if (!AreCommon || NeedsEachLower || !(Lower(0) < Upper(0)))
        {
            ValidateEach(length, output, name);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void ValidateEach(int length, ReadOnlyMatrixView<T> output, string name)
    {
        Require.Length(_lower, _lower.IsEmpty && !NeedsEachLower ? 0 : length, name);
        Require.Length(_upper, _upper.IsEmpty ? 0 : length, name);
        RequireApart(output, name);
        for (int i = 0; i < (AreCommon ? Math.Min(length, 1) : length); i++)
        {
            // Two equal infinities differ by NaN.
            if (!(Upper(i) - Lower(i) >= T.Zero))
            {
                throw Empty(name, i);
            }
        }
    }

    private ArgumentException Empty(string name, int i) => Check.Misuse(
        name, $"{name}[{i}] runs from {Lower(i)} to {Upper(i)}, which holds no finite number.",
        $"Put the lower limit first.");

    internal void RequireApart(ReadOnlyMatrixView<T> output, string name = "bounds")
    {
        if (!AreCommon)
        {
            Require.Apart(_lower, output, name, "the output");
            Require.Apart(_upper, output, name, "the output");
        }
    }
}
