namespace Hpc.Cli;

/// <summary>hpc nnls.</summary>
internal sealed class NnlsCommand : SolveCommand
{
    private readonly Argument<string> _a = new("A") { Description = "An m×n matrix" };
    private readonly Argument<string> _b = new("B") { Description = "A vector of m entries, or a matrix of such columns" };
    private readonly BoundFlags _bounds = BoundFlags.OnVariables();
    private readonly DescentFlags _descent = new();

    public NnlsCommand()
        : base("nnls", "Minimise ‖AX − B‖ over X ≥ 0",
        [
            "hpc nnls A.mtx.gz b.mtx.gz --out answer",
            "hpc nnls spectra.npy pixels.npy --sum-to-one --out abundances",
            "hpc nnls ingredients.csv target.csv --out blend --format csv",
        ]) => Declare([_a, _b], [.. _bounds.All, .. _descent.All]);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        NnlsOptions options = Common.Apply(line, _descent.Apply(line, new NnlsOptions()));
        DataArray<T> a = files.Read<T>(line, _a), b = files.ReadColumns<T>(line.GetRequiredValue(_b), a.Size(0), _b.Name);
        ((T[] lower, _, _), (T[] upper, _, _)) = _bounds.Read<T>(line, files, a.Size(1));
        bool isOne = b.IsOneColumn(a.Size(0));
        Labels.Shared(("rows of A", a.RowLabels), ("rows of B", isOne ? b.EntryLabels() : b.RowLabels));
        return new(Solve, answer => answer.Labelled("x", a.ColumnLabels, isOne ? null : b.ColumnLabels));

        Answer<T> Solve(CancellationToken cancellation)
        {
            var bounds = new Bounds<T>(lower, upper);
            if (isOne)
            {
                NnlsSolution<T> one = a.IsSparse
                    ? Nnls.Solve(a.AsSparse(), b.AsVector(), options, bounds, cancellation)
                    : Nnls.Solve(a.AsMatrix(), b.AsVector(), options, bounds, cancellation);
                return Answer.Of<T>(one.Result, new("x", one.X));
            }

            NnlsBatchSolution<T> all = a.IsSparse
                ? Nnls.SolveBatch(a.AsSparse(), b.AsMatrix(), options, bounds, cancellation)
                : Nnls.SolveBatch(a.AsMatrix(), b.AsMatrix(), options, bounds, cancellation);
            return Answer.Of<T>(all.Result, new("x", all.X));
        }
    }
}
