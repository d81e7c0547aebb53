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

    protected override Func<CancellationToken, Answer<T>> Load<T>(ParseResult line, InputFiles files)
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

    private Func<CancellationToken, Answer<T>> LoadQps<T>(ParseResult line, InputFiles files, string path, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        line.Exclude("a QPS file, which has its own bounds", _bounds.All);
        QpsProblem<T> problem = InputFiles.Open(path, Qps.Read<T>);
        files.Attribute("q", path, "Q");
        int inequalities = problem.RowLower.Zip(problem.RowUpper).Count(limits => limits.First != limits.Second);
        return cancellation =>
        {
            DenseQp.RequireMemory<T>(problem.A.Columns, problem.A.Rows, inequalities);
            Bounds<T> rows = new(problem.RowLower, problem.RowUpper), bounds = new(problem.Lower, problem.Upper);
            Answer<T> answer = Answer.Of(
                Qp.Solve<T>(problem.Q.ToDense(), problem.C, problem.A.ToDense(), rows, options, bounds, cancellation));
            double minimum = answer.Objective + problem.Constant;
            return answer with { Objective = problem.IsMaximization ? 0 - minimum : minimum };
        };
    }

    private Func<CancellationToken, Answer<T>> LoadArrays<T>(
        ParseResult line, InputFiles files, string[] paths, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DataArray<T> q = files.Read<T>(paths[0], "Q"), c = files.Read<T>(paths[1], "c");
        DataArray<T> a = files.Read<T>(paths[2], "A"), b = files.Read<T>(paths[3], "b");
        int variables = q.Size(0);
        (T[] lower, T[] upper) = _bounds.Read<T>(line, files, variables);
        return cancellation =>
        {
            DenseQp.RequireMemory<T>(variables, b.AsVector().Length, inequalities: 0);
            return Answer.Of(Qp.Solve(
                q.AsMatrix(), c.AsVector(), a.AsRows(variables), b.AsVector(), options, new(lower, upper), cancellation));
        };
    }
}
