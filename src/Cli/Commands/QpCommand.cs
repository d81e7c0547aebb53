namespace Hpc.Cli;

/// <summary>hpc qp.</summary>
internal sealed class QpCommand : SolveCommand
{
    private readonly Argument<string[]> _files = new("files") { Description = "The four arrays Q c A b, or one QPS file" };
    private readonly BoundFlags _bounds = new();
    private readonly Option<double?> _penalty = Flag.Real("--penalty", "V", "A fixed penalty, in place of an adapted one");
    private readonly Option<double?> _innerTolerance =
        Flag.Real("--inner-tolerance", "T", "Solve each subproblem by greedy steps to this absolute residual");

    private readonly Option<double?> _absoluteTolerance =
        Flag.Real("--absolute-tolerance", "T", "Stop at this norm of the primal and dual residuals");

    private readonly Option<bool> _noExactFinish = Flag.Switch("--no-exact-finish", "Never switch to Newton steps");

    public QpCommand()
        : base("qp", "Minimise ½xᵀQx + cᵀx subject to Ax = b and x ≥ 0, or solve a QPS file",
        [
            "hpc qp Q.npy c.npy A.npy b.npy --out answer",
            "hpc qp problem.qps --json",
        ]) => Declare([_files], [.. _bounds.All, _penalty, _innerTolerance, _absoluteTolerance, _noExactFinish]);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        QpOptions options = Common.Apply(line, new QpOptions
        {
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
            _ => throw new BadInputException(
                $"qp takes one QPS file, or the four files Q c A b, but was given {paths.Length}."),
        };
    }

    private Job<T> LoadQps<T>(ParseResult line, InputFiles files, string path, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        line.Exclude("a QPS file, which has its own bounds", _bounds.All);
        QpsProblem<T> problem = InputFiles.Open(path, Qps.Read<T>);
        files.Attribute("q", path, "Q");
        int inequalities = problem.RowLower.Zip(problem.RowUpper).Count(limits => limits.First != limits.Second);
        return new(Solve, answer => Label(answer, problem.VariableNames, problem.RowNames));

        Answer<T> Solve(CancellationToken cancellation)
        {
            // The solver comes first, because it refuses a problem that is too large before anything is expanded.
            var solver = new QpSolver<T>(problem.A.Rows, problem.A.Columns, inequalities, options);
            solver.SetMatrices(problem.Q.ToDense(), problem.A.ToDense());
            Bounds<T> rows = new(problem.RowLower, problem.RowUpper), bounds = new(problem.Lower, problem.Upper);
            (T[] x, T[] y) = (new T[problem.A.Columns], new T[problem.A.Rows]);
            Answer<T> answer = Answer.Of(solver, x, y, solver.Solve(problem.C, rows, x, y, bounds, cancellation));
            double minimum = answer.Objective + problem.Constant;
            return answer with { Objective = problem.IsMaximization ? 0 - minimum : minimum };
        }
    }

    private Job<T> LoadArrays<T>(
        ParseResult line, InputFiles files, string[] paths, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DataArray<T> q = files.Read<T>(paths[0], "Q"), c = files.ReadVector<T>(paths[1], q.Size(0), "c");
        DataArray<T> a = files.Read<T>(paths[2], "A"), b = files.ReadVector<T>(paths[3], a.RowCount(q.Size(0)), "b");
        int variables = q.Size(0);
        (T[] lower, T[] upper) = _bounds.Read<T>(line, files, variables);
        IReadOnlyList<string>? names = Labels.Shared(
            ("columns of Q", q.ColumnLabels), ("rows of Q", q.RowLabels),
            ("entries of c", c.EntryLabels()), ("columns of A", a.ColumnLabels));
        IReadOnlyList<string>? rowNames = Labels.Shared(("rows of A", a.RowLabels), ("entries of b", b.EntryLabels()));
        return new(q.IsSparse || a.IsSparse ? ExpandAndSolve : SolveInPlace, answer => Label(answer, names, rowNames));

        Answer<T> SolveInPlace(CancellationToken cancellation) => Answer.Of(Qp.Solve(
            q.AsMatrix(), c.AsVector(), a.AsRows(variables), b.AsVector(), options, new(lower, upper), cancellation));

        Answer<T> ExpandAndSolve(CancellationToken cancellation)
        {
            var solver = new QpSolver<T>(b.AsVector().Length, variables, options);
            solver.SetMatrices(q.AsMatrix(), a.AsRows(variables));
            (T[] x, T[] y) = (new T[variables], new T[b.AsVector().Length]);
            return Answer.Of(solver, x, y, solver.Solve(c.AsVector(), b.AsVector(), x, y, new(lower, upper), cancellation));
        }
    }

    private static Answer<T> Label<T>(Answer<T> answer, IReadOnlyList<string>? variables, IReadOnlyList<string>? rows)
        where T : unmanaged, IFloatingPointIeee754<T> => answer
        .Labelled("x", variables)
        .Labelled("y", rows)
        .Labelled("certificate", answer.Status == SolverStatus.Infeasible ? rows : variables);
}
