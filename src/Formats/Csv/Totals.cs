using System.Text.RegularExpressions;

namespace Hpc.Formats;

/// <summary>Recognises the totals that a spreadsheet has below or beside its data.</summary>
internal static partial class Totals
{
    // Cells are saved as they are shown, so a total differs from the sum of its rounded parts.
    private const double Tolerance = 0.01;

    [GeneratedRegex(
        @"\b(?:(?:sub)?total(?:s|e|en)?|totaal|sum(?:s|me|ma|a)?|som(?:me|a)?|gesamt\w*|all|mean|average|avg" +
        @"|mittelwert|moyenne|итого|всего|合計|合计|总计|합계)\b",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Word { get; }

    [GeneratedRegex(@"\A\W*\z")]
    private static partial Regex Blank { get; }

    [GeneratedRegex(@"\A(?:Totals?|TOTALS?|Grand [Tt]otal|Summe|Gesamt):?\z")]
    private static partial Regex CertainName { get; }

    /// <summary>Whether a label has a word for a total or a mean in it.</summary>
    public static bool HasWord(string label) => Word.IsMatch(label);

    public static bool MayBeName(string label) => HasWord(label) || Blank.IsMatch(label);

    /// <summary>Unless the name leaves no doubt, most values must agree too, since "total" can be a term.</summary>
    public static bool MayBeInLastRow<T>(ReadOnlyMatrixView<T> matrix, IReadOnlyList<string>? labels)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (labels is not [_, _, .., string label] || !MayBeName(label))
        {
            return false;
        }

        int last = matrix.Rows - 1, lead = 0;
        for (int j = 0; j < matrix.Columns; j++)
        {
            (double sum, int count, double claimed) = (0, 0, double.CreateTruncating(matrix[last, j]));
            for (int i = 0; i < last; i++)
            {
                double value = double.CreateTruncating(matrix[i, j]);
                (sum, count) = double.IsNaN(value) ? (sum, count) : (sum + value, count + 1);
            }

            // Zeros and gaps say nothing.
            if (Math.Abs(claimed) > 0)
            {
                lead += Math.Abs(sum / claimed - 1) <= Tolerance || Math.Abs(sum / count / claimed - 1) <= Tolerance
                    ? 1
                    : -1;
            }
        }

        return lead > 0 || CertainName.IsMatch(label);
    }
}
