using System.Buffers;
using System.Text;

namespace Hpc.Formats;

/// <summary>One field of a row, without its quotes, and the numbers that it could be. The default is empty.</summary>
internal readonly struct Cell
{
    private readonly ReadOnlyMemory<byte> _text;

    [MethodImpl(Compile.Hot)]
    public Cell(ReadOnlyMemory<byte> text, bool isQuoted)
    {
        IsQuoted = isQuoted;
        ReadOnlyMemory<byte> trimmed = Trim(text);
        _text = isQuoted ? text : trimmed;
        IsFilled = !trimmed.IsEmpty;
        (WithPoint, WithComma) = IsFilled ? CsvNumber.Read(trimmed.Span) : (double.NaN, double.NaN);
        IsNumber = !double.IsNaN(WithPoint) || !double.IsNaN(WithComma);
        IsText = IsFilled && !IsNumber && !CsvNumber.IsMissing(trimmed.Span);
    }

    public ReadOnlySpan<byte> Text => _text.Span;

    public bool IsQuoted { get; }

    /// <summary>Whether it holds anything: a number, text, or a word such as NA, which is neither.</summary>
    public bool IsFilled { get; }

    public bool IsNumber { get; }

    public bool IsText { get; }

    /// <summary>Its value if the decimal mark is a point, or NaN.</summary>
    public double WithPoint { get; }

    /// <summary>Its value if the decimal mark is a comma, or NaN.</summary>
    public double WithComma { get; }

    /// <summary>Its value for guesses about the layout, which come before the decimal mark is known.</summary>
    public double Estimate => !IsNumber ? double.NaN : double.IsNaN(WithPoint) ? WithComma : WithPoint;

    /// <summary>Whether it is text that starts like a number or a spreadsheet's error, such as "5 kg".</summary>
    public bool IsSpoiltNumber =>
        IsText && (ToString().TrimStart("+-−.(<>".ToCharArray()) is [char first, ..] && char.IsDigit(first)
            || CsvNumber.IsSpreadsheetError(Text));

    /// <summary>Whether it can only be a label: a word or a date, and no number with a mistake in it.</summary>
    public bool IsWord => IsText && (!IsSpoiltNumber || LabelText.IsDate(ToString()));

    /// <summary>Whether it is a number that is written with digits alone, after any minus.</summary>
    public bool IsWhole => IsNumber && !Text.TrimStart((byte)'-').ContainsAnyExceptInRange((byte)'0', (byte)'9');

    /// <summary>Whether it is a negative number as accounts show it, such as (0.5).</summary>
    public bool IsBracketed => IsNumber && Text.Contains((byte)'(');

    public string Quoted => Excerpt.Quote(Text);

    public string Label => LabelText.Unguard(ToString());

    /// <summary>The cell without the # that it starts with.</summary>
    public Cell WithoutHash() => new(_text[1..], IsQuoted);

    public override string ToString() =>
        IsQuoted ? Encoding.UTF8.GetString(Text).Replace("\"\"", "\"") : Encoding.UTF8.GetString(Text);

    [MethodImpl(Compile.Hot)]
    private static ReadOnlyMemory<byte> Trim(ReadOnlyMemory<byte> text)
    {
        if (text.Span is [> (byte)' ' and < 0x80, .., > (byte)' ' and < 0x80])
        {
            return text;
        }

        while (Rune.DecodeFromUtf8(text.Span, out Rune first, out int length) == OperationStatus.Done
            && IsPadding(first))
        {
            text = text[length..];
        }

        while (Rune.DecodeLastFromUtf8(text.Span, out Rune last, out int length) == OperationStatus.Done
            && IsPadding(last))
        {
            text = text[..^length];
        }

        return text;
    }

    // Besides spaces: what fixed-width exports, DOS, web pages and joined files leave behind unseen.
    private static bool IsPadding(Rune rune) => Rune.IsWhiteSpace(rune) || rune.Value is 0 or 0x1A or 0x200B or 0xFEFF;
}
