using Hpc.Solvers.Interior;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Routing;

/// <summary>The sizes of a QP that its route depends on.</summary>
internal readonly record struct QpShape(int Variables, int Rows, int Inequalities);

/// <summary>The one place where a QP's route is chosen.</summary>
internal static class Planner
{
    /// <summary>The route for matrices that are stored densely.</summary>
    public static QpMethod ForDense(QpShape shape, QpOptions options) =>
        options.Demanded ?? Cheapest(shape).Method;

    /// <summary>Whether dense matrices with this many entries that are not zero may be better off sparse.</summary>
    public static bool MayBeSparse(QpShape shape, double entries, QpOptions options) => options.Demanded is { } method
        ? method == QpMethod.InteriorPoint
        : KktPattern.LeastCost((double)shape.Variables + shape.Rows, entries) < Costs.Degeneracy * Cheapest(shape).Cost;

    /// <summary>The analysed pattern of sparse matrices, or null if they are better off dense.</summary>
    public static KktPattern? ForSparse<T>(
        SparseMatrix<T> q, SparseMatrix<T> a, QpShape shape, QpOptions options, Loans? loans)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (QpMethod dense, double cost) = Cheapest(shape);
        bool mayBeDense = options.Demanded is { } method
            ? method != QpMethod.InteriorPoint
            : MemoryLimit.Allows(DensePlan<T>.Bytes(shape, dense, copies: true));
        if (mayBeDense && !MayBeSparse(shape, q.Values.Length / 2.0 + a.Values.Length, options))
        {
            return null;
        }

        var pattern = KktPattern.Of<T, SparseOperator<T>>(new(q), new(a), loans);
        return mayBeDense && Costs.Degeneracy * cost < pattern.Cost ? null : pattern;
    }

    private static (QpMethod Method, double Cost) Cheapest(QpShape shape)
    {
        double primal = Costs.AugmentedLagrangian(shape.Variables, shape.Rows, shape.Inequalities);
        double dual = Costs.DualActiveSet(shape.Variables, shape.Rows);
        return dual <= primal ? (QpMethod.DualActiveSet, dual) : (QpMethod.AugmentedLagrangian, primal);
    }
}
