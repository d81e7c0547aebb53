namespace Hpc.Cli;

/// <summary>hpc nqp.</summary>
internal sealed class NqpCommand : SolveCommand
{
    private readonly Argument<string> _p =
        new("P") { Description = "A symmetric positive semidefinite n×n matrix, or k×n×n for k problems" };
    private readonly Argument<string> _d = new("d") { Description = "A vector of n entries, or k×n" };
    private readonly BoundFlags _bounds = BoundFlags.OnVariables();
    private readonly DescentFlags _descent = new();
    private readonly Option<bool> _triangle = Flag.Triangle("P");

    public NqpCommand()
        : base("nqp", "Minimise ½xᵀPx + dᵀx over x ≥ 0",
        [
            "hpc nqp P.npy d.npy --out answer",
            "hpc nqp P.mtx d.mtx --lower -1 --upper limits.npy --json",
        ]) => Declare([_p, _d], [.. _bounds.All, _triangle, .. _descent.All]);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        NqpOptions options =
            Common.Apply(line, _descent.Apply(line, new NqpOptions { Triangle = line.GetValue(_triangle) }));
        DataArray<T> p = files.Read<T>(line, _p);
        if (p.Shape.Length == 3)
        {
            var stack = new ProblemStack<T>(line, files, p, _d, _bounds);
            return stack.Job(cancellation => Answer.Of<T>(
                new NqpStackSolver<T>(p.Size(2), options)
                    .Solve(p.AsTensor(), stack.Vectors, stack.X, stack.Bounds, default, cancellation),
                new("x", stack.X)));
        }

        DataArray<T> d = files.ReadVector<T>(line.GetRequiredValue(_d), p.Size(0), _d.Name);
        (Limits<T> lower, Limits<T> upper) = _bounds.Read<T>(line, files, p.Size(0));
        IReadOnlyList<string>? variables = files.SharedLabels(
            ("columns of P", p.ColumnLabels), ("rows of P", p.RowLabels), ("entries of d", d.EntryLabels()),
            lower.Axis, upper.Axis);
        return new(
            cancellation => Answer.Of(p.IsSparse
                ? Nqp.Solve(p.AsSparse(), d.AsVector(), options, new(lower.Values, upper.Values), cancellation)
                : Nqp.Solve(p.AsMatrix(), d.AsVector(), options, new(lower.Values, upper.Values), cancellation)),
            answer => answer.Labelled("x", variables));
    }
}
