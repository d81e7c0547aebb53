using System.Buffers.Text;

namespace Hpc.Formats;

/// <summary>The sum of some cells, and how far their rounding can have moved it. The default is of no cells.</summary>
/// <param name="Count">The cells that hold a number.</param>
/// <param name="Sum">Their sum.</param>
/// <param name="Size">The sum of their magnitudes.</param>
/// <param name="Rounding">The sum of half of the last digit that each shows.</param>
/// <param name="WholeRounding">The part of that which comes from whole numbers.</param>
internal readonly record struct Tally(int Count, double Sum, double Size, double Rounding, double WholeRounding)
{
    public static Tally operator +(Tally a, Tally b) => new(
        a.Count + b.Count, a.Sum + b.Sum, a.Size + b.Size, a.Rounding + b.Rounding, a.WholeRounding + b.WholeRounding);

    /// <summary>One cell. Beside whole numbers, a mean can have another decimal mark than the one assumed.</summary>
    public static Tally Of(in Cell cell, char mark)
    {
        if (!cell.IsNumber)
        {
            return default;
        }

        bool hasPoint = double.IsNaN(cell.WithComma) || (mark == '.' && !double.IsNaN(cell.WithPoint));
        double value = hasPoint ? cell.WithPoint : cell.WithComma;
        int place = LastPlace(cell.Text, hasPoint ? '.' : ',');
        double rounding = double.Exp10(place) / 2;
        return new(1, value, Math.Abs(value), rounding, place == 0 ? rounding : 0);
    }

    /// <summary>The power of ten that the last digit of a number stands for.</summary>
    private static int LastPlace(ReadOnlySpan<byte> text, char mark)
    {
        ReadOnlySpan<byte> fraction = text.IndexOf((byte)mark) is >= 0 and int point ? text[(point + 1)..] : [];
        int decimals = fraction.Length - fraction.TrimStart("0123456789"u8).Length;
        int exponent = text.IndexOfAny("eEdD"u8) is >= 0 and int letter
            && Utf8Parser.TryParse(text[(letter + 1)..], out int power, out _) ? power : 0;
        return exponent - decimals - (text.Contains((byte)'%') ? 2 : 0);
    }
}
