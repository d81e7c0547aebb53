namespace Hpc.Solvers;

/// <summary>Limits that are open on one side or both.</summary>
public static class Bounds
{
    /// <summary>No limits at all.</summary>
    public static Bounds<T> Free<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => new(T.NegativeInfinity, T.PositiveInfinity);

    /// <summary>A lower limit for each entry, and no upper one.</summary>
    public static Bounds<T> AtLeast<T>(ReadOnlySpan<T> lower)
        where T : unmanaged, IFloatingPointIeee754<T> => new(lower, ReadOnlySpan<T>.Empty);

    /// <summary>An upper limit for each entry, and no lower one: not even zero.</summary>
    public static Bounds<T> AtMost<T>(ReadOnlySpan<T> upper)
        where T : unmanaged, IFloatingPointIeee754<T> => new(T.NegativeInfinity, upper);
}
