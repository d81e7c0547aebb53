namespace Hpc.Cli;

/// <summary>A tensor to factorise, in the storage that the solver should have it in.</summary>
internal sealed class CpData<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DataArray<T> _tensor;
    private readonly bool _isSparse;

    public CpData(InputFiles files, DataArray<T> tensor, string path, CpOptions options)
    {
        files.Attribute("tensor", path, "T");
        files.Attribute("shape", path, "T");
        _tensor = tensor;
        _isSparse = SparseStorage.IsKept(tensor, options, path);
    }

    /// <summary>The means of the finite entries that are not missing, and of their magnitudes.</summary>
    public (double Mean, double Magnitude) Means(Unlisted unlisted)
    {
        ReadOnlySpan<T> values = _isSparse ? _tensor.AsSparseTensor().Values : _tensor.AsTensor().Data;
        double count = _isSparse && unlisted == Unlisted.Zero ? Shapes.Count([.. _tensor.Shape]) - values.Length : 0;
        (double mean, double magnitude) = (0, 0);
        foreach (T value in values)
        {
            if (T.IsFinite(value))
            {
                count++;
                mean += (double.CreateTruncating(value) - mean) / count;
                magnitude += (Math.Abs(double.CreateTruncating(value)) - magnitude) / count;
            }
        }

        return (mean, magnitude);
    }

    public FactorizationResult Solve(CpSolver<T> solver, Matrix<T>[] factors, CancellationToken cancellation) =>
        _isSparse
            ? solver.SolveSparse(_tensor.AsSparseTensor(), factors, cancellation)
            : solver.Solve(_tensor.AsTensor(), factors, cancellation);

    public RankChoice ChooseRank(IEnumerable<int> ranks, CpOptions options, CancellationToken cancellation) => _isSparse
        ? Cp.ChooseRankSparse(_tensor.AsSparseTensor(), ranks, options, cancellation)
        : Cp.ChooseRank(_tensor.AsTensor(), ranks, options, cancellation);
}
