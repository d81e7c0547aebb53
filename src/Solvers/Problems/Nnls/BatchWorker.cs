using Hpc.Solvers.Engines.Batch;
using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// One thread's share of a batch. Small problems are solved together in SIMD lanes. Any that fail there, and all larger
/// ones, are solved one at a time.
/// </summary>
internal sealed class BatchWorker<T>(
    Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options, SolverUsage usage)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly LaneSolver<T>? _lanes =
        design.Route == NnlsRoute.Lanes ? new(kernels, design.Columns, options) : null;
    private readonly Budget _budget = new(options);

    public SingleNnlsSolver<T> Single { get; } = new(kernels, design, options, usage);

    /// <summary>The most columns that <see cref="Solve"/> takes.</summary>
    public int MaxColumns => _lanes is null ? 1 : LaneSolver<T>.Chunk;

    /// <summary>The columns that are worth solving together, for the current matrix.</summary>
    public int Width => UsesLanes ? LaneSolver<T>.Chunk : 1;

    private bool UsesLanes => _lanes is not null && design.SmallestEigenvalue >= MinReliableEigenvalue<T>();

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

        if (SolveInLanes(new() { Vectors = b }, x, bounds, batch, results))
        {
            return;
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

    /// <summary>
    /// Solves the right-hand sides that the lanes can, with any weights. True if that is all of them.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public bool SolveInLanes(
        in SmallProblems<T> sides, MatrixView<T> x, in Bounds<T> bounds, Budget batch, Span<NnlsResult> results)
    {
        if (UsesLanes && (sides.SharesHessian || design.Columns <= SmallProblems<T>.MaxVariablesEach))
        {
            SmallProblems<T> problems = sides with { Shared = design.Scaled.Dense, Gram = design.Gram! };
            return _lanes!.Solve(problems, design.Units, x, bounds, batch, results);
        }

        results.Clear();
        return false;
    }
}
