namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// One thread's share of a batch. Small problems are solved together in SIMD lanes. Any that fail there, and all larger
/// ones, are solved one at a time.
/// </summary>
internal sealed class BatchWorker<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly LaneSolver<T>? _lanes;
    private readonly Budget _budget;
    private bool _usesLanes;

    public BatchWorker(Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options, SolverUsage usage)
    {
        Single = new SingleNnlsSolver<T>(kernels, design, options, usage);
        _budget = new Budget(options);
        _lanes = design.Route == NnlsRoute.Lanes ? new LaneSolver<T>(kernels, design, Single) : null;
    }

    public SingleNnlsSolver<T> Single { get; }

    /// <summary>The most columns that <see cref="Solve"/> takes.</summary>
    public int MaxColumns => _lanes is null ? 1 : LaneSolver<T>.Chunk;

    /// <summary>The columns that are worth solving together, for the current matrix.</summary>
    public int Width => _usesLanes ? LaneSolver<T>.Chunk : 1;

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix(bool isForMany = true)
    {
        Single.SetMatrix();
        _usesLanes = isForMany && _lanes?.SetMatrix() == true;
    }

    /// <summary>Solves some columns, and writes their results. Only a batch of one reports each step.</summary>
    [MethodImpl(Compile.Hot)]
    public void Solve(
        ReadOnlyMatrixView<T> b, MatrixView<T> x, in Bounds<T> bounds, Budget batch, Span<NnlsResult> results)
    {
        if (!batch.IsShared)
        {
            results[0] = Single.Solve(b, x, 0, bounds, batch);
            return;
        }

        results.Clear();
        if (_usesLanes && batch.StepsLeft >= _lanes!.Passes && batch.Interrupted is null)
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
    }
}
