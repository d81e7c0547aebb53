using System.Text.Json;

namespace Hpc.Cli;

/// <summary>How the command line writes the library's names.</summary>
internal static class Spelling
{
    /// <summary>IterationLimit becomes iteration-limit, and Avx512 becomes avx512.</summary>
    public static string Of(Enum value) => Hyphenated(value.ToString());

    public static string Hyphenated(string name) => JsonNamingPolicy.KebabCaseLower.ConvertName(name);
}
