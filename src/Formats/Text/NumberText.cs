using System.Buffers.Text;
using System.Globalization;
using System.Text;

namespace Hpc.Formats;

/// <summary>Parses words of the current line as numbers, with a decimal point in every locale.</summary>
internal static class NumberText
{
    public static T ParseReal<T>(this LineReader lines, ReadOnlySpan<byte> word)
        where T : IFloatingPointIeee754<T>
    {
        if (!TryParsePlain(word, out double value))
        {
            value = ParseUnusual(lines, word);
        }

        return Precision.TryConvert(value, out T result) ? result : throw lines.Error(word, Precision.Overflow<T>);
    }

    /// <summary>Parses a whole number within bounds, also in the form 1e+05 that R and MATLAB write.</summary>
    public static int ParseWhole(this LineReader lines, ReadOnlySpan<byte> word, int least, int most, string subject)
    {
        double value = Utf8Parser.TryParse(word, out int whole, out int used) && used == word.Length
            ? whole
            : lines.ParseReal<double>(word);
        return value >= least && value <= most && double.IsInteger(value)
            ? (int)value
            : throw OutOfRange(lines, word, least, most, subject);
    }

    /// <summary>The fast path, for a finite number as most programs write it.</summary>
    public static bool TryParsePlain(ReadOnlySpan<byte> word, out double value) =>
        Utf8Parser.TryParse(word, out value, out int used) && used == word.Length && double.IsFinite(value);

    /// <summary>Parses any spelling of a number, infinity or NaN.</summary>
    public static bool TryParse(ReadOnlySpan<byte> word, out double value)
    {
        if (TryParsePlain(word, out value))
        {
            return true;
        }

        // Fortran writes D for the exponent of a double, and typeset text has its own minus sign.
        string text = Encoding.UTF8.GetString(word).ToUpperInvariant().Replace('D', 'E').Replace('−', '-');
        if (text is "INF" or "+INF" or "-INF")
        {
            text += "INITY";
        }

        const NumberStyles Style = NumberStyles.Float & ~NumberStyles.AllowTrailingWhite;
        return !text.Contains('\0') && double.TryParse(text, Style, CultureInfo.InvariantCulture, out value);
    }

    /// <summary>Whether a word was parsed as infinite only because it is too large.</summary>
    public static bool IsOverflow(ReadOnlySpan<byte> word, double value) =>
        double.IsInfinity(value) && word.ContainsAnyInRange((byte)'0', (byte)'9');

    private static InvalidDataException OutOfRange(
        LineReader lines, ReadOnlySpan<byte> word, int least, int most, string subject) =>
        lines.Error(word, quoted => $"The {subject} is {quoted}, but must be a whole number from {least} to {most}.");

    private static double ParseUnusual(LineReader lines, ReadOnlySpan<byte> word)
    {
        if (!TryParse(word, out double value))
        {
            string mend = word.Contains((byte)',') ? " Write a decimal point, and no thousands separators." : "";
            throw lines.Error(word, quoted => $"{quoted} is not a number.{mend}");
        }

        return IsOverflow(word, value) ? throw lines.Error(word, Precision.Overflow<double>) : value;
    }
}
