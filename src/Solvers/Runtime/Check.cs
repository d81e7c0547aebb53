namespace Hpc.Solvers.Runtime;

/// <summary>Checks of values. Each message names the argument, the position and the mend.</summary>
internal static partial class Check
{
    public static ArgumentException Misuse(string name, FormattableString message) =>
        new(FormattableString.Invariant(message), name);

    public static ArgumentException Misuse(string name, FormattableString fault, FormattableString mend) =>
        Misuse(name, $"{FormattableString.Invariant(fault)} {FormattableString.Invariant(mend)}");

    public static void NotNegative(double? option, string name)
    {
        if (option is { } value && !(value >= 0 && double.IsFinite(value)))
        {
            throw Misuse(name, $"{name} is {value}, but must be a finite number, zero or more.");
        }
    }

    public static void Positive(double? option, string name)
    {
        if (option is { } value && !(value > 0 && double.IsFinite(value)))
        {
            throw Misuse(name, $"{name} is {value}, but must be a finite number above zero.");
        }
    }

    public static void InRange<T>(double option, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!T.IsFinite(Numbers.From<T>(option)))
        {
            throw Misuse(name, $"{name} is {option}, which is too large for single precision. Use double.");
        }
    }

    public static void Defined<TEnum>(TEnum option, string name)
        where TEnum : struct, Enum
    {
        if (!Enum.IsDefined(option))
        {
            throw Misuse(name, $"{name} is {option}, but must be one of {string.Join(", ", Enum.GetNames<TEnum>())}.");
        }
    }
}
