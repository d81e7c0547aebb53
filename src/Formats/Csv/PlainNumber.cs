namespace Hpc.Formats;

/// <summary>What a plain cell says of its column and of the decimal mark. All cells of one kind say the same.</summary>
[Flags]
internal enum PlainKind : byte
{
    /// <summary>The cell is not plain.</summary>
    None = 0,
    Empty = 1,

    /// <summary>A number with no decimal mark.</summary>
    Unmarked = 2,

    /// <summary>A number whose mark can only be a decimal one.</summary>
    Marked = 4,

    /// <summary>A number such as 1.234, whose mark could also group thousands.</summary>
    Doubtful = 8,
}

/// <summary>Reads the cells that make up nearly all of any large table, in one sweep over their bytes.</summary>
internal static class PlainNumber
{
    // One more digit always fits in 64 bits, and powers of ten are exact doubles up to the 22nd.
    private const ulong MostBeforeDigit = 999_999_999_999_999_999;
    private const int ExactPower = 22;

    private static ReadOnlySpan<double> Powers =>
    [
        1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
        1e20, 1e21, 1e22,
    ];

    /// <summary>Reads a cell that is empty or like -12.5e-3, in quotes or not.</summary>
    /// <param name="text">Text that ends with a line break.</param>
    /// <param name="position">The start of the cell, and afterwards its end if it is plain.</param>
    /// <param name="separator">What separates cells.</param>
    /// <param name="mark">The decimal mark.</param>
    /// <param name="value">The nearest double, which is within the range of a float too, or NaN.</param>
    [MethodImpl(Compile.Inline)]
    public static PlainKind Read(ReadOnlySpan<byte> text, ref int position, char separator, char mark, out double value)
    {
        value = double.NaN;
        while (text[position] == ' ')
        {
            position++;
        }

        bool isQuoted = text[position] == '"';
        position += isQuoted ? 1 : 0;
        int minus = text[position] == '-' ? 1 : 0, first = position += minus, exponent = 0;
        ulong digits = 0;
        int whole = Digits(text, ref position, ref digits);
        if (whole == 0)
        {
            return minus == 0 && !isQuoted && separator != Separators.Blanks && IsEnd(text[position], separator)
                ? PlainKind.Empty
                : PlainKind.None;
        }

        PlainKind kind = PlainKind.Unmarked;
        if (text[position] == mark && (isQuoted || mark != separator))
        {
            position++;
            exponent = -Digits(text, ref position, ref digits);
            kind = exponent == 0 ? PlainKind.None
                : exponent == -3 && whole <= 3 && text[first] != '0' ? PlainKind.Doubtful
                : PlainKind.Marked;
        }

        if ((text[position] | 0x20) == 'e')
        {
            bool isDown = text[++position] == '-';
            position += isDown || text[position] == '+' ? 1 : 0;
            ulong power = 0;
            kind = Digits(text, ref position, ref power) is 0 or > 3 ? PlainKind.None
                : kind == PlainKind.Doubtful ? PlainKind.Marked
                : kind;
            exponent += isDown ? -(int)power : (int)power;
        }

        if (kind == PlainKind.None || (isQuoted && (text[position] != '"' || ++position == text.Length))
            || !IsEnd(text[position], separator))
        {
            return PlainKind.None;
        }

        double size = digits > 1UL << 53 || exponent is < -ExactPower or > ExactPower ? Quotient(digits, -exponent)
            : exponent < 0 ? (long)digits / Powers[-exponent]
            : (long)digits * Powers[exponent];
        value = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(size) | ((long)minus << 63));
        return double.IsNaN(size) ? PlainKind.None : kind;
    }

    private static bool IsEnd(byte next, char separator) => next == separator || next == '\n';

    /// <summary>Appends a run of digits and counts them. It stops short, at a digit, if there are too many.</summary>
    [MethodImpl(Compile.Inline)]
    private static int Digits(ReadOnlySpan<byte> text, ref int position, ref ulong digits)
    {
        int start = position;
        for (uint digit; (digit = (uint)text[position] - '0') <= 9 && digits <= MostBeforeDigit; position++)
        {
            digits = 10 * digits + digit;
        }

        return position - start;
    }

    /// <summary>
    /// The double nearest to digits / 10^power, or NaN if a slower parser must find it. The numerator and the
    /// denominator are each the exact sum of two doubles, which gives the quotient to about 103 bits. That settles the
    /// rounding unless it lies next to a tie.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static double Quotient(ulong digits, int power)
    {
        if (power is < 0 or > 2 * ExactPower)
        {
            return double.NaN;
        }

        double top = digits, topRest = (long)(digits - (ulong)top);
        double left = Powers[power / 2], right = Powers[power - power / 2];
        double bottom = left * right, bottomRest = Math.FusedMultiplyAdd(left, right, -bottom);
        double head = top / bottom;
        double tail = (Math.FusedMultiplyAdd(-head, bottom, top) + topRest - head * bottomRest) / bottom;
        double doubt = head * 1e-29, nearest = head + (tail + doubt);
        return nearest == head + (tail - doubt) ? nearest : double.NaN;
    }
}
