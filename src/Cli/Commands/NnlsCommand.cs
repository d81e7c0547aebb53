namespace Hpc.Cli;

/// <summary>hpc nnls.</summary>
internal sealed class NnlsCommand : SolveCommand
{
    private readonly Argument<string> _a = new("A") { Description = "An m×n matrix" };
    private readonly Argument<string> _b = new("B") { Description = "A vector of m entries, or a matrix of such columns" };
    private readonly BoundFlags _bounds = new();
    private readonly DescentFlags _descent = new();

    public NnlsCommand()
        : base("nnls", "Minimise ‖AX − B‖ over X ≥ 0",
        [
            "hpc nnls A.mtx.gz b.mtx.gz --out answer",
            "hpc nnls spectra.npy pixels.npy --sum-to-one --out abundances",
        ]) => Declare([_a, _b], [.. _bounds.All, .. _descent.All]);

    protected override Func<CancellationToken, Answer<T>> Load<T>(ParseResult line, InputFiles files)
    {
        NnlsOptions options = Common.Apply(line, _descent.Apply(line, new NnlsOptions()));
        DataArray<T> a = files.Read<T>(line, _a), b = files.Read<T>(line, _b);
        (T[] lower, T[] upper) = _bounds.Read<T>(line, files, a.Size(1));
        return cancellation =>
        {
            if (b.IsOneColumn(a.Size(0)))
            {
                NnlsSolution<T> one = Nnls.Solve(a.AsMatrix(), b.AsVector(), options, new(lower, upper), cancellation);
                return Answer.Of<T>(one.Result, new("x", one.X));
            }

            NnlsBatchSolution<T> all = Nnls.SolveBatch(a.AsMatrix(), b.AsMatrix(), options, new(lower, upper), cancellation);
            return Answer.Of<T>(all.Result, new("x", all.X));
        };
    }
}
