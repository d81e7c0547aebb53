namespace Hpc.Formats;

/// <summary>Collects what a QPS file says, and then checks it as a whole and turns it into a problem.</summary>
internal sealed class QpsModel<T>(InputFile file)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public string Name { get; set; } = "";

    public bool IsMaximization { get; set; }

    public OrderedDictionary<string, QpsRow> Rows { get; } = [];

    public OrderedDictionary<string, QpsColumn> Columns { get; } = [];

    /// <summary>The row that the file names as its objective, if it names one.</summary>
    public string? ObjectiveName { get; set; }

    /// <summary>The named row of type N, or else the first.</summary>
    public QpsRow? Objective { get; private set; }

    public Dictionary<int, T> C { get; } = [];

    public Dictionary<(int Row, int Column), T> A { get; } = [];

    public Dictionary<(int Row, int Column), T> Q { get; } = [];

    public List<string> Warnings { get; } = [];

    private int Constraints { get; set; }

    /// <summary>False if the name is taken.</summary>
    public bool TryAddRow(string name, char type)
    {
        var row = new QpsRow(type, Constraints);
        Constraints += row.IsConstraint ? 1 : 0;
        Objective ??= row.IsConstraint || (ObjectiveName ?? name) != name ? null : row;
        return Rows.TryAdd(name, row);
    }

    public QpsColumn FindOrAddColumn(string name) =>
        Columns.TryGetValue(name, out QpsColumn? column) ? column : Columns[name] = new QpsColumn(Columns.Count);

    public QpsProblem<T> ToProblem()
    {
        if (ObjectiveName is not null && Objective is null)
        {
            throw file.Error($"OBJNAME names {Excerpt.Quote(ObjectiveName)}, which is not a row of type N.");
        }

        int variables = Columns.Count > 0 ? Columns.Count : throw file.Error("The file lists no COLUMNS.");
        RequireSymmetry();
        WarnOfLiftedBounds();
        T sign = IsMaximization ? -T.One : T.One;
        KeyValuePair<string, QpsRow>[] constraints = [.. Rows.Where(row => row.Value.IsConstraint)];
        (T[] rowLower, T[] rowUpper) = Split("row", [.. constraints.Select(row => (row.Key, row.Value.Limits))]);
        (T[] lower, T[] upper) = Split("column", [.. Columns.Select(column => (column.Key, column.Value.Limits))]);
        return new QpsProblem<T>
        {
            Name = Name,
            Warnings = Warnings,
            IsMaximization = IsMaximization,
            Q = Compress(Q, variables, sign),
            C = [.. Enumerable.Range(0, variables).Select(j => sign * C.GetValueOrDefault(j))],
            Constant = (IsMaximization ? Objective?.RightHandSide : -Objective?.RightHandSide) ?? 0,
            A = Compress(A, Constraints, T.One),
            RowLower = rowLower,
            RowUpper = rowUpper,
            Lower = lower,
            Upper = upper,
            RowNames = [.. constraints.Select(row => row.Key)],
            VariableNames = [.. Columns.Keys],
        };
    }

    private void WarnOfLiftedBounds()
    {
        string[] lifted =
            [.. Columns.Where(each => each.Value is { Lower: null, Upper: < 0 }).Select(each => each.Key)];
        if (lifted is [string first, ..])
        {
            string others = lifted.Length > 1 ? $", like {lifted.Length - 1} more," : "";
            Warnings.Add(
                $"{file.Name}: {Excerpt.Quote(first)}{others} " +
                "has a negative upper bound and no lower bound, so its lower bound was taken as −∞. Readers differ " +
                "on this: HiGHS keeps it at 0, which is infeasible. Add an MI or LO bound to settle it.");
        }
    }

    private SparseMatrix<T> Compress(Dictionary<(int Row, int Column), T> entries, int rows, T factor) =>
        SparseMatrix.FromEntries<T>(
            rows,
            Columns.Count,
            [.. entries.Keys.Select(position => position.Row)],
            [.. entries.Keys.Select(position => position.Column)],
            [.. entries.Values.Select(value => factor * value)]);

    /// <summary>One triangle under QMATRIX could mean the whole matrix or half of it, so neither is guessed.</summary>
    private void RequireSymmetry()
    {
        // Room for the rounding of a program that computed the two triangles separately.
        T allowed = T.CreateTruncating(typeof(T) == typeof(double) ? 1e-12 : 1e-6);
        foreach (((int i, int j), T value) in Q)
        {
            if (T.Abs(value - Q.GetValueOrDefault((j, i))) > allowed * T.Abs(value))
            {
                (string first, string second) =
                    (Excerpt.Quote(Columns.GetAt(i).Key), Excerpt.Quote(Columns.GetAt(j).Key));
                throw file.Error(
                    $"QMATRIX is not symmetric: the entry for {first} and {second} has no equal mirror image. " +
                    "List both triangles, or one under QUADOBJ.");
            }
        }
    }

    private (T[] Lower, T[] Upper) Split(string kind, (string Name, (double Lower, double Upper) Limits)[] items)
    {
        foreach ((string name, (double lower, double upper)) in items)
        {
            if (!(lower <= upper) || lower == double.PositiveInfinity || upper == double.NegativeInfinity)
            {
                throw file.Error(FormattableString.Invariant(
                    $"The {kind} {Excerpt.Quote(name)} runs from {lower} to {upper}, which holds no finite number."));
            }
        }

        return (
            [.. items.Select(item => T.CreateTruncating(item.Limits.Lower))],
            [.. items.Select(item => T.CreateTruncating(item.Limits.Upper))]);
    }
}
