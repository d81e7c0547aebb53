namespace Hpc.Solvers.Api;

/// <summary>
/// One call that fits H to a given W. It reuses this thread's last solver if the shape and options match.
/// </summary>
internal readonly struct TransformCall<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SolverKey _key;

    public TransformCall(int rows, int columns, ReadOnlyMatrixView<T> w, NmfOptions? options)
    {
        Require.Given(w);
        _key = new(options, rows, columns, w.Columns);
        Solver = ThreadSolverCache<NmfSolver<T>>.Take(_key)
            ?? new(rows, columns, w.Columns, (options ?? new()).WithWFixed(w.Columns));
        (W, H) = (new(w), new(w.Columns, columns));
    }

    public NmfSolver<T> Solver { get; }

    /// <summary>A copy of the caller's W.</summary>
    public Matrix<T> W { get; }

    public Matrix<T> H { get; }

    public NmfSolution<T> Finish(FactorizationResult result)
    {
        ThreadSolverCache<NmfSolver<T>>.Keep(_key, Solver);
        return new(W, H, result);
    }
}
