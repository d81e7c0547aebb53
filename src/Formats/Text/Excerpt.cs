using System.Text;

namespace Hpc.Formats;

/// <summary>Shows a piece of a file in a message.</summary>
internal static class Excerpt
{
    // Longer than any number written in full.
    private const int MaxBytes = 40;

    /// <summary>The text in quotes, cut short, with a question mark for each character that cannot be seen.</summary>
    public static string Quote(ReadOnlySpan<byte> text)
    {
        string start = Encoding.UTF8.GetString(text[..Math.Min(text.Length, MaxBytes)]);
        return $"'{string.Concat(start.Select(Visible))}{(text.Length > MaxBytes ? "…" : "")}'";
    }

    public static string Quote(string text) => Quote(Encoding.UTF8.GetBytes(text));

    private static char Visible(char c) =>
        c == '\t' ? ' ' : char.IsControl(c) || (char.IsWhiteSpace(c) && c != ' ') ? '?' : c;
}
