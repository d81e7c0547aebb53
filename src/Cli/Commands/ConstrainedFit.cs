namespace Hpc.Cli;

/// <summary>The part of hpc nnls that has limits on Cx.</summary>
internal sealed class ConstrainedFit
{
    private readonly BoundFlags _rows = BoundFlags.OnRows("Cx");

    public Option<string> Constraints { get; } =
        Flag.Text("--constraints", "C", "A matrix whose product with x must lie within the row limits");

    public Option[] All => [Constraints, .. _rows.All];

    /// <summary>Whether the line asks for constraints. Either half of them is refused without the other.</summary>
    public bool IsAsked(ParseResult line)
    {
        Array.ForEach(_rows.All, limit => line.Require(limit, Constraints, "the matrix of the rows"));
        return line.Has(Constraints) && (_rows.All.Any(line.Has) ? true : throw new BadInputException(
            $"{Constraints.Name} needs --row-lower or --row-upper. For Cx = d, give d to both."));
    }

    /// <summary>Reads the constraints of a problem with one right-hand side.</summary>
    public Job<T> Load<T>(
        ParseResult line, InputFiles files, DataArray<T> a, T[] b, DataArray<T>? weights, Limits<T> lower,
        Limits<T> upper, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int variables = a.Size(1);
        DataArray<T> c = files.Read<T>(line.GetRequiredValue(Constraints), "C");
        (Limits<T> least, Limits<T> most) = _rows.Read<T>(line, files, c.RowCount(variables));
        IReadOnlyList<string>? names = files.SharedLabels(
            ("columns of A", a.ColumnLabels), ("columns of C", c.ColumnLabels), lower.Axis, upper.Axis);
        IReadOnlyList<string>? rowNames = files.SharedLabels(("rows of C", c.RowLabels), least.Axis, most.Axis);
        T[]? roots = weights is null ? null : files.Explaining(() => Roots(weights.AsVector(), a.Size(0)));
        return new(Solve, answer => answer.LabelledAsQp(names, rowNames))
        {
            Diagnose = ConflictReport.By<T>(options, (limited, certificate, stop) => Qp.FindConflict(
                c.AsSparseRows(variables), new(least.Values, most.Values), limited, new(lower.Values, upper.Values),
                certificate, stop)),
        };

        Answer<T> Solve(CancellationToken stop)
        {
            Bounds<T> rows = new(least.Values, most.Values), bounds = new(lower.Values, upper.Values);
            T[] side = roots?.Length == b.Length ? [.. b.Zip(roots, (entry, root) => entry * root)] : b;
            QpSolution<T> solution = a.IsSparse
                ? LeastSquares.Solve(
                    Scaled(a.AsSparse(), roots), side, c.AsSparseRows(variables), rows, options, bounds, stop)
                : LeastSquares.Solve(
                    Scaled(a.AsMatrix(), roots), side, c.AsRows(variables), rows, options, bounds, stop);
            Answer<T> answer = Answer.Of(solution);
            (string, object) norm = ("residualNorm", Math.Sqrt(2 * solution.Result.Objective));
            return answer with { Facts = [answer.Facts[0], norm, .. answer.Facts[1..]] };
        }
    }

    private static T[] Roots<T>(ReadOnlySpan<T> weights, int rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] roots = [.. weights.ToArray().Select(T.Sqrt)];
        int bad = Array.FindIndex(roots, root => !T.IsFinite(root));
        return roots.Length == rows && bad < 0 ? roots : throw new ArgumentException(
            bad < 0 ? $"weights has {roots.Length} entries, but A has {rows} rows."
                : $"weights[{bad}] is {weights[bad]}, but must be a finite number, zero or more.",
            nameof(weights));
    }

    private static ReadOnlyMatrixView<T> Scaled<T>(ReadOnlyMatrixView<T> a, T[]? factors)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (factors is null)
        {
            return a;
        }

        var scaled = new Matrix<T>(a);
        for (int j = 0; j < a.Columns; j++)
        {
            for (int i = 0; i < a.Rows; i++)
            {
                scaled[i, j] *= factors[i];
            }
        }

        return scaled;
    }

    private static SparseMatrix<T> Scaled<T>(SparseMatrix<T> a, T[]? factors)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (factors is null)
        {
            return a;
        }

        T[] values = [.. a.Values];
        for (int major = 0, k = 0; major + 1 < a.Starts.Length; major++)
        {
            for (; k < a.Starts[major + 1]; k++)
            {
                values[k] *= factors[a.IsRowMajor ? major : a.Indices[k]];
            }
        }

        return a.IsRowMajor
            ? SparseMatrix.FromCompressedRows(a.Rows, a.Columns, [.. a.Starts], [.. a.Indices], values)
            : SparseMatrix.FromCompressedColumns(a.Rows, a.Columns, [.. a.Starts], [.. a.Indices], values);
    }
}
