namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>The one place where the route of an NQP or NNLS problem with a sparse matrix is chosen.</summary>
internal static class SparseRouting
{
    /// <summary>
    /// Dense kernels take about a sixth of the time for each entry, and dense descent needs fewer steps.
    /// </summary>
    private const double LeastDensity = 0.15;

    /// <summary>
    /// Up to this many variables, a dense factor costs less than the sweeps that come before a sparse one.
    /// </summary>
    private const int FewVariables = 128;

    /// <summary>The most entries that are expanded for any reason but density.</summary>
    private const int MostExpanded = 1 << 24;

    public static bool StaysSparse<T>(SparseMatrix<T> matrix, DescentOptions options)
        where T : unmanaged
    {
        double entries = (double)matrix.Rows * matrix.Columns;
        bool namesDenseRule = !options.ExactFinish || options.Rule != CoordinateRule.Greedy;
        return options.Method == DescentMethod.Auto
            ? matrix.Values.Length < LeastDensity * entries
                && !(entries <= MostExpanded && (matrix.Columns <= FewVariables || namesDenseRule))
            : options.Method == DescentMethod.Sparse;
    }
}
