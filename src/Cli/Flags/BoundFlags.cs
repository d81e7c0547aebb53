namespace Hpc.Cli;

/// <summary>The two flags behind a <see cref="Bounds{T}"/>: on the variables, or on the rows.</summary>
internal sealed class BoundFlags
{
    private readonly Option<string> _lower, _upper;
    private readonly string _usualLower, _parameter, _symbol;

    private BoundFlags(string prefix, string subject, string usualLower, string parameter, string symbol)
    {
        _lower =
            Flag.Text($"--{prefix}lower", "F", $"Lower {subject}: a file, a number or -inf (default: {usualLower})");
        _upper = Flag.Text($"--{prefix}upper", "F", $"Upper {subject}: a file or a number (default: inf)");
        (_usualLower, _parameter, _symbol) = (usualLower, parameter, symbol);
    }

    public Option[] All => [_lower, _upper];

    public static BoundFlags OnVariables() => new("", "bounds", "0", "bounds", "x");

    public static BoundFlags OnRows(string product) => new("row-", $"limits on {product}", "-inf", "rows", product);

    public (Limits<T> Lower, Limits<T> Upper) Read<T>(ParseResult line, InputFiles files, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string lower = line.GetValue(_lower) ?? _usualLower, upper = line.GetValue(_upper) ?? "inf";
        files.Attribute(_parameter, $"{_lower.Name} {lower} {_upper.Name} {upper}", _symbol);
        return (Side<T>(files, _lower, lower, length), Side<T>(files, _upper, upper, length));
    }

    private Limits<T> Side<T>(InputFiles files, Option flag, string text, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Flag.Number(text) is { } number)
        {
            return new([.. Enumerable.Repeat(T.CreateTruncating(number), length)], flag.Name, Labels: null);
        }

        DataArray<T> file = files.ReadVector<T>(text, length);
        ReadOnlySpan<T> limits = file.AsVector();
        return limits.Length == length
            ? new(limits.ToArray(), flag.Name, file.EntryLabels())
            : throw new BadInputException(
                $"{text}: {flag.Name} has {limits.Length} entries, but {_symbol} has {length}.");
    }
}
