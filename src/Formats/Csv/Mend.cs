namespace Hpc.Formats;

/// <summary>How messages name the setting that settles a doubt.</summary>
internal static class Mend
{
    public const string Comment = "delete the line or start it with '# '";

    public static string Separator(char value) => Set(nameof(CsvOptions.Separator), $"'{value}'");

    public static string DecimalMark(char value) => Set(nameof(CsvOptions.DecimalMark), $"'{value}'");

    public static string Header(bool value) => Set(nameof(CsvOptions.HasHeader), value ? "true" : "false");

    public static string LabelColumn(bool value) => Set(nameof(CsvOptions.HasLabelColumn), value ? "true" : "false");

    public static string Empty(bool value) => Set(nameof(CsvOptions.EmptyIsMissing), value ? "true" : "false");

    private static string Set(string option, string value) => $"set {nameof(CsvOptions)}.{option} = {value}";
}
