using Hpc.Solvers.Constrained;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Alm;

/// <summary>
/// Follows the residuals, and says when the judge should see the point. In between, the products are carried along,
/// which spares descent a pass over Q.
/// </summary>
internal sealed class Monitor<T>(Assessment<T> assessment, Subproblem<T> subproblem)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The iterations without a better point after which the method gives up.</summary>
    private const int Patience = 100;

    private readonly T[] _image = new T[assessment.Gradient.Length];
    private long _round, _improved;
    private double _leastMerit;
    private bool _isAssessed;

    public Residuals Residuals { get; private set; }

    public Outcome Start()
    {
        (_round, _improved, _leastMerit, _isAssessed) = (0, 0, double.PositiveInfinity, true);
        return Outcome.Candidate;
    }

    /// <summary>The residuals of the point. If the judge has seen it, its products replace the carried ones.</summary>
    public Residuals CatchUp()
    {
        if (_isAssessed)
        {
            Residuals = assessment.Residuals;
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
        if (isExact && Convexity.Along(data.Q, assessment.Units.Diagonal, point.StepX, _image) < -Judge<T>.CurvatureLimit)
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

        return _isAssessed ? Outcome.Candidate : Outcome.Underway;
    }
}
