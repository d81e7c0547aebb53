using Hpc.Solvers.Constrained;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Alm;

/// <summary>
/// Follows the residuals, and says when the judge should see the point. In between, the products are carried along,
/// which spares descent a pass over Q.
/// </summary>
internal sealed class Monitor<T>(
    Backend<T> kernels, Assessment<T> assessment, Subproblem<T> subproblem, QpOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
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
    private static readonly double Settled = Numbers.Pick<T>(100, 2);

    private readonly T[] _image = new T[assessment.Gradient.Length];
    private long _round, _improved;
    private double _leastMerit, _leastStep;
    private int _shrank;
    private bool _isAssessed;

    public Residuals Residuals { get; private set; }

    /// <summary>How many points have passed in this solve.</summary>
    public int Passes { get; private set; }

    public Outcome Start(bool isExact)
    {
        (_round, _improved, _leastMerit, _isAssessed) = (0, 0, double.PositiveInfinity, true);
        Passes = 0;
        return isExact ? Outcome.Unsettled : Outcome.Candidate;
    }

    /// <summary>The residuals of the point. If the judge has seen it, its products replace the carried ones.</summary>
    public Residuals CatchUp()
    {
        if (_isAssessed)
        {
            Residuals = assessment.Residuals;
            Passes += Residuals.Merit <= assessment.Tolerance ? 1 : 0;
            assessment.Gradient.CopyTo(subproblem.Gradient);
            assessment.Activity.CopyTo(subproblem.Activity);
        }

        _improved = Residuals.Merit < 0.99 * _leastMerit ? _round : _improved;
        _leastMerit = Math.Min(_leastMerit, Residuals.Merit);
        return Residuals;
    }

    /// <summary>What to say of the step just taken.</summary>
    [MethodImpl(Compile.Hot)]
    public Outcome Review(in QpData<T, DenseOperator<T>> data, Iterate<T> point, bool isExact)
    {
        _isAssessed = true;
        if (isExact
            && Convexity.Along(data.Q, assessment.Units.Diagonal, point.StepX, _image) < -Judge<T>.CurvatureLimit)
        {
            return Outcome.CurvesDown;
        }

        if (++_round - _improved > Patience)
        {
            return Outcome.Exhausted;
        }

        if (!isExact && !long.IsPow2(_round))
        {
            Residuals = assessment.Measure(data.Terms, point.X, point.Y, subproblem.Gradient, subproblem.Activity);
            _isAssessed = !(Residuals.Merit > assessment.Tolerance);
        }

        return !_isAssessed ? Outcome.Underway : IsMoving(point) ? Outcome.Unsettled : Outcome.Candidate;
    }

    [MethodImpl(Compile.Hot)]
    private bool IsMoving(Iterate<T> point)
    {
        if (Passes >= MostPasses || options is not { ExactFinish: true, AbsoluteTolerance: null, Tolerance: null })
        {
            return false;
        }

        for (int j = 0; j < _image.Length; j++)
        {
            _image[j] = point.StepX[j] / assessment.Units.ColumnUnits[j];
        }

        // The first passes weaken the proximal term, which lengthens the steps. Later, only noise fails to shrink.
        double step = kernels.MaxMagnitude(_image).Wide();
        (_leastStep, _shrank) = Passes < Slack || step < _leastStep ? (step, Passes) : (_leastStep, _shrank);
        return step > Settled * assessment.Tolerance * assessment.PointScale && Passes - _shrank < Slack;
    }
}
