using System.Text.RegularExpressions;

namespace Hpc.Formats;

/// <summary>
/// Keeps labels text. Quotes do not stop a spreadsheet from making a formula, a number or a date of a cell, but an
/// apostrophe before it does.
/// </summary>
internal static partial class LabelText
{
    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    // What does not start with a letter, Excel's sep= line, words that are values, and dates such as the gene SEPT2.
    [GeneratedRegex(
        @"\A(?![\p{L}'])|\Asep=|\A(?:true|false|na|n/a|nan|null|none|inf|infinity)\s*\z" +
        @"|\A(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)" +
        @"(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?[-/. ]*[0-9]",
        AnyCase)]
    private static partial Regex Convertible { get; }

    [GeneratedRegex(
        @"\A(?:#|unnamed: 0|#?(?:\w+[ _])?(?:id|name)|index|row|label|sample|term|gene|country|date|year|band" +
        @"|wave(?:length|number)s?(?:[ _/]\w+)?|nm)\s*(?:[(\[,（].*)?\z",
        AnyCase)]
    private static partial Regex KeyName { get; }

    [GeneratedRegex(@"\A(?:unnamed: 0(?:\.[0-9]+)*|(?:\w+[ _])?(?:id|date))\z", AnyCase)]
    private static partial Regex IdentifierName { get; }

    // A day, a month or a quarter, in digits or with the month's name, or a time of day.
    [GeneratedRegex(
        @"\A\s*(?:[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}|[0-9]{4}[-/][0-9]{2}\s*\z|[0-9]{4}[- ]?[QMW][0-9]" +
        @"|[0-9]{1,2}\.?[-/ ]?\p{L}{3,}\.?[-/ ]?[0-9]{2,4}|[0-9]{1,2}-\p{L}{3}\z|[0-9]{1,2}:[0-9]{2}|[0-9]{4}[年년])")]
    private static partial Regex Date { get; }

    public static bool IsDate(string text) => Date.IsMatch(text);

    /// <summary>Whether a header cell is one that no measurement has, in any column, such as "gene_id".</summary>
    public static bool IsIdentifierName(string text) => IdentifierName.IsMatch(text);

    /// <summary>
    /// Whether a header cell is one that usually stands above labels, such as "id" or "Wavelength (nm)".
    /// </summary>
    public static bool IsKeyName(string text) => KeyName.IsMatch(text);

    /// <summary>The label, after an apostrophe if it needs one.</summary>
    /// <param name="label">The label.</param>
    /// <param name="isCorner">
    /// Whether it is the first cell of the file, where a key name would change the layout.
    /// </param>
    public static string Guard(string label, bool isCorner) =>
        Convertible.IsMatch(label) || IsGuarded(label) || (isCorner && IsKeyName(label)) ? $"'{label}" : label;

    public static string Unguard(string text) => IsGuarded(text) ? text[1..] : text;

    // An apostrophe that Guard would not have added, as in 'tis, belongs to the label.
    private static bool IsGuarded(string text) =>
        text.StartsWith('\'') && text.TrimStart('\'') is var rest && (Convertible.IsMatch(rest) || IsKeyName(rest));
}
