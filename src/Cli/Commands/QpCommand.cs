namespace Hpc.Cli;

/// <summary>hpc qp.</summary>
internal sealed class QpCommand : SolveCommand
{
    private readonly Argument<string[]> _files =
        new("files") { Description = "The arrays Q c A b, or Q c A with row limits, or one QPS file" };
    private readonly BoundFlags _bounds = BoundFlags.OnVariables(), _rows = BoundFlags.OnRows("Ax");
    private readonly Option<bool> _triangle = Flag.Triangle("Q");
    private readonly Option<QpMethod> _method = Flag.Choice<QpMethod>("--method", "The route (default: auto)");
    private readonly Option<double?> _penalty =
        Flag.Real("--penalty", "V", "A fixed penalty, in place of an adapted one");
    private readonly Option<double?> _innerTolerance =
        Flag.Real("--inner-tolerance", "T", "Solve each subproblem by greedy steps to this absolute residual");

    private readonly Option<double?> _absoluteTolerance =
        Flag.Real("--absolute-tolerance", "T", "Stop at this norm of the primal and dual residuals");

    private readonly Option<bool> _noExactFinish = Flag.Switch("--no-exact-finish", "Never switch to Newton steps");

    public QpCommand()
        : base("qp", "Minimise ½xᵀQx + cᵀx subject to Ax = b or limits on Ax, and x ≥ 0, or solve a QPS file",
        [
            "hpc qp Q.npy c.npy A.npy b.npy --out answer",
            "hpc qp Q.mtx c.npy A.mtx --row-upper h.npy --lower -inf",
            "hpc qp problem.qps --json",
        ]) => Declare(
            [_files],
            [
                .. _bounds.All, .. _rows.All, _triangle, _method, _penalty, _innerTolerance, _absoluteTolerance,
                _noExactFinish,
            ]);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        QpOptions options = Common.Apply(line, new QpOptions
        {
            Method = line.GetValue(_method),
            Triangle = line.GetValue(_triangle),
            Penalty = line.GetValue(_penalty),
            InnerTolerance = line.GetValue(_innerTolerance),
            AbsoluteTolerance = line.GetValue(_absoluteTolerance),
            ExactFinish = !line.GetValue(_noExactFinish),
        });
        string[] paths = line.GetValue(_files) ?? [];
        return paths.Length switch
        {
            1 => LoadQps<T>(line, files, paths[0], options),
            4 => LoadArrays<T>(line, files, paths, options),
            3 when _rows.All.Any(line.Has) => LoadArrays<T>(line, files, paths, options),
            _ => throw new BadInputException(
                $"qp takes one QPS file, or the four files Q c A b, but was given {paths.Length}."
                + (paths.Length == 3 ? " In place of b, give --row-lower or --row-upper." : "")),
        };
    }

    private Job<T> LoadQps<T>(ParseResult line, InputFiles files, string path, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        line.Exclude("a QPS file, which has its own bounds", [.. _bounds.All, .. _rows.All]);
        line.Exclude("a QPS file, which says itself how Q is given", _triangle);
        QpsProblem<T> problem = InputFiles.Open(path, Qps.Read<T>);
        files.Warnings.AddRange(problem.Warnings.Select(Terminal.Printable));
        files.Attribute("q", path, "Q");
        return new(Solve, answer => answer.LabelledAsQp(problem.VariableNames, problem.RowNames))
        {
            Diagnose = ConflictReport.By<T>(options, (limited, certificate, stop) => Qp.FindConflict(
                problem.A, new(problem.RowLower, problem.RowUpper), limited, new(problem.Lower, problem.Upper),
                certificate, stop)),
        };

        Answer<T> Solve(CancellationToken cancellation)
        {
            Bounds<T> rows = new(problem.RowLower, problem.RowUpper), bounds = new(problem.Lower, problem.Upper);
            Answer<T> answer =
                Answer.Of(Qp.Solve(problem.Q, problem.C, problem.A, rows, options, bounds, cancellation));
            double minimum = (double)answer.Fact("objective") + problem.Constant;
            return answer.With("objective", problem.IsMaximization ? 0 - minimum : minimum);
        }
    }

    private Job<T> LoadArrays<T>(ParseResult line, InputFiles files, string[] paths, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DataArray<T> q = files.Read<T>(paths[0], "Q"), c = files.ReadVector<T>(paths[1], q.Size(0), "c");
        DataArray<T> a = files.Read<T>(paths[2], "A");
        (int variables, int rows, bool hasB) = (q.Size(0), a.RowCount(q.Size(0)), paths.Length == 4);
        (Limits<T> least, Limits<T> most) =
            hasB ? Equalities<T>(line, files, paths[3], rows) : _rows.Read<T>(line, files, rows);
        (Limits<T> lower, Limits<T> upper) = _bounds.Read<T>(line, files, variables);
        IReadOnlyList<string>? names = files.SharedLabels(
            ("columns of Q", q.ColumnLabels), ("rows of Q", q.RowLabels),
            ("entries of c", c.EntryLabels()), ("columns of A", a.ColumnLabels), lower.Axis, upper.Axis);
        IReadOnlyList<string>? rowNames = files.SharedLabels(("rows of A", a.RowLabels), least.Axis, most.Axis);

        // The library takes both matrices in one storage, and then chooses its own. A sparse one is expanded only if
        // that takes no more memory than a dense one beside it.
        bool isSparse = (q.IsSparse && (a.IsSparse || variables > rows)) || (a.IsSparse && rows > variables);
        return new(cancellation => Answer.Of(Solve(cancellation)), answer => answer.LabelledAsQp(names, rowNames))
        {
            Diagnose = ConflictReport.By<T>(options, (limited, certificate, stop) => Qp.FindConflict(
                a.AsSparseRows(variables), new(least.Values, most.Values), limited, new(lower.Values, upper.Values),
                certificate, stop)),
        };

        QpSolution<T> Solve(CancellationToken stop)
        {
            Bounds<T> limits = new(least.Values, most.Values), bounds = new(lower.Values, upper.Values);
            ReadOnlySpan<T> cost = c.AsVector(), b = least.Values;
            return (isSparse, hasB) switch
            {
                (true, true) => Qp.Solve(q.Compressed(), cost, a.AsSparseRows(variables), b, options, bounds, stop),
                (true, _) => Qp.Solve(q.Compressed(), cost, a.AsSparseRows(variables), limits, options, bounds, stop),
                (_, true) => Qp.Solve(q.AsMatrix(), cost, a.AsRows(variables), b, options, bounds, stop),
                _ => Qp.Solve(q.AsMatrix(), cost, a.AsRows(variables), limits, options, bounds, stop),
            };
        }
    }

    private (Limits<T>, Limits<T>) Equalities<T>(ParseResult line, InputFiles files, string path, int rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        line.Exclude("b, which makes every row an equality", _rows.All);
        DataArray<T> b = files.ReadVector<T>(path, rows, "b");
        var limits = new Limits<T>(b.AsVector().ToArray(), "b", b.EntryLabels());
        return (limits, limits);
    }
}
