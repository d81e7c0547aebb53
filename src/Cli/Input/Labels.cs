namespace Hpc.Cli;

/// <summary>Finds the names for an axis of the answer among the files of the problem.</summary>
internal static class Labels
{
    /// <summary>The names of a vector's entries, whichever way it lies.</summary>
    public static IReadOnlyList<string>? EntryLabels<T>(this DataArray<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> => vector.Size(1) > 1 ? vector.ColumnLabels : vector.RowLabels;

    /// <summary>Names for the components of a factor whose other axis has some, counted from 0 as in --fix-w.</summary>
    public static string[]? Components(int rank, IReadOnlyList<string>? otherAxis) =>
        otherAxis is null ? null : [.. Enumerable.Range(0, rank).Select(k => $"component {k}")];

    /// <summary>
    /// The first of several lists that name one axis. Entries are matched by position, so the same names in another
    /// order would give a wrong answer, and are refused.
    /// </summary>
    public static IReadOnlyList<string>? Shared(params (string Axis, IReadOnlyList<string>? Names)[] lists)
    {
        (string Axis, IReadOnlyList<string>? Names)[] given = [.. lists.Where(list => list.Names is not null)];
        if (given is not [(string axis, { } first), ..])
        {
            return null;
        }

        foreach ((string otherAxis, IReadOnlyList<string>? other) in given)
        {
            if (!first.SequenceEqual(other!)
                && first.Order(StringComparer.Ordinal).SequenceEqual(other!.Order(StringComparer.Ordinal)))
            {
                (string one, string another) = first.Zip(other!).First(pair => pair.First != pair.Second);
                throw new BadInputException(
                    $"The {axis} and the {otherAxis} have the same labels in different orders: '{Terminal.Printable(one)}' " +
                    $"stands against '{Terminal.Printable(another)}'. Sort them alike.");
            }
        }

        return first;
    }
}
