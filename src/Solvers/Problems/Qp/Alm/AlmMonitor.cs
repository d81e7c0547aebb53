using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;
using static Hpc.Solvers.Problems.Qp.Alm.AlmThresholds;

namespace Hpc.Solvers.Problems.Qp.Alm;

/// <summary>
/// Follows the residuals, and says when the termination check should see the point. In between, the products are
/// carried along, which spares descent a pass over Q.
/// </summary>
internal sealed class AlmMonitor(TerminationCheck check, AlmSubproblem subproblem, QpOptions options)
{
    private readonly double[] _work = new double[check.Variables];
    private TypicalSizes _sizes;
    private StallCounter _stall;
    private long _iteration;
    private double _leastStep;
    private int _passesAtLeastStep;
    private bool _wasChecked, _followsRounding;

    public QpResiduals Residuals { get; private set; }

    /// <summary>How many points have met the termination rule in this solve.</summary>
    public int PassingPoints { get; private set; }

    public IterationOutcome Start(in TypicalSizes sizes, bool isExact)
    {
        _sizes = sizes;
        _stall = new();
        _iteration = 0;
        _wasChecked = true;
        PassingPoints = 0;
        return isExact ? IterationOutcome.StillMoving : IterationOutcome.Candidate;
    }

    /// <summary>The residuals of the point. If the check has seen it, its products replace the carried ones.</summary>
    public QpResiduals Synchronize(QpVectors vectors, QpIterate point)
    {
        if (_wasChecked)
        {
            Residuals = check.Last;
            PassingPoints += Residuals.Error <= check.Target.Tolerance ? 1 : 0;
            check.Kkt.Values.CopyTo(subproblem.Values);
        }

        _stall.Record(Residuals.Error, ProgressShare);
        _followsRounding = check.Rule.IsSingle && _wasChecked && _iteration > 0
            && Residuals.Primal <= check.Rule.Tolerance && FollowsRounding(vectors, point);
        return _followsRounding ? Residuals with { Dual = 0 } : Residuals;
    }

    /// <summary>
    /// Says whether the point just reached is worth checking, and whether more iterations would gain.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public IterationOutcome Classify(in QpData data, QpIterate point, bool isExact)
    {
        _wasChecked = true;
        _iteration++;
        if (_stall.Count >= MaxStalledIterations)
        {
            return IterationOutcome.NoProgress;
        }

        // Descent is checked at iterations 1, 2, 4, 8 and so on, and Newton steps unless they are converging fast.
        if (isExact || !long.IsPow2(_iteration))
        {
            double before = Residuals.Error;
            Residuals = check.Kkt.Measure(data.Vectors, point.Point, check.Target, subproblem.Values);
            _wasChecked =
                !(Residuals.Error > check.Target.Tolerance) || (isExact && !(Residuals.Error < FastDecrease * before));
        }

        if (!_wasChecked)
        {
            return IterationOutcome.InProgress;
        }

        return isExact && Convexity.RelativeCurvature(data.Q, check.Scaling.Diagonal, point.StepX, _work)
            < -check.CurvatureTolerance
            ? IterationOutcome.NegativeCurvature
            : IsMoving(point) ? IterationOutcome.StillMoving : IterationOutcome.Candidate;
    }

    /// <summary>
    /// Whether the slope along the last step is no more than rounding the data could leave. x might follow that for
    /// ever.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool FollowsRounding(QpVectors vectors, QpIterate point)
    {
        ReadOnlySpan<double> step = point.StepX, gradient = check.Kkt.Values, terms = check.Kkt.Terms;
        double excess = 0;
        for (int j = 0; j < step.Length; j++)
        {
            double rounding = check.Rule.Epsilon * (terms[j] + Math.Abs(vectors.Cost[j]));
            excess += Math.Abs(step[j]) * (Math.Abs(gradient[j]) - rounding);
        }

        return excess <= 0;
    }

    [MethodImpl(Compile.Hot)]
    private bool IsMoving(QpIterate point)
    {
        if (_followsRounding || options is not { ExactFinish: true, AbsoluteTolerance: null, Tolerance: null })
        {
            return false;
        }

        check.Kernels.Divide(point.X, check.Scaling.ColumnUnits, _work);
        double size = Math.Max(check.Kernels.MaxMagnitude(_work), MinPointShare * _sizes.Point);
        check.Kernels.Divide(point.StepX, check.Scaling.ColumnUnits, _work);
        double step = check.Kernels.MaxMagnitude(_work);
        if (PassingPoints < MaxStepsWithoutShrinking || step < _leastStep)
        {
            _leastStep = step;
            _passesAtLeastStep = PassingPoints;
        }

        return step > StepTolerance * check.Target.Tolerance * size
            && PassingPoints - _passesAtLeastStep < MaxStepsWithoutShrinking;
    }
}
