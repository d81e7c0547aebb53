using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Engines.SparseBox;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>The ways to solve NNLS.</summary>
internal enum NnlsRoute
{
    /// <summary>Sweeps over a sparse A, and a sparse factor if they are slow.</summary>
    Sparse,

    /// <summary>The Gram matrix of a working set: only those columns that are free or violate optimality.</summary>
    WorkingSet,

    /// <summary>The whole Gram matrix AᵀA.</summary>
    Gram,

    /// <summary>As <see cref="Gram"/>, and a batch solves one right-hand side in each SIMD lane.</summary>
    Lanes,
}

/// <summary>How a solver will be used, which decides what set-up pays and what may be allocated late.</summary>
/// <param name="ExpectedSolves">The right-hand sides that each matrix will get.</param>
internal readonly record struct SolverUsage(int ExpectedSolves)
{
    /// <summary>A solver whose solves must allocate nothing.</summary>
    public static SolverUsage Reused => new(int.MaxValue);

    public bool IsReused => this == Reused;

    public bool IsOneSolve => ExpectedSolves == 1;
}

/// <summary>The one place where the route of an NNLS problem is chosen.</summary>
internal static class NnlsRouting
{
    /// <summary>
    /// The route for a matrix of some shape. <paramref name="sparse"/> is null if the matrix is dense.
    /// </summary>
    public static NnlsRoute Choose<T>(
        int rows, int columns, SparseMatrix<T>? sparse, NnlsOptions options, SolverUsage usage)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool isDefault = LaneSolver<T>.Suits(options);
        bool gramFits = columns <= MaxGramColumns(rows);
        bool gramPays = columns <= MaxAlwaysGramColumns || usage.ExpectedSolves >= MinSolvesForGram || !isDefault;
        return sparse is not null && SparseRouting.StaysSparse(sparse, options) ? NnlsRoute.Sparse
            : !gramFits || !gramPays ? NnlsRoute.WorkingSet
            : isDefault && !usage.IsOneSolve && columns is > 0 and <= BlockPivotPlan<T>.MaxVariables ? NnlsRoute.Lanes
            : NnlsRoute.Gram;
    }

    /// <summary>Makes one thread's engine for the route of a design.</summary>
    public static INnlsEngine<T> CreateEngine<T>(
        Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options, SolverUsage usage)
        where T : unmanaged, IFloatingPointIeee754<T> => design.Route switch
        {
            NnlsRoute.Sparse => new SparseEngine<T>(kernels, design.Scaled.Sparse!, options, usage.IsOneSolve),
            NnlsRoute.WorkingSet => new WorkingSetEngine<T>(kernels, design, options, usage.IsOneSolve),
            _ => new GramEngine<T>(new(kernels, design.Columns, options, estimatesCondition: true), design.Gram!),
        };
}
