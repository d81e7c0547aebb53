using Hpc.Kernels.Sparse;

namespace Hpc.Solvers.Routing;

/// <summary>
/// Estimates of each route's time, in nanoseconds on one AVX2 core. They are fitted to random problems of many shapes.
/// Only their ratios matter, and near a tie either choice is good.
/// </summary>
internal static class Costs
{
    /// <summary>It forms AᵀA, passes over its matrices some tens of times, and may factor a few times.</summary>
    public static double AugmentedLagrangian(double variables, double rows, double inequalities)
    {
        double order = variables + inequalities;
        return 1e4 + 1000 * order + 0.03 * variables * variables * rows + 10 * order * (order + rows) + 0.02 * order * order * (inequalities + rows / 4);
    }

    /// <summary>Up to about two changes for each variable, each a few passes over an n×n matrix.</summary>
    public static double DualActiveSet(double variables, double rows) =>
        200 * (variables + rows) + 10 * variables * (variables + rows) + 0.3 * variables * variables * variables;

    /// <summary>The analysis and about fifteen iterations, if the factor had no more entries than the matrices.</summary>
    public static double InteriorPointAtLeast(double nodes, double entries) => 1e4 + 1000 * nodes + 100 * entries;

    public static double InteriorPoint(double entries, Supernodes analysis) =>
        InteriorPointAtLeast(analysis.Order.Length, entries) + 50.0 * analysis.Entries + 0.6 * analysis.Flops;
}
