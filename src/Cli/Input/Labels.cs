namespace Hpc.Cli;

/// <summary>Finds the names for an axis of the answer among the files of the problem.</summary>
internal static class Labels
{
    private static readonly StringComparer AnyCase = StringComparer.OrdinalIgnoreCase;

    /// <summary>The names of a vector's entries, whichever way it lies.</summary>
    public static IReadOnlyList<string>? EntryLabels<T>(this DataArray<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> => vector.Size(1) > 1 ? vector.ColumnLabels : vector.RowLabels;

    /// <summary>The name of a component that was given none. They are counted from 0, as in --fix-w.</summary>
    public static string Component(int k) => $"component {k}";

    /// <summary>Names for the components of a factor whose other axis has some.</summary>
    public static string[]? Components(int rank, IReadOnlyList<string>? otherAxis) =>
        otherAxis is null ? null : [.. Enumerable.Range(0, rank).Select(Component)];

    /// <summary>
    /// Compares several lists that name one axis. Entries are matched by position, so the same names in another order
    /// would give a wrong answer, and are refused. Any other difference, except of letter case, gives a warning.
    /// </summary>
    public static IEnumerable<string> Compare((string Axis, IReadOnlyList<string>? Names)[] lists)
    {
        (string Axis, IReadOnlyList<string> Names)[] given =
            [.. lists.Where(list => list.Names is not null).Select(list => (list.Axis, list.Names!))];
        for (int k = 1; k < given.Length; k++)
        {
            (string axis, IReadOnlyList<string> names) = given[k];
            string? warning = null;
            foreach ((string earlierAxis, var earlier) in given[..k].Where(list => list.Names.Count == names.Count))
            {
                (string One, string Another)[] pairs =
                    [.. earlier.Zip(names).Where(pair => !AnyCase.Equals(pair.First, pair.Second))];
                if (pairs is not [(string one, string another), ..])
                {
                    // Agreeing with one earlier list is enough, since that one has had its own warning.
                    warning = null;
                    break;
                }

                string both = $"The {earlierAxis} and the {axis}";
                string example = $"'{Terminal.Printable(one)}' stands against '{Terminal.Printable(another)}'";
                warning ??= $"{both} differ in {pairs.Length} of {names.Count} labels: {example}. " +
                    "They are matched by position.";
                if (earlier.Order(AnyCase).SequenceEqual(names.Order(AnyCase), AnyCase))
                {
                    throw new BadInputException(
                        $"{both} have the same labels in different orders: {example}. Sort them alike.");
                }
            }

            if (warning is not null)
            {
                yield return warning;
            }
        }
    }

    /// <summary>
    /// The field that names each line, if the lines have several between tabs: the last that is mostly distinct words.
    /// An identifier comes before a readable name, and a kind or a count after it.
    /// </summary>
    public static (int Field, string[]? Names) ChooseField(IReadOnlyList<string> lines)
    {
        string[][] rows = [.. lines.Select(line => line.Split('\t', StringSplitOptions.TrimEntries))];
        int fields = rows.Select(row => row.Length).DefaultIfEmpty().Min();
        string[] Field(int field) => Array.ConvertAll(rows, row => row[field]);
        int Words(int field) => Field(field).Where(name => name != "" && Flag.Number(name) is null).Distinct().Count();
        int chosen = Enumerable.Range(0, fields).LastOrDefault(field => 2 * Words(field) > rows.Length);
        return fields > 1 ? (chosen, Field(chosen)) : default;
    }
}
