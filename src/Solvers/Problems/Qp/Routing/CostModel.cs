using Hpc.Solvers.Problems.Qp.Alm;
using Hpc.Solvers.Problems.Qp.Dual;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// Estimates of the dense methods' times, in nanoseconds on one AVX2 core. They are fitted to random problems of many
/// shapes. Only their ratios matter, and near a tie either choice is good.
/// </summary>
internal static class CostModel
{
    /// <summary>
    /// What a dense method's estimate is multiplied by for a sparse problem. Those tend to be more degenerate than
    /// random ones, which slows the dense methods far more than the interior-point one.
    /// </summary>
    public const double Degeneracy = 2;

    /// <summary>It forms AᵀA and passes over its matrices some tens of times. Inequalities make it factor.</summary>
    public static double AlmTime(double variables, double rows, double inequalities)
    {
        double order = variables + inequalities;
        return 2e4 + 1000 * order + 12 * order * (order + rows)
            + 0.03 * variables * variables * rows + 0.15 * order * order * inequalities;
    }

    /// <summary>About one change of the active set for each variable, each a few passes over an n×n matrix.</summary>
    public static double DualTime(double variables, double rows) =>
        (variables + rows) * (100 + 10 * variables + 0.3 * variables * variables);

    /// <summary>The memory of a method on dense matrices, with or without copies of them.</summary>
    public static double DenseBytes(QpShape shape, QpMethod method, bool copies)
    {
        double entries = shape.Variables * ((double)shape.Variables + shape.Rows);
        return (copies ? entries * sizeof(double) : 0) + method switch
        {
            QpMethod.AugmentedLagrangian => AugmentedLagrangian.Bytes(shape.Variables, shape.Inequalities),
            QpMethod.DualActiveSet => DualActiveSet.Bytes(shape.Variables, shape.Rows),

            // Each entry is an edge, from both ends, and has an address and a place in the factor.
            _ => 48 * entries,
        };
    }
}
