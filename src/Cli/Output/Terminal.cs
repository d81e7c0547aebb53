namespace Hpc.Cli;

/// <summary>Keeps text from a file from steering the terminal.</summary>
internal static class Terminal
{
    /// <summary>The text with a space for each control character, line break or change of writing direction.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c =>
        char.IsControl(c) || c is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069') ? ' ' : c));
}
