namespace Hpc.Solvers.Runtime;

/// <summary>Checks a caller's <see cref="Bounds{T}"/>, and copies them into a solver's vectors.</summary>
internal static class BoundsExtensions
{
    /// <summary>Checks the limits, and that the solver's output does not overlap them.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Validate<T>(
        this in Bounds<T> bounds, int length, ReadOnlyMatrixView<T> output, string name = "bounds")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!bounds.AreCommon || bounds.NeedsEachLower || !(bounds.Lower(0) < bounds.Upper(0)))
        {
            ValidateEach(bounds, length, output, name);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void RequireLength<T>(this in Bounds<T> bounds, int length, string name = "bounds")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Length(bounds.EachLower, bounds.EachLower.IsEmpty && !bounds.NeedsEachLower ? 0 : length, name);
        Require.Length(bounds.EachUpper, bounds.EachUpper.IsEmpty ? 0 : length, name);
    }

    [MethodImpl(Compile.Inline)]
    public static void RequireApart<T>(this in Bounds<T> bounds, ReadOnlySpan<T> output, string name = "bounds")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Apart(bounds.EachLower, output, name, "the output");
        Require.Apart(bounds.EachUpper, output, name, "the output");
    }

    /// <summary>Checks that each pair of limits holds a finite number.</summary>
    [MethodImpl(Compile.Hot)]
    public static void RequireRanges<T>(this in Bounds<T> bounds, int length, string name = "bounds")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < (bounds.AreCommon ? Math.Min(length, 1) : length); i++)
        {
            // Two equal infinities differ by NaN.
            if (!(bounds.Upper(i) - bounds.Lower(i) >= T.Zero))
            {
                throw EmptyRange(name, i, bounds.Lower(i), bounds.Upper(i));
            }
        }
    }

    /// <summary>How many pairs of limits differ.</summary>
    [MethodImpl(Compile.Hot)]
    public static int CountInequalities<T>(this in Bounds<T> bounds, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int inequalities = 0;
        for (int i = 0; i < length; i++)
        {
            inequalities += bounds.Lower(i) != bounds.Upper(i) ? 1 : 0;
        }

        return inequalities;
    }

    [MethodImpl(Compile.Inline)]
    public static void CopyTo<T>(this in Bounds<T> bounds, Span<T> lower, Span<T> upper)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bounds.EachLower.CopyTo(lower);
        bounds.EachUpper.CopyTo(upper);
        FillCommon(bounds, lower, upper);
    }

    [MethodImpl(Compile.Inline)]
    public static void CopyToDouble<T>(
        this in Bounds<T> bounds, Backend<T> kernels, Span<double> lower, Span<double> upper)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        kernels.CopyToDouble(bounds.EachLower, lower);
        kernels.CopyToDouble(bounds.EachUpper, upper);
        FillCommon(bounds, lower, upper);
    }

    [MethodImpl(Compile.Inline)]
    private static void FillCommon<T, TResult>(in Bounds<T> bounds, Span<TResult> lower, Span<TResult> upper)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TResult : unmanaged, IFloatingPointIeee754<TResult>
    {
        if (bounds.EachLower.IsEmpty)
        {
            lower.Fill(Numbers.From<TResult>(bounds.Lower(0).ToDouble()));
        }

        if (bounds.EachUpper.IsEmpty)
        {
            upper.Fill(Numbers.From<TResult>(bounds.Upper(0).ToDouble()));
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void ValidateEach<T>(in Bounds<T> bounds, int length, ReadOnlyMatrixView<T> output, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bounds.RequireLength(length, name);
        Require.Apart(bounds.EachLower, output, name, "the output");
        Require.Apart(bounds.EachUpper, output, name, "the output");
        bounds.RequireRanges(length, name);
    }

    private static ArgumentException EmptyRange<T>(string name, int i, T lower, T upper) => Check.Misuse(
        name, $"{name}[{i}] runs from {lower} to {upper}, which holds no finite number.",
        $"Put the lower limit first.");
}
