using System.Runtime.InteropServices;
using Hpc.Kernels.Small;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Dual;
using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.Problems.Qp.Model.TerminationThresholds;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// The first attempt at a small dense QP: one kernel solves it and measures the answer. That is the end of most such
/// problems. The rest, and any input that is not valid, go on to a <see cref="QpPlan"/> with nothing changed.
/// </summary>
internal sealed class SmallQpRoute<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SmallQp _kernel;
    private readonly QpStaging<T> _staging;
    private readonly SmallQpRule _target, _rule;
    private readonly Func<bool> _isInterrupted;
    private Budget? _budget;

    public SmallQpRoute(QpShape shape, QpOptions options, TerminationRule? rule = null)
    {
        _kernel = SmallQp.Create(options.Prepare<double>(), shape.Variables, shape.Rows);
        _staging = new(shape.Variables, shape.Rows, options, rule);
        _target = ForKernel(TerminationRule.Of<double>(options), _staging.Rule);
        _rule = ForKernel(_staging.Rule, _staging.Rule);
        _isInterrupted = () => _budget!.Interrupted is not null;
    }

    /// <summary>Whether Q is so clearly definite that the kernel is accurate, and no ray can exist.</summary>
    public bool IsDefinite { get; private set; }

    /// <summary>An estimate for Q with a unit diagonal.</summary>
    public double LeastEigenvalue { get; private set; }

    /// <summary>The matrices last set, in double and without their noise.</summary>
    public ReadOnlyMatrixView<double> Q => _kernel.Q;

    /// <inheritdoc cref="Q"/>
    public ReadOnlyMatrixView<double> A => _kernel.A;

    /// <inheritdoc cref="SmallQp.Resize"/>
    public void Resize(int variables, int rows) => _kernel.Resize(variables, rows);

    /// <summary>Checks and copies the matrices, and factors Q. If they are refused, the last ones are kept.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetMatrices(in MatrixOperator<T> q, in MatrixOperator<T> a)
    {
        q.SymmetricByColumns.CopyToDouble(_kernel.StagedQ);
        a.CopyToDouble(_kernel.StagedA);
        SmallQpEntries entries = _kernel.Inspect();
        if (!entries.IsValid)
        {
            QpChecks.Values(q, a);
        }

        if (_staging.Noise.MayBeIn(entries.LeastInA, entries.LeastDiagonal, entries.LargestInQ))
        {
            _staging.Noise.Erase(_kernel.StagedQ, _kernel.StagedA);
        }

        double least =
            double.MaxNative(DualThresholds.IllConditioned, DualThresholds.RoundingMargin * Numbers.Epsilon<T>());
        LeastEigenvalue = _kernel.Factor();
        IsDefinite = LeastEigenvalue > least && q.Rows > 0;
    }

    /// <summary>Solves, with vectors whose lengths have been checked. False if x and y are as they were.</summary>
    [MethodImpl(Compile.Hot)]
    public bool TrySolve(
        ReadOnlySpan<T> c, in Bounds<T> rows, in Bounds<T> bounds, Span<T> x, Span<T> y, Budget budget,
        out QpResult result)
    {
        SmallQpResiduals residuals = default;
        bool isSingle = typeof(T) == typeof(float);
        if (budget.CanBeInterrupted)
        {
            _budget = budget;
        }

        SmallQp.Outcome outcome = IsDefinite && budget.MaxIterations != 0 && budget.Interrupted is null
            && (isSingle ? LoadInDouble(new(c, rows, bounds), x, y) : Load(c, rows, bounds, x, y))
                ? _kernel.Solve(_target, budget.CanBeInterrupted ? _isInterrupted : null, ref residuals)
                : SmallQp.Outcome.Failed;
        if (outcome == SmallQp.Outcome.Interrupted || (isSingle && outcome == SmallQp.Outcome.Solved))
        {
            _kernel.Conclude(_rule, isSingle, ref residuals);
        }

        result = new()
        {
            Status = outcome == SmallQp.Outcome.Solved ? SolverStatus.Converged : budget.InterruptionStatus,
            Objective = residuals.Objective,
            PrimalResidual = residuals.Primal,
            DualResidual = residuals.Dual,
            Complementarity = residuals.Complementarity,
            Method = QpMethod.DualActiveSet,
            Iterations = 1,
            InnerIterations = _kernel.Changes,
        };
        if (outcome == SmallQp.Outcome.Failed
            || !residuals.AreWithin(outcome == SmallQp.Outcome.Solved ? _rule.Tolerance : double.MaxValue))
        {
            return false;
        }

        if (isSingle)
        {
            _kernel.Store(_staging.Point.AsSpan(0, x.Length), _staging.Point.AsSpan(_staging.FirstRow, y.Length));
            _staging.Store(x, y);
        }
        else
        {
            _kernel.Store(MemoryMarshal.Cast<T, double>(x), MemoryMarshal.Cast<T, double>(y));
        }

        if (budget.ReportsProgress)
        {
            double error = Math.Max(Math.Max(residuals.Primal, residuals.Dual), residuals.Complementarity);
            budget.Report(1, result.Objective, error);
        }

        return true;
    }

    /// <inheritdoc cref="SmallQp.Refine"/>
    [MethodImpl(Compile.Inline)]
    public bool TryRefine(ReadOnlySpan<double> objectiveGradient, Span<double> x, Span<double> y)
    {
        if (!_kernel.Refine(objectiveGradient, _target))
        {
            return false;
        }

        _kernel.Store(x, y);
        return true;
    }

    /// <summary>Writes the multipliers of the bounds, after a solve that ended here.</summary>
    public void StoreBoundMultipliers(Span<T> z) =>
        BoundMultipliers.FromGradient(_kernel.Gradient, _kernel.X, _kernel.Lower, _kernel.Upper, z);

    private static SmallQpRule ForKernel(TerminationRule rule, TerminationRule caller) => new()
    {
        Tolerance = rule.Tolerance,
        TermWeight = rule.TermWeight,
        Cancellation = CancellationMargin(caller.IsSingle) * caller.Epsilon,
        GapRounding = GapRoundingShare * rule.Epsilon,
        GapAllowance = GapAllowance,
        MaxRowSize = ScalingThresholds.MaxLimitNoiseReference,
        Infinity = ScalingThresholds.StandInForInfinity,
    };

    [MethodImpl(Compile.Inline)]
    private static Limits<double> AsDouble(in Limits<T> limits) =>
        new(MemoryMarshal.Cast<T, double>(limits.Each), limits.Common.ToDouble());

    [MethodImpl(Compile.Inline)]
    private bool Load(
        ReadOnlySpan<T> c, in Bounds<T> rows, in Bounds<T> bounds, ReadOnlySpan<T> x, ReadOnlySpan<T> y) =>
        _kernel.Load(
            MemoryMarshal.Cast<T, double>(c),
            AsDouble(bounds.Lowers), AsDouble(bounds.Uppers), AsDouble(rows.Lowers), AsDouble(rows.Uppers),
            MemoryMarshal.Cast<T, double>(x), MemoryMarshal.Cast<T, double>(y));

    [MethodImpl(Compile.Hot)]
    private bool LoadInDouble(in QpTerms<T> terms, ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        _staging.Load(terms, x, y);
        ReadOnlySpan<double> lower = _staging.Vectors.Lower, upper = _staging.Vectors.Upper, point = _staging.Point;
        (int n, Range rows) = (x.Length, _staging.FirstRow..(_staging.FirstRow + y.Length));
        return _kernel.Load(
            _staging.Vectors.Cost.AsSpan(0, n), new(lower[..n], 0), new(upper[..n], 0), new(lower[rows], 0),
            new(upper[rows], 0), point[..n], point[rows]);
    }
}
