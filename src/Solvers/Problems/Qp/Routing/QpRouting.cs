using Hpc.Solvers.Engines.Kkt;
using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>The sizes of a QP that its method depends on.</summary>
internal readonly record struct QpShape(int Variables, int Rows, int Inequalities);

/// <summary>The one place where a QP's method is chosen.</summary>
internal static class QpRouting
{
    /// <summary>
    /// The small route reads all of Q and A in each solve, so they should fit in the level-two cache.
    /// </summary>
    private const int MaxSmallEntries = 1 << 15;

    /// <summary>The method for matrices that are stored densely.</summary>
    public static QpMethod ForDense(QpShape shape, QpOptions options) =>
        options.ForcedMethod ?? Cheapest(shape).Method;

    /// <summary>Whether to try <see cref="SmallQpRoute{T}"/> first, for matrices that are stored densely.</summary>
    public static bool IsSmall(QpShape shape, QpOptions options) =>
        shape.Variables > 0 && shape.Variables * ((long)shape.Variables + shape.Rows) <= MaxSmallEntries
            && options.AbsoluteTolerance is null && ForDense(shape, options) == QpMethod.DualActiveSet;

    /// <summary>Whether matrices with this many entries that are not zero may be better off sparse.</summary>
    public static bool MayBeSparse(QpShape shape, double entries, QpOptions options) =>
        LeastSparseCost(shape, entries) < CostToBeat(shape, options);

    /// <summary>The analysed pattern of sparse matrices, or null if they are better off dense.</summary>
    public static KktPattern? ForSparse<T>(
        MatrixOperator<T> q, MatrixOperator<T> a, QpShape shape, QpOptions options, PooledArrays? pool)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!MayBeSparse(shape, q.EstimateNonZeros() / 2 + a.EstimateNonZeros(), options))
        {
            return null;
        }

        var pattern = KktPattern.Of(q, a, pool);
        return pattern.Cost <= CostToBeat(shape, options) ? pattern : null;
    }

    private static double LeastSparseCost(QpShape shape, double entries) =>
        KktPattern.LeastCost((double)shape.Variables + shape.Rows, entries);

    /// <summary>The most that the sparse method may cost and still be taken.</summary>
    private static double CostToBeat(QpShape shape, QpOptions options) => options.ForcedMethod switch
    {
        null when !MemoryLimit.Allows(CostModel.DenseBytes(shape, Cheapest(shape).Method, copies: true)) =>
            double.PositiveInfinity,
        null => CostModel.Degeneracy * Cheapest(shape).Cost,
        QpMethod.InteriorPoint => double.PositiveInfinity,
        _ => 0,
    };

    private static (QpMethod Method, double Cost) Cheapest(QpShape shape)
    {
        double primal = CostModel.AlmTime(shape.Variables, shape.Rows, shape.Inequalities);
        double dual = CostModel.DualTime(shape.Variables, shape.Rows);
        return dual <= primal ? (QpMethod.DualActiveSet, dual) : (QpMethod.AugmentedLagrangian, primal);
    }
}
