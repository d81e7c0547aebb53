using System.Text;

namespace Hpc.Cli;

/// <summary>The flags behind <see cref="CsvOptions"/>.</summary>
internal sealed class CsvFlags
{
    private readonly Option<char?> _separator = Flag.Character(
        "--separator", "What separates CSV cells",
        ("comma", ','), ("semicolon", ';'), ("tab", '\t'), ("pipe", '|'), ("space", ' '));

    private readonly Option<char?> _decimal =
        Flag.Character("--decimal", "The decimal mark in CSV input", ("point", '.'), ("comma", ','));

    private readonly Option<Presence> _header = Flag.Choice<Presence>("--header", "Whether CSV input has a header");
    private readonly Option<Presence> _labelColumn =
        Flag.Choice<Presence>("--label-column", "Whether rows of CSV input start with a label");

    private readonly Option<Emptiness> _empty =
        Flag.Choice<Emptiness>("--empty", "What to make of an empty row or named column of CSV input");

    private readonly Option<Encoding?> _encoding = Flag.Create(
        "--encoding", "NAME", "The code page of text that is not Unicode (default: windows-1252)",
        "a code page such as windows-1251, shift_jis or 936",
        (string text, out Encoding? value) => (value = CodePage(text)) is not null);

    private enum Presence
    {
        Auto,
        Yes,
        No,
    }

    private enum Emptiness
    {
        Auto,
        Drop,
        Missing,
    }

    public Option[] All => [_separator, _decimal, _header, _labelColumn, _empty, _encoding];

    public CsvOptions Options(ParseResult line) => new()
    {
        Separator = line.GetValue(_separator),
        DecimalMark = line.GetValue(_decimal),
        HasHeader = Known(line.GetValue(_header)),
        HasLabelColumn = Known(line.GetValue(_labelColumn)),
        EmptyIsMissing = line.GetValue(_empty) is not Emptiness.Auto and var empty ? empty == Emptiness.Missing : null,
        LegacyEncoding = line.GetValue(_encoding),
    };

    /// <summary>A message of the reader, with flags in place of the options that it recommends.</summary>
    public static string Reword(string message) => message
        .Replace("CsvOptions.Separator = ','", "--separator comma")
        .Replace("CsvOptions.DecimalMark = '.'", "--decimal point")
        .Replace("CsvOptions.DecimalMark = ','", "--decimal comma")
        .Replace("CsvOptions.HasHeader = true", "--header yes")
        .Replace("CsvOptions.HasHeader = false", "--header no")
        .Replace("CsvOptions.HasLabelColumn = true", "--label-column yes")
        .Replace("CsvOptions.HasLabelColumn = false", "--label-column no")
        .Replace("CsvOptions.EmptyIsMissing = true", "--empty missing")
        .Replace("CsvOptions.EmptyIsMissing = false", "--empty drop");

    private static bool? Known(Presence presence) => presence == Presence.Auto ? null : presence == Presence.Yes;

    private static Encoding? CodePage(string name)
    {
        EncodingProvider pages = CodePagesEncodingProvider.Instance;
        string digits = name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name;
        return name.ToLowerInvariant() is "latin1" or "latin-1" or "iso-8859-1" ? Encoding.Latin1
            : ushort.TryParse(digits, out ushort number) ? pages.GetEncoding(number)
            : pages.GetEncoding(name);
    }
}
