namespace Hpc.Formats;

/// <summary>
/// Octave's text format describes its variables in comments. Only one dense matrix is a table without them.
/// </summary>
internal static class OctaveText
{
    private const int HeaderBytes = 1024;

    private static readonly string[] NotTables = ["sparse", "diagonal", "permutation", "range"];

    public static void RefuseUnlessTable(CsvText text)
    {
        ReadOnlySpan<byte> bytes = text.Bytes.Span, start = bytes[..Math.Min(bytes.Length, HeaderBytes)];
        ReadOnlySpan<byte> key = "\n# type: "u8;
        int found = start.IndexOf(key);
        if (found < 0 || start[..found].IndexOf("# name: "u8) < 0)
        {
            return;
        }

        ReadOnlySpan<byte> rest = bytes[(found + key.Length)..], type = rest[..rest.IndexOf((byte)'\n')];
        string? content = rest.IndexOf(key) >= 0 ? "several variables"
            : start.IndexOf("\n# ndims: "u8) >= 0 ? "an array that is listed entry by entry"
            : Excerpt.Quote(type) is var quoted && NotTables.Any(quoted.Contains) ? $"a variable of type {quoted}"
            : null;
        if (content is not null)
        {
            throw text.File.Error($"This is Octave's text format, with {content}. Save it with 'save -v7'.");
        }
    }
}
