namespace Hpc.Formats;

/// <summary>Converts a value in a file to the caller's precision.</summary>
internal static class Precision
{
    /// <summary>
    /// Rounds <paramref name="value"/>. Fails only if that turns a finite value into an infinite one.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static bool TryConvert<TSource, T>(TSource value, out T result)
        where TSource : INumberBase<TSource>
        where T : IFloatingPointIeee754<T>
    {
        result = T.CreateTruncating(value);
        return T.IsFinite(result) || !TSource.IsFinite(value);
    }

    /// <summary>The message for a value that <typeparamref name="T"/> cannot hold.</summary>
    public static string Overflow<T>(string subject) => typeof(T) == typeof(double)
        ? $"{subject} is too large for double precision."
        : $"{subject} is too large for single precision. Use double precision.";
}
