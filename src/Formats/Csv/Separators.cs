using System.Buffers;
using System.Text;

namespace Hpc.Formats;

/// <summary>Finds what separates the cells of a file.</summary>
internal static class Separators
{
    /// <summary>Stands for any run of spaces and tabs.</summary>
    public const char Blanks = ' ';

    /// <summary>Makes each line one cell.</summary>
    private const char None = '\n';

    // The likelier a character is to appear inside a cell, the later it comes.
    private const string Candidates = "\t;|, ";

    private static readonly SearchValues<byte> Unsigned = SearchValues.Create("0123456789,\n"u8);

    public static bool IsAllowed(char c) =>
        c is '\t' or (>= ' ' and <= '~' and not ('"' or '.' or '+' or '-' or '#')) && !char.IsAsciiLetterOrDigit(c);

    /// <summary>The scanner, and a refusal to fall back on if its commas may just as well be decimal marks.</summary>
    public static (CsvScanner Scanner, InvalidDataException? Doubt) Choose(CsvText text, CsvOptions options)
    {
        (char? declared, int start) = Declaration(text.Bytes.Span);
        if ((options.Separator ?? declared) is { } known)
        {
            return (new(text, known, start), null);
        }

        int[] scores = [.. Candidates.Select(
            candidate => new CsvScanner(text, candidate, start).Sample(hashStartsLabels: true).Sum(Score))];

        // An earlier candidate need not have the best score, because titles and labels add to those of later ones.
        int best = scores.Max(), chosen = Array.FindIndex(scores, score => 2 * score > best);
        var scanner = new CsvScanner(text, chosen < 0 ? None : Candidates[chosen], start);
        return scanner.Separator == ',' ? JudgeCommas(scanner, options) : (scanner, null);
    }

    /// <summary>A scanner that takes each line as one cell, for a text that declares no separator.</summary>
    public static CsvScanner OneColumn(CsvText text) => new(text, None, start: 0);

    /// <summary>
    /// Reads a first line such as sep=; which tells Excel the separator, and says where the rest starts.
    /// </summary>
    private static (char? Separator, int Start) Declaration(ReadOnlySpan<byte> text)
    {
        ReadOnlySpan<byte> line = text[..text.IndexOf((byte)'\n')], bare = line.Trim((byte)'"');
        return bare is [_, _, _, (byte)'=', byte named, ..] && Ascii.EqualsIgnoreCase(bare[..3], "sep"u8)
            && IsAllowed((char)named) && !bare[5..].ContainsAnyExcept(named, (byte)' ')
            ? ((char)named, line.Length + 1)
            : (null, 0);
    }

    /// <summary>
    /// The numbers that a split has set free, or none if it has cut a quoted cell or left numbers joined.
    /// </summary>
    private static int Score(CsvRow row) =>
        row.Cells.Length < 2 || row.Cells.Any(cell => HasCutQuote(cell) || IsJoinedNumbers(cell))
            ? 0
            : row.Cells.Count(cell => cell.IsNumber);

    private static bool HasCutQuote(Cell cell) =>
        cell is { IsText: true, IsQuoted: false } && (cell.Text[0] == '"' || cell.Text.IndexOf(",\""u8) >= 0);

    private static bool IsJoinedNumbers(Cell cell) =>
        cell is { IsText: true, IsQuoted: false }
            && cell.ToString().Split(Candidates.ToCharArray()) is { Length: > 1 } pieces
            && pieces.All(piece => !new Cell(Encoding.UTF8.GetBytes(piece), isQuoted: false).IsText);

    private static bool HasLeadingZero(ReadOnlySpan<byte> text) =>
        text is [(byte)'0', >= (byte)'0' and <= (byte)'9', ..];

    /// <summary>Tells one column of numbers such as 1,5 from two columns of whole numbers.</summary>
    [MethodImpl(Compile.Hot)]
    private static (CsvScanner, InvalidDataException?) JudgeCommas(CsvScanner commas, CsvOptions options)
    {
        CsvRow? first = null;
        bool hasLeadingZero = false, hasLoneNumber = false;
        ReadOnlySpan<byte> text = commas.Text.Bytes.Span;
        for (int position = commas.Start; position < text.Length; position++)
        {
            // Once one column is likely, only a line with something else in it can say otherwise.
            if (first is not null && (hasLeadingZero || hasLoneNumber))
            {
                int other = text[position..^1].IndexOfAnyExcept(Unsigned);
                position += text[position..(other < 0 ? ^1 : position + other)].LastIndexOf((byte)'\n') + 1;
            }

            int end = position;
            if (first is not null && text[end] != '"'
                && PlainNumber.Read(text, ref end, None, ',', out _) > PlainKind.Empty)
            {
                int comma = text[position..end].IndexOf((byte)',');
                hasLoneNumber |= comma < 0;
                hasLeadingZero |= comma >= 0 && HasLeadingZero(text[(position + comma + 1)..]);
                position = end;
                continue;
            }

            if (commas.Next(ref position, followsGap: false) is not { IsBlank: false, MayBeComment: false } row)
            {
                continue;
            }

            bool isNumber = !double.IsNaN(new Cell(row.Line, isQuoted: false).WithComma);
            if (row.Cells.Length > 1 && !isNumber && (first is not null || !row.IsProse))
            {
                return (commas, null);
            }

            first ??= isNumber && row.Cells.Length > 1 ? row : null;
            hasLeadingZero |= isNumber && HasLeadingZero(row[1].Text);
            hasLoneNumber |= isNumber && row.Cells.Length == 1;
        }

        if (first is null || options.DecimalMark == '.')
        {
            return (commas, null);
        }

        if (options.DecimalMark == ',' || hasLeadingZero || hasLoneNumber)
        {
            return (OneColumn(commas.Text), null);
        }

        return (commas, options.HasLabelColumn == true ? null : commas.Text.Error(
            first.Start, 0,
            $"{Excerpt.Quote(first.Line.Span)} may be two numbers, or one with a decimal comma, and no other line " +
            $"tells which. For two columns, {Mend.Separator(',')}; for one, {Mend.DecimalMark(',')}."));
    }
}
