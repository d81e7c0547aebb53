using System.Text;
using System.Text.Unicode;

namespace Hpc.Formats;

/// <summary>
/// The six fields of a line of QPS data, as slices of the line. Those that it does not use are empty.
/// </summary>
internal ref struct QpsFields
{
    /// <summary>The type of a row or bound.</summary>
    public ReadOnlySpan<byte> Type;

    /// <summary>What the line is about: a row, a column, or a set of right-hand sides, ranges or bounds.</summary>
    public ReadOnlySpan<byte> Owner;

    /// <summary>Up to two pairs of a row or column and its number.</summary>
    public ReadOnlySpan<byte> Name, Value, SecondName, SecondValue;

    public readonly bool HasSpacedName =>
        Owner.Contains((byte)' ') || Name.Contains((byte)' ') || SecondName.Contains((byte)' ');

    private readonly bool HasPairs => !Name.IsEmpty && !Value.IsEmpty && SecondName.IsEmpty == SecondValue.IsEmpty;

    /// <summary>Decodes a name. Latin-1 keeps the names of any legacy code page apart.</summary>
    public static string Text(ReadOnlySpan<byte> name) =>
        (Utf8.IsValid(name) ? Encoding.UTF8 : Encoding.Latin1).GetString(name);

    public static string Keyword(ReadOnlySpan<byte> word) => Text(word).ToUpperInvariant();

    /// <summary>Splits a line of free format at its blanks. False if the words do not suit the section.</summary>
    public static bool TrySplitWords(ReadOnlySpan<byte> line, QpsSection section, out QpsFields fields)
    {
        var words = new Words(line);
        fields = default;
        fields.Type = section is QpsSection.Rows or QpsSection.Bounds ? words.Next() : default;

        // Only the count of the words shows whether the name of the set is left out.
        bool hasOwner = section switch
        {
            QpsSection.RightHandSides or QpsSection.Ranges => int.IsOddInteger(Count(words)),
            QpsSection.Bounds => Count(words) > (NeedsValue(fields.Type) ? 2 : 1),
            _ => true,
        };
        fields.Owner = hasOwner ? words.Next() : default;
        fields.Name = words.Next();
        fields.Value = words.Next();
        fields.SecondName = words.Next();
        fields.SecondValue = words.Next();
        return words.IsEmpty && fields.Suit(section);
    }

    /// <summary>
    /// Splits a line of fixed format by position. False if it strays from the columns or does not suit the section.
    /// </summary>
    public static bool TrySplitColumns(ReadOnlySpan<byte> line, QpsSection section, out QpsFields fields)
    {
        // Counted from 1, the fields lie at 2–3, 5–12, 15–22, 25–36, 40–47 and 50–61. Long numbers spill into the gaps.
        fields = default;
        fields.Type = Field(line, 0, 3);
        fields.Owner = Field(line, 4, 12);
        fields.Name = Field(line, 14, 22);
        fields.Value = Field(line, 23, 38);
        fields.SecondName = Field(line, 39, 47);
        fields.SecondValue = Field(line, 48, line.Length);
        foreach (int gap in (ReadOnlySpan<int>)[3, 12, 13, 22, 38, 47])
        {
            if (gap < line.Length && line[gap] != ' ')
            {
                return false;
            }
        }

        return !line.Contains((byte)'\t')
            && !fields.Value.Contains((byte)' ') && !fields.SecondValue.Contains((byte)' ')
            && fields.Suit(section);
    }

    /// <summary>What a line of a section holds, for a message.</summary>
    public static string Describe(QpsSection section) => section switch
    {
        QpsSection.Rows => "a type and a name",
        QpsSection.Columns => "a column, and one or two pairs of a row and a number",
        QpsSection.RightHandSides or QpsSection.Ranges => "a set name, and one or two pairs of a row and a number",
        QpsSection.Bounds => "a type, a set name, a column and, for UP, LO and FX, a number",
        _ => "two columns and a number",
    };

    private static bool NeedsValue(ReadOnlySpan<byte> boundType) => Keyword(boundType) is "UP" or "LO" or "FX";

    private static ReadOnlySpan<byte> Field(ReadOnlySpan<byte> line, int start, int end) =>
        start < line.Length ? line[start..Math.Min(end, line.Length)].Trim((byte)' ') : default;

    private static int Count(Words words)
    {
        int count = 0;
        while (!words.Next().IsEmpty)
        {
            count++;
        }

        return count;
    }

    private readonly bool Suit(QpsSection section) => section switch
    {
        QpsSection.Rows => !Type.IsEmpty && !Owner.IsEmpty && Name.IsEmpty && Value.IsEmpty && SecondName.IsEmpty,
        QpsSection.Bounds =>
            !Type.IsEmpty && !Name.IsEmpty && !(Value.IsEmpty && NeedsValue(Type)) && SecondName.IsEmpty,
        QpsSection.RightHandSides or QpsSection.Ranges => Type.IsEmpty && HasPairs,
        _ => Type.IsEmpty && !Owner.IsEmpty && HasPairs,
    };
}
