namespace Hpc.Solvers;

/// <summary>Limits on variables or on the rows of a QP. A side that is not named has no limit, not even zero.</summary>
public static class Bounds
{
    /// <summary>No limits at all.</summary>
    public static Bounds<T> Free<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => new(T.NegativeInfinity, T.PositiveInfinity);

    /// <summary>A lower limit for each entry, and no upper one. A solver refuses too few, even none.</summary>
    public static Bounds<T> AtLeast<T>(ReadOnlySpan<T> lower)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(lower, ReadOnlySpan<T>.Empty) { NeedsEachLower = true };

    /// <summary>An upper limit for each entry, and no lower one: not even zero.</summary>
    public static Bounds<T> AtMost<T>(ReadOnlySpan<T> upper)
        where T : unmanaged, IFloatingPointIeee754<T> => new(T.NegativeInfinity, upper);

    /// <summary>One lower limit for all entries, and no upper one.</summary>
    [OverloadResolutionPriority(-1)]
    public static Bounds<T> AtLeast<T>(T lower)
        where T : unmanaged, IFloatingPointIeee754<T> => new(lower, T.PositiveInfinity);

    /// <summary>One upper limit for all entries, and no lower one: not even zero.</summary>
    [OverloadResolutionPriority(-1)]
    public static Bounds<T> AtMost<T>(T upper)
        where T : unmanaged, IFloatingPointIeee754<T> => new(T.NegativeInfinity, upper);

    /// <summary>Two limits for each entry. An empty side has no limit.</summary>
    public static Bounds<T> Between<T>(ReadOnlySpan<T> lower, ReadOnlySpan<T> upper)
        where T : unmanaged, IFloatingPointIeee754<T> => lower.IsEmpty ? AtMost(upper) : new(lower, upper);

    /// <summary>A value for each entry. A solver refuses too few, even none.</summary>
    public static Bounds<T> EqualTo<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T> => new(values, values) { NeedsEachLower = true };

    // Whole numbers, as in AtMost([5]), would make T an int.

    /// <inheritdoc cref="AtLeast{T}(ReadOnlySpan{T})"/>
    [OverloadResolutionPriority(-2)]
    public static Bounds<double> AtLeast(ReadOnlySpan<double> lower) => AtLeast<double>(lower);

    /// <inheritdoc cref="AtMost{T}(ReadOnlySpan{T})"/>
    [OverloadResolutionPriority(-2)]
    public static Bounds<double> AtMost(ReadOnlySpan<double> upper) => AtMost<double>(upper);

    /// <inheritdoc cref="AtLeast{T}(T)"/>
    [OverloadResolutionPriority(-2)]
    public static Bounds<double> AtLeast(double lower) => AtLeast<double>(lower);

    /// <inheritdoc cref="AtMost{T}(T)"/>
    [OverloadResolutionPriority(-2)]
    public static Bounds<double> AtMost(double upper) => AtMost<double>(upper);

    /// <inheritdoc cref="Between{T}(ReadOnlySpan{T}, ReadOnlySpan{T})"/>
    [OverloadResolutionPriority(-2)]
    public static Bounds<double> Between(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper) =>
        Between<double>(lower, upper);

    /// <inheritdoc cref="EqualTo{T}(ReadOnlySpan{T})"/>
    [OverloadResolutionPriority(-2)]
    public static Bounds<double> EqualTo(ReadOnlySpan<double> values) => EqualTo<double>(values);
}
