namespace Hpc.Cli;

/// <summary>Makes options of each kind, whose errors quote the value and say what it must be.</summary>
internal static class Flag
{
    public delegate bool Parser<TValue>(string text, out TValue value);

    public static Option<bool> Switch(string name, string help) =>
        new(name) { Description = help, Arity = ArgumentArity.Zero };

    /// <summary>A path. The next option is never taken for one, or "--out --json" would make a folder.</summary>
    public static Option<string> Text(string name, string placeholder, string help) =>
        Create(name, placeholder, help, "a path", (string text, out string value) =>
            (value = text) is not ("" or ['-', '-', ..]));

    /// <summary>A finite number, zero or more.</summary>
    public static Option<double?> Real(string name, string placeholder, string help) =>
        Create(name, placeholder, help, "a finite number, zero or more", (string text, out double? value) =>
        {
            value = Number(text);
            return value is >= 0 and <= double.MaxValue;
        });

    /// <summary>A whole number, which may be written as 1e6.</summary>
    public static Option<TWhole?> Whole<TWhole>(string name, string placeholder, TWhole least, string help)
        where TWhole : struct, IBinaryInteger<TWhole>, IMinMaxValue<TWhole>
    {
        string expected = $"a whole number from {least} to {TWhole.MaxValue}";
        return Create(name, placeholder, help, expected, (string text, out TWhole? value) =>
        {
            bool isWhole = TWhole.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out TWhole whole);
            value = isWhole ? whole : null;
            return value >= least;
        });
    }

    /// <summary>Indices with commas between them.</summary>
    public static Option<int[]> Indices(string name, string help) =>
        Create<int[]>(name, "I,J,...", help, "a list such as 0,2,3", TryParseIndices);

    public static bool TryParseIndices(string text, out int[] value)
    {
        value = [.. text.Split(',').Select(word => int.TryParse(word, out int i) ? i : -1)];
        return value.Min() >= 0;
    }

    /// <summary>A mode of a tensor, an equals sign and a value. It may be given once for each mode.</summary>
    public static Option<(int, TValue)[]> ForModes<TValue>(
        string name, string placeholder, string help, string expected, Parser<TValue> parser) =>
        Repeated(name, placeholder, help, expected, (string text, out (int Mode, TValue Value) pair) =>
        {
            pair = default!;
            return text.Split('=', 2) is [string first, string rest]
                && int.TryParse(first, out pair.Mode) && pair.Mode >= 0 && parser(rest, out pair.Value);
        }, pair => new[] { pair });

    /// <summary>A flag that may be given several times, each of which adds some items.</summary>
    public static Option<TItem[]> Repeated<TValue, TItem>(
        string name, string placeholder, string help, string expected, Parser<TValue> parser,
        Func<TValue, TItem[]> items) => new(name)
        {
            Description = help,
            HelpName = placeholder,
            Arity = ArgumentArity.OneOrMore,
            CustomParser = result => [.. result.Tokens.SelectMany(token =>
            {
                if (parser(token.Value, out TValue value))
                {
                    return items(value);
                }

                result.AddError($"{name} is '{token.Value}', but must be {expected}.");
                return [];
            })],
        };

    /// <summary>A member of an enumeration, by a word of its own or by its name.</summary>
    public static Option<TEnum> Choice<TEnum>(string name, string help, string[] words)
        where TEnum : struct, Enum => Choice(name, help, words, Enum.GetValues<TEnum>(), NamesOf<TEnum>());

    /// <summary>A member of an enumeration. Without the option, it is the member whose value is zero.</summary>
    public static Option<TEnum> Choice<TEnum>(string name, string help)
        where TEnum : struct, Enum => Choice(name, help, NamesOf<TEnum>(), Enum.GetValues<TEnum>(), []);

    /// <summary>The same, for an enumeration of which only some members can be asked for.</summary>
    public static Option<TEnum> ChoiceAmong<TEnum>(string name, string help, TEnum[] members)
        where TEnum : struct, Enum =>
        Choice(name, help, Array.ConvertAll(members, member => Spelling.Of(member)), members, []);

    /// <summary>The flag behind the option <c>Triangle</c>, for the matrix with this symbol.</summary>
    public static Option<bool> Triangle(string symbol) =>
        Switch("--triangle", $"{symbol} is given by its upper or its lower triangle alone");

    /// <summary>One of a few characters, given as itself or by its name.</summary>
    public static Option<char?> Character(string name, string help, params (string Word, char? Value)[] choices) =>
        Choice(
            name,
            help,
            Array.ConvertAll(choices, choice => choice.Word),
            Array.ConvertAll(choices, choice => choice.Value),
            Array.ConvertAll(choices, choice => $"{choice.Value}"));

    /// <summary>The number that a word spells, infinities included, or null.</summary>
    public static double? Number(string text) => text.ToUpperInvariant() switch
    {
        "INF" or "+INF" => double.PositiveInfinity,
        "-INF" => double.NegativeInfinity,
        _ => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null,
    };

    public static bool Has(this ParseResult line, Option option) => line.GetResult(option) is { Implicit: false };

    /// <summary>Refuses options that <paramref name="subject"/> would leave without effect.</summary>
    public static void Exclude(this ParseResult line, string subject, params Option[] options)
    {
        if (Array.Find(options, line.Has) is { } given)
        {
            throw new BadInputException($"{given.Name} cannot be used with {subject}.");
        }
    }

    /// <summary>Refuses an option that has no effect without another.</summary>
    public static void Require(this ParseResult line, Option option, Option needed, string reason)
    {
        if (line.Has(option) && !line.Has(needed))
        {
            throw new BadInputException($"{option.Name} needs {needed.Name}, {reason}.");
        }
    }

    /// <summary>A value of any kind, which must be what <paramref name="expected"/> describes.</summary>
    public static Option<TValue> Create<TValue>(
        string name, string placeholder, string help, string expected, Parser<TValue> parser) => new(name)
        {
            Description = help,
            HelpName = placeholder,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result =>
            {
                string text = result.Tokens[0].Value;
                if (!parser(text, out TValue value))
                {
                    result.AddError($"{name} is '{text}', but must be {expected}.");
                }

                return value;
            },
        };

    private static string[] NamesOf<TEnum>()
        where TEnum : struct, Enum => Array.ConvertAll(Enum.GetNames<TEnum>(), Spelling.Hyphenated);

    /// <remarks>
    /// Plain arrays, since each query over a value type would be compiled at every start of the tool.
    /// </remarks>
    private static Option<TValue> Choice<TValue>(
        string name, string help, string[] words, TValue[] values, string[] aliases)
    {
        string expected = $"one of {string.Join(", ", words)}";
        return Create(name, string.Join('|', words), help, expected, (string text, out TValue value) =>
        {
            string[] accepted = [.. words, .. aliases];
            int index = Array.FindIndex(accepted, word => word.Equals(text, StringComparison.OrdinalIgnoreCase));
            value = index < 0 ? default! : values[index % values.Length];
            return index >= 0;
        });
    }
}
