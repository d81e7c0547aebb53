using System.Globalization;
using System.Text;

namespace Hpc.Formats;

/// <summary>
/// Finds labels that differ only in case, width, a final stop, or whether their accents are composed. Unicode's own
/// normalisation is not to be had in an app without ICU.
/// </summary>
internal static class SimilarLabels
{
    private const char AnyAccentedLetter = '\0', FirstWide = '\uFF01', LastWide = '\uFF5E';

    public static (string One, string Other)? FirstPair(IEnumerable<string> labels)
    {
        Dictionary<string, string> folded = new(StringComparer.OrdinalIgnoreCase);
        Dictionary<(string Outline, bool HasMarks), string> accented = [];
        foreach (string label in labels)
        {
            string key = (Ascii.IsValid(label) ? label : string.Concat(label.Select(Narrow))).TrimEnd('.', ' ');
            if (!folded.TryAdd(key, label))
            {
                return (folded[key], label);
            }

            if (!Ascii.IsValid(key))
            {
                (string outline, bool hasMarks) = (Outline(key), key.Any(IsMark));
                if (accented.TryGetValue((outline, !hasMarks), out string? other))
                {
                    return (other, label);
                }

                accented[(outline, hasMarks)] = label;
            }
        }

        return null;
    }

    private static char Narrow(char letter) =>
        letter is >= FirstWide and <= LastWide ? (char)(letter - FirstWide + '!') : letter;

    private static bool IsMark(char letter) => char.GetUnicodeCategory(letter) == UnicodeCategory.NonSpacingMark;

    /// <summary>The label with one sign in place of each accented Latin letter, composed or not.</summary>
    private static string Outline(string label)
    {
        bool IsAccented(int at) => label[at] is (>= 'À' and <= 'ɏ') or (>= 'Ḁ' and <= 'ỿ')
            || (char.IsAsciiLetter(label[at]) && at + 1 < label.Length && IsMark(label[at + 1]));
        return string.Concat(
            label.Select((letter, at) => IsAccented(at) ? AnyAccentedLetter : letter)
                .Where(letter => letter is not (>= '\u0300' and <= '\u036F')));
    }
}
