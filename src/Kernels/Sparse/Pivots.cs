namespace Hpc.Kernels.Sparse;

/// <summary>The diagonal of an LDLᵀ factor, for some of its columns.</summary>
internal readonly ref struct Pivots<T>(ReadOnlySpan<T> given, Span<T> values, Span<T> inverses)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The diagonal of the matrix, whose signs the pivots must keep.</summary>
    public readonly ReadOnlySpan<T> Given = given;

    /// <summary>The pivots and their inverses. Both are zero for a column that is left out.</summary>
    public readonly Span<T> Values = values, Inverses = inverses;

    /// <summary>
    /// The inverse of a pivot. It is zero if the pivot is infinite, or has lost its sign to rounding, which is counted.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static T Invert(T pivot, T given, ref int lost)
    {
        if (pivot * given > T.Zero)
        {
            return T.One / pivot;
        }

        lost++;
        return T.Zero;
    }

    /// <summary>Records the pivot of a column, and returns its inverse.</summary>
    [MethodImpl(Compile.Inline)]
    public T Take(int column, T pivot, ref int lost)
    {
        T inverse = Inverses[column] = Invert(pivot, Given[column], ref lost);
        Values[column] = inverse == T.Zero ? T.Zero : pivot;
        return inverse;
    }

    [MethodImpl(Compile.Inline)]
    public Pivots<T> Slice(int first, int count) =>
        new(Given.Slice(first, count), Values.Slice(first, count), Inverses.Slice(first, count));
}
