using System.Text;
using System.Text.RegularExpressions;

namespace Hpc.Formats;

/// <summary>Reads numbers as spreadsheets show them, under both decimal marks.</summary>
internal static partial class CsvNumber
{
    // The largest double written in full, with its thousands separators, is shorter.
    private const int MaxBytes = 512;

    private const string Before = @"\A[-+−–]?(?:[$€£¥]\s?[-−]?)?", After = @"(?:\s?[%$€£¥])?\z";

    // Groups of three, or the Indian 12,34,567.
    [GeneratedRegex(
        Before + @"(?:[0-9]+|[1-9][0-9]{0,2}([,'’\s])(?:[0-9]{3}\1)*[0-9]{3}|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"
        + @"(?:\.[0-9]+)?" + After)]
    private static partial Regex FormattedWithPoint { get; }

    [GeneratedRegex(Before + @"(?:[0-9]+|[1-9][0-9]{0,2}([.'’\s])(?:[0-9]{3}\1)*[0-9]{3})(?:,[0-9]+)?" + After)]
    private static partial Regex FormattedWithComma { get; }

    [GeneratedRegex(@"\A([$€£¥]?)\s*\(((?:[$€£¥]\s?)?[0-9.][^()]*)\)(\s?[%$€£¥]?)\z|\A([0-9][0-9.,]*)-\z")]
    private static partial Regex Accounting { get; }

    [GeneratedRegex(@"\A#(?:N/A|NV|[A-Z]+(?:/0)?[!?])(?![^,;|\s])")]
    private static partial Regex SpreadsheetError { get; }

    /// <summary>
    /// The value with a decimal point and with a decimal comma. NaN means that it cannot be read that way.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static (double WithPoint, double WithComma) Read(ReadOnlySpan<byte> text)
    {
        if (IsEvidentlyText(text))
        {
            return (double.NaN, double.NaN);
        }

        if (NumberText.TryParsePlain(text, out double plain))
        {
            // The point of 1.234 may also group thousands.
            int point = text.IndexOf((byte)'.');
            return (plain,
                point < 0 ? plain : point == text.Length - ".234".Length ? Formatted(text, ',') : double.NaN);
        }

        if (text.Length > MaxBytes)
        {
            return (double.NaN, double.NaN);
        }

        if (text.Contains((byte)'(') || text[^1] == '-')
        {
            return OfAccounts(text);
        }

        if (text.Contains((byte)','))
        {
            return (Formatted(text, '.'), PlainWithComma(text) ?? Formatted(text, ','));
        }

        double? unusual = NumberText.TryParse(text, out double value) ? value : null;
        return (
            unusual ?? Formatted(text, '.'),
            unusual is null || text.Contains((byte)'.') ? Formatted(text, ',') : value);
    }

    /// <summary>Whether the text is how R, pandas, a database or a spreadsheet marks a missing value.</summary>
    public static bool IsMissing(ReadOnlySpan<byte> text) =>
        text.SequenceEqual("NA"u8) || text.SequenceEqual("<NA>"u8) || text.SequenceEqual("None"u8)
        || Ascii.EqualsIgnoreCase(text.TrimStart((byte)'-'), "NaN"u8) || Ascii.EqualsIgnoreCase(text, "NULL"u8)
        || Ascii.EqualsIgnoreCase(text.TrimStart((byte)'#'), "N/A"u8);

    /// <summary>Whether the text starts with a cell such as #DIV/0!.</summary>
    public static bool IsSpreadsheetError(ReadOnlySpan<byte> text) =>
        text is [(byte)'#', ..]
            && SpreadsheetError.IsMatch(Encoding.UTF8.GetString(text[..Math.Min(text.Length, MaxBytes)]));

    /// <summary>
    /// Spares most labels and dates the slow tests. Of the letters, only the i of inf starts a number.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static bool IsEvidentlyText(ReadOnlySpan<byte> text) => char.IsAsciiLetter((char)text[0])
        ? (text[0] | 0x20) != 'i' || text.Length > "infinity".Length
        : text.IndexOfAny("-/:"u8) is > 0 and int sign && sign < text.Length - 1
            && char.IsAsciiDigit((char)text[sign - 1]);

    /// <summary>Reads (0.5%), ($5), $(5) and 5- as negative.</summary>
    private static (double, double) OfAccounts(ReadOnlySpan<byte> text)
    {
        if (Accounting.Match(Encoding.UTF8.GetString(text)) is not { Success: true } match)
        {
            return (double.NaN, double.NaN);
        }

        (double withPoint, double withComma) = Read(Encoding.UTF8.GetBytes(match.Result("$1$2$3$4")));
        return (-withPoint, -withComma);
    }

    private static double? PlainWithComma(ReadOnlySpan<byte> text)
    {
        Span<byte> pointed = stackalloc byte[text.Length];
        text.Replace(pointed, (byte)',', (byte)'.');
        return text[0] != ',' && text[^1] != ',' && NumberText.TryParse(pointed, out double value) ? value : null;
    }

    private static double Formatted(ReadOnlySpan<byte> text, char mark)
    {
        Span<char> shown = stackalloc char[MaxBytes];
        if (!Encoding.UTF8.TryGetChars(text, shown, out int length)
            || !(mark == '.' ? FormattedWithPoint : FormattedWithComma).IsMatch(shown[..length]))
        {
            return double.NaN;
        }

        // A percentage becomes an exponent, because dividing by 100 would round twice.
        ReadOnlySpan<byte> exponent = text[^1] == '%' ? "e-2"u8 : [];
        Span<byte> plain = stackalloc byte[length + exponent.Length];
        int count = 0;
        foreach (char c in shown[..length])
        {
            if (c == mark || c is (>= '0' and <= '9') or '-' or '−' or '–')
            {
                plain[count++] = (byte)(c == mark ? '.' : char.IsAsciiDigit(c) ? c : '-');
            }
        }

        exponent.CopyTo(plain[count..]);
        return NumberText.TryParse(plain[..(count + exponent.Length)], out double value) ? value : double.NaN;
    }
}
