namespace Hpc.Cli;

/// <summary>The flags behind <see cref="Bounds{T}"/>.</summary>
internal sealed class BoundFlags
{
    private readonly Option<string> _lower =
        Flag.Text("--lower", "F", "Lower bounds: a file, a number or -inf (default: 0)");
    private readonly Option<string> _upper = Flag.Text("--upper", "F", "Upper bounds: a file or a number (default: inf)");

    public Option[] All => [_lower, _upper];

    public (T[] Lower, T[] Upper) Read<T>(ParseResult line, InputFiles files, int variables)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string lower = line.GetValue(_lower) ?? "0", upper = line.GetValue(_upper) ?? "inf";
        files.Attribute("bounds", $"--lower {lower} --upper {upper}", "x");
        return (Side<T>(files, _lower, lower, variables), Side<T>(files, _upper, upper, variables));
    }

    private static T[] Side<T>(InputFiles files, Option flag, string text, int variables)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Flag.Number(text) is { } number)
        {
            return [.. Enumerable.Repeat(T.CreateTruncating(number), variables)];
        }

        ReadOnlySpan<T> limits = files.ReadVector<T>(text, variables).AsVector();
        return limits.Length == variables
            ? limits.ToArray()
            : throw new BadInputException($"{text}: {flag.Name} has {limits.Length} entries, but x has {variables}.");
    }
}
