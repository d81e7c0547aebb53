namespace Hpc.Solvers.LeastSquares;

/// <summary>
/// One thread's share of a batch. Small problems are solved together. Any that fail, and all larger ones, are solved
/// alone.
/// </summary>
internal sealed class BatchWorker<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly LaneSolver<T>? _lanes;
    private readonly Budget _budget;
    private readonly NnlsResult[] _results;

    public BatchWorker(Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options, bool usesLanes, Usage usage)
    {
        Single = new LeastSquares<T>(kernels, design, options, usage);
        _lanes = usesLanes && design is DenseDesign<T> dense ? new LaneSolver<T>(kernels, dense, Single) : null;
        (_budget, _results) = (new Budget(options), new NnlsResult[usesLanes ? LaneSolver<T>.Chunk : 1]);
    }

    public LeastSquares<T> Single { get; }

    /// <summary>The most columns that <see cref="Solve"/> takes, for the current matrix.</summary>
    public int Width => _lanes is { Passes: > 0 } ? LaneSolver<T>.Chunk : 1;

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix()
    {
        Single.SetMatrix();
        _lanes?.SetMatrix();
    }

    /// <summary>Solves some columns, and returns their results.</summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<NnlsResult> Solve(ReadOnlyMatrixView<T> b, MatrixView<T> x, in Bounds<T> bounds, Budget batch)
    {
        Span<NnlsResult> results = _results.AsSpan(0, b.Columns);
        results.Clear();
        if (_lanes is { Passes: > 0 } && batch.StepsLeft >= _lanes.Passes && batch.Interrupted is null)
        {
            // A chunk is short, and must not be left half done.
            using Deadline.Scope unwatched = Deadline.Watch(null);
            _lanes.Solve(b, x, bounds, results);
        }

        for (int j = 0; j < results.Length; j++)
        {
            if (results[j].Status != SolverStatus.Converged)
            {
                _budget.StartWithin(batch);
                results[j] = _budget.Interrupted is { } why
                    ? Single.Skip(b, x, j, bounds, why)
                    : Single.Solve(b, x, j, bounds, _budget);
            }
        }

        return results;
    }
}
