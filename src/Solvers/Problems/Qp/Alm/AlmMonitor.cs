using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Alm;

/// <summary>
/// Follows the residuals, and says when the termination check should see the point. In between, the products are
/// carried along, which spares descent a pass over Q.
/// </summary>
internal sealed class AlmMonitor(TerminationCheck check, AlmSubproblem subproblem, QpOptions options)
{
    /// <summary>The iterations without a better point after which the method gives up.</summary>
    private const int Patience = 100;

    /// <summary>
    /// How many passing points may go by while x is still moving, and how many without a shorter step.
    /// </summary>
    private const int MostPasses = 60, Slack = 4;

    /// <summary>
    /// A small gradient says little about x where Q is nearly flat. So x has settled only once a step moves it by less
    /// than this many times the tolerance.
    /// </summary>
    private const double Settled = 100;

    private readonly double[] _image = new double[check.Variables];
    private TypicalSizes _sizes;
    private StallCounter _stall;
    private long _round;
    private double _leastStep;
    private int _shrank;
    private bool _isAssessed, _followsRounding;

    public QpResiduals Residuals { get; private set; }

    /// <summary>How many points have passed in this solve.</summary>
    public int Passes { get; private set; }

    public IterationOutcome Start(in TypicalSizes sizes, bool isExact)
    {
        _sizes = sizes;
        _stall = new();
        _round = 0;
        _isAssessed = true;
        Passes = 0;
        return isExact ? IterationOutcome.StillMoving : IterationOutcome.Candidate;
    }

    /// <summary>The residuals of the point. If the check has seen it, its products replace the carried ones.</summary>
    public QpResiduals Synchronize(QpVectors vectors, QpIterate point)
    {
        if (_isAssessed)
        {
            Residuals = check.Last;
            Passes += Residuals.Error <= check.Target.Tolerance ? 1 : 0;
            check.Kkt.Values.CopyTo(subproblem.Values);
        }

        _stall.Record(Residuals.Error, share: 0.99);
        _followsRounding = check.Accuracy.IsSingle && _isAssessed && _round > 0
            && Residuals.Primal <= check.Accuracy.Tolerance && FollowsRounding(vectors, point);
        return _followsRounding ? Residuals with { Dual = 0 } : Residuals;
    }

    /// <summary>What to say of the step just taken.</summary>
    [MethodImpl(Compile.Hot)]
    public IterationOutcome Classify(in QpData data, QpIterate point, bool isExact)
    {
        _isAssessed = true;
        _round++;
        if (_stall.Count >= Patience)
        {
            return IterationOutcome.NoProgress;
        }

        // Descent is checked at rounds 1, 2, 4, 8 and so on, and Newton steps unless they are converging fast.
        if (isExact || !long.IsPow2(_round))
        {
            double before = Residuals.Error;
            Residuals = check.Kkt.Measure(data.Vectors, point.Point, check.Target, subproblem.Values);
            _isAssessed = !(Residuals.Error > check.Target.Tolerance) || (isExact && !(Residuals.Error < before / 10));
        }

        if (!_isAssessed)
        {
            return IterationOutcome.InProgress;
        }

        return isExact && Convexity.RelativeCurvature(data.Q, check.Scaling.Diagonal, point.StepX, _image)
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
            double rounding = check.Accuracy.Epsilon * (terms[j] + Math.Abs(vectors.Cost[j]));
            excess += Math.Abs(step[j]) * (Math.Abs(gradient[j]) - rounding);
        }

        return excess <= 0;
    }

    [MethodImpl(Compile.Hot)]
    private bool IsMoving(QpIterate point)
    {
        if (Passes >= MostPasses || _followsRounding
            || options is not { ExactFinish: true, AbsoluteTolerance: null, Tolerance: null })
        {
            return false;
        }

        check.Kernels.Divide(point.X, check.Scaling.ColumnUnits, _image);
        double size = Math.Max(check.Kernels.MaxMagnitude(_image), 1e-6 * _sizes.Point);
        check.Kernels.Divide(point.StepX, check.Scaling.ColumnUnits, _image);

        // The first passes weaken the proximal term, which lengthens the steps. Later, only noise fails to shrink.
        double step = check.Kernels.MaxMagnitude(_image);
        (_leastStep, _shrank) = Passes < Slack || step < _leastStep ? (step, Passes) : (_leastStep, _shrank);
        return step > Settled * check.Target.Tolerance * size && Passes - _shrank < Slack;
    }
}
