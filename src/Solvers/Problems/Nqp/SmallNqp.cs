using Hpc.Kernels.Small;
using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Engines.Batch.BatchThresholds;
using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Problems.Nqp;

/// <summary>
/// The first attempt at a small dense NQP, all in one kernel. It ends most well-conditioned problems. The rest, and any
/// input that is not valid, go on to <see cref="NqpProblem{T}"/> with nothing changed.
/// </summary>
internal sealed class SmallNqp<T>(Backend<T> kernels, int variables, NqpOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SmallBox<T> _kernel = SmallBox<T>.Create(kernels, variables);
    private readonly BoxTolerances<T> _tolerances = new(options);

    public void Resize(int size) => _kernel.Resize(size);

    /// <summary>Solves, with arguments whose shapes have been checked. False if x is as it was.</summary>
    [MethodImpl(Compile.Hot)]
    public bool TrySolve(
        in ReadOnlyMatrixView<T> p, ReadOnlySpan<T> d, Span<T> x, in Bounds<T> bounds, Budget budget,
        out NqpResult result)
    {
        SmallBox<T> kernel = _kernel;
        T l1 = Numbers.From<T>(options.L1), l2 = Numbers.From<T>(options.L2);
        result = default;
        kernels.CopyColumns(p.AsStored, kernel.Hessian);
        if (!kernel.IsSymmetric())
        {
            Check.Symmetric(kernels, p, nameof(p));
        }

        if (budget.Interrupted is not null || T.IsNaN(kernel.TakeHessian(l2, MaxUnscaledDiagonal<T>())))
        {
            return false;
        }

        double data = kernel.Load(d, l1, bounds.Lowers, bounds.Uppers, x, countsLinear: true).ToDouble();
        nint pivots = !(data < MaxUnscaledRange<T>()) ? -1 : kernel.Pivot(
            Numbers.From<T>(_tolerances.Exact * data), Numbers.From<T>(MinPivot<T>()), budget.StepsLeft);
        if (pivots < 0)
        {
            return false;
        }

        kernel.Summarize(out SmallBoxSummary<T> summary);
        double point = Math.Sqrt(summary.SquaredNorm.ToDouble()), violation = summary.MaxViolation.ToDouble();
        double residual = Numbers.Ratio(violation, _tolerances.ResidualScale(data, point));
        if (!(residual <= _tolerances.Residual && point <= data * DivergenceRatio<T>()
            && IsInUnscaledRange<T>(data, data + summary.Largest.ToDouble() + violation)))
        {
            return false;
        }

        kernel.Store(x);
        result = new()
        {
            Status = SolverStatus.Converged,
            Method = DescentMethod.Dense,
            Objective = summary.Objective.ToDouble(),
            OptimalityResidual = residual,
            Iterations = pivots,
        };
        budget.Report(pivots, result.Objective, residual);
        return true;
    }
}
