using static Hpc.Solvers.Engines.SparseBox.SparseBoxThresholds;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>Chooses between the dense and the sparse method for an NQP or NNLS problem with a sparse matrix.</summary>
internal static class SparseRouting
{
    public static bool StaysSparse<T>(SparseMatrix<T> matrix, DescentOptions options)
        where T : unmanaged
    {
        double entries = (double)matrix.Rows * matrix.Columns;
        double stored = (options is NqpOptions { Triangle: true } ? 2.0 : 1) * matrix.Values.Length;
        bool namesDenseRule = !options.ExactFinish || options.Rule != CoordinateRule.Greedy;
        return options.Method == DescentMethod.Auto
            ? stored < MinDenseDensity * entries
                && !(entries <= MaxExpandedEntries && (matrix.Columns <= MaxAlwaysDenseVariables || namesDenseRule))
            : options.Method == DescentMethod.Sparse;
    }
}
