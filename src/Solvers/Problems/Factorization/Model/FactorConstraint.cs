using Hpc.Solvers.Contracts;
using Hpc.Solvers.Engines.Batch;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// The set in which each row x of a factor lies, with the steps that depend on it. The rows are the columns of the
/// matrices here, and their subproblem is min ½xᵀPx − bᵀx, for the P that the solver holds.
/// </summary>
internal abstract class FactorConstraint<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether a component can be scaled, or set to zero, and leave the rows in the set.</summary>
    public virtual bool AllowsScaling => true;

    public virtual bool IsNonNegative => true;

    public static FactorConstraint<T> Of(ConstraintKind kind, Backend<T> kernels, Loss loss) => kind switch
    {
        ConstraintKind.NonNegative => new NonNegative(kernels, loss),
        ConstraintKind.Simplex => new Simplex(kernels, loss),
        _ => new Signed(),
    };

    /// <summary>Brings rows that have the right signs into the set.</summary>
    public virtual void Restore(MatrixView<T> x)
    {
    }

    /// <summary>U + β·(U − previous U), brought into the set. The old U becomes the previous one.</summary>
    public abstract void Extrapolate(T weight, Factor<T> current, Factor<T> previous);

    public abstract void Improve(BatchSolver<T> solver, ReadOnlyMatrixView<T> b, MatrixView<T> x, in BatchPlan plan);

    /// <inheritdoc cref="BatchSolver{T}.SquaredSteps"/>
    public abstract double SquaredSteps(
        BatchSolver<T> solver, ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, bool[] isFixed, bool countsSlope);

    private class NonNegative(Backend<T> kernels, Loss loss) : FactorConstraint<T>
    {
        private readonly T _minFraction = Numbers.From<T>(loss == Loss.Frobenius ? 0 : MinExtrapolatedFraction);

        public override void Extrapolate(T weight, Factor<T> current, Factor<T> previous) =>
            kernels.Extrapolate(weight, _minFraction, current.Entries, previous.Entries);

        public override void Improve(
            BatchSolver<T> solver, ReadOnlyMatrixView<T> b, MatrixView<T> x, in BatchPlan plan) =>
            solver.Improve(b, x, plan);

        public override double SquaredSteps(
            BatchSolver<T> solver, ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, bool[] isFixed,
            bool countsSlope) => solver.SquaredSteps(b, x, isFixed, countsSlope);
    }

    /// <summary>It restores a sum by scaling, which unlike a projection turns no positive entry to zero.</summary>
    private sealed class Simplex(Backend<T> kernels, Loss loss) : NonNegative(kernels, loss)
    {
        public override bool AllowsScaling => false;

        [MethodImpl(Compile.Hot)]
        public override void Restore(MatrixView<T> x)
        {
            for (int j = 0; j < x.Columns; j++)
            {
                BatchSolver<T>.SetSum(x.Column(j), 1);
            }
        }

        public override void Extrapolate(T weight, Factor<T> current, Factor<T> previous)
        {
            base.Extrapolate(weight, current, previous);
            Restore(current.View.Slice(0, 0, current.Rank, current.Size));
        }

        public override void Improve(
            BatchSolver<T> solver, ReadOnlyMatrixView<T> b, MatrixView<T> x, in BatchPlan plan) =>
            solver.ImproveKeepingSums(b, x);

        public override double SquaredSteps(
            BatchSolver<T> solver, ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, bool[] isFixed,
            bool countsSlope) => solver.SquaredExchanges(b, x);
    }

    private sealed class Signed : FactorConstraint<T>
    {
        public override bool IsNonNegative => false;

        [MethodImpl(Compile.Hot)]
        public override void Extrapolate(T weight, Factor<T> current, Factor<T> previous)
        {
            Span<T> now = current.Entries, before = previous.Entries;
            for (int i = 0; i < now.Length; i++)
            {
                (now[i], before[i]) = (now[i] + weight * (now[i] - before[i]), now[i]);
            }
        }

        public override void Improve(
            BatchSolver<T> solver, ReadOnlyMatrixView<T> b, MatrixView<T> x, in BatchPlan plan) =>
            solver.ImproveUnconstrained(b, x);

        public override double SquaredSteps(
            BatchSolver<T> solver, ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, bool[] isFixed,
            bool countsSlope) => solver.SquaredUnconstrainedSteps(b, x);
    }
}
