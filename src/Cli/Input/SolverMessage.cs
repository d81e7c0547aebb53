using System.Text.RegularExpressions;

namespace Hpc.Cli;

/// <summary>Turns a message that the library wrote for a programmer into one for a user of the tool.</summary>
internal static class SolverMessage
{
    // The options that can be refused once the flags have passed their own checks.
    private static readonly Dictionary<string, string> Flags = new()
    {
        [nameof(NmfOptions.AllowNegative)] = "--allow-negative",
        [nameof(FactorizationOptions.AllowMissing)] = "--missing",
        [nameof(FactorizationOptions.InnerTolerance)] = "--inner-tolerance",
        [nameof(NmfOptions.Unlisted)] = "--unlisted",
        [nameof(Unlisted.Missing)] = "missing",
        [nameof(SolverOptions.InstructionSet)] = "--isa",
        [nameof(QpOptions.Method)] = "--method",
        [nameof(QpOptions.Penalty)] = "--penalty",
        [nameof(QpOptions.Triangle)] = "--triangle",
        [nameof(DescentOptions.SumToOne)] = "--sum-to-one",
        [nameof(NmfOptions.Separable)] = "--separable",
        [nameof(CpOptions.SignedModes)] = "--signed",
        [nameof(DescentOptions.ExactFinish)] = "the exact finish, which --no-exact-finish turns off",
    };

    /// <summary>The message with flags for options, and <paramref name="symbol"/> for the parameter at fault.</summary>
    public static string Reword(ArgumentException misuse, string? symbol = null)
    {
        string message = misuse.Message.Split(" (Parameter '")[0];
        if (symbol is not null)
        {
            string name = Regex.Escape(misuse.ParamName!);
            message = Regex.Replace(message, $@"^{name}(?!\w)|\b{name}(?=\[)", symbol);
        }

        return Regex.Replace(message, @"\w+", word => Flags.GetValueOrDefault(word.Value, word.Value));
    }

    /// <summary>The first entry of the matrix at fault that the message names.</summary>
    public static (int Row, int Column)? EntryOf(ArgumentException misuse) =>
        Regex.Match(misuse.Message, $@"\b{Regex.Escape(misuse.ParamName!)}\[(\d+), (\d+)\]") is { Success: true } match
            ? (int.Parse(match.Groups[1].Value, null), int.Parse(match.Groups[2].Value, null))
            : null;
}
