namespace Hpc.Solvers;

/// <summary>How well a point fits, in scaled units.</summary>
/// <param name="SquaredError">The sum of the squared errors.</param>
/// <param name="Penalty">The penalties.</param>
/// <param name="Noise">How far rounding may have moved the squared error.</param>
internal readonly record struct Fit(double SquaredError, double Penalty, double Noise)
{
    public double Objective => 0.5 * SquaredError + Penalty;
}

/// <summary>Follows a factorisation's objective, and decides when to measure its optimality and when to stop.</summary>
internal struct Stopping<T>(FactorizationOptions options, double squaredNorm, bool isConvex)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The iterations in which neither the objective nor the residual falls, after which the solve has stalled.
    /// </summary>
    private const int Patience = 100;

    /// <summary>
    /// Extrapolation gains up to about this many times what plain updates would, and the residual predicts those.
    /// </summary>
    private const double Acceleration = 100;

    /// <summary>
    /// With one free factor there is one answer, and it is cheap to reach. CP crosses long plateaus on its way.
    /// </summary>
    private readonly double _tolerance = options.Tolerance
        ?? (isConvex ? Numbers.Pick<T>(1e-8, 3e-4) : Numbers.Pick<T>(options is CpOptions ? 1e-4 : 1e-3, 1e-3));

    private double _last = double.PositiveInfinity, _least = double.PositiveInfinity;
    private double _leastSteps = double.PositiveInfinity;
    private double _squaredSteps = double.NaN;
    private long _iteration, _improved, _measured = -2;

    /// <summary>The fit of the best point.</summary>
    public Fit Best { get; private set; }

    /// <summary>Whether any point recorded had a finite objective, so that <see cref="Best"/> describes one.</summary>
    public readonly bool HasBest => _least < double.PositiveInfinity;

    /// <summary>Whether the point last recorded is the best, as far as rounding can tell.</summary>
    public bool IsAtBest { get; private set; }

    /// <summary>Whether the best point may pass the test, whose cost is that of an iteration.</summary>
    public bool IsWorthMeasuring { get; private set; }

    /// <summary>What follows without measuring.</summary>
    public readonly SolverStatus? Verdict => options.TargetError is { } target
        ? (HasBest && RelativeError(Best) <= target ? SolverStatus.Converged : null)
        : _iteration - _improved > Patience ? SolverStatus.Stalled : null;

    /// <summary>Whether a fit is good to the digits that are reported.</summary>
    public static bool IsPrecise(in Fit fit) => fit.Noise <= Numbers.Pick<T>(1e-9, 1e-4) * fit.SquaredError;

    public readonly double RelativeError(in Fit fit) => Math.Sqrt(Numbers.Ratio(fit.SquaredError, squaredNorm));

    /// <summary>Whether an estimated fit is good enough to steer by and, if it meets the target, to say so.</summary>
    public readonly bool CanTrust(in Fit fit) =>
        fit.SquaredError > Numbers.Pick<T>(1e4, 30) * fit.Noise
        && (IsPrecise(fit) || !(RelativeError(fit) <= options.TargetError));

    /// <summary>
    /// The measured residual. Near an exact fit it is set against a floor, since the error itself vanishes.
    /// </summary>
    public readonly double Residual(in Fit fit) => Math.Sqrt(Numbers.Ratio(_squaredSteps, Reference(fit)));

    /// <summary>Records an iteration. True if the objective rose.</summary>
    public bool Record(in Fit fit, long iteration)
    {
        double objective = fit.Objective, gain = _last - objective;
        bool meetsTarget = RelativeError(fit) <= options.TargetError;
        (_iteration, _last, IsAtBest) = (iteration, objective, objective <= _least + fit.Noise || meetsTarget);
        if (IsAtBest)
        {
            _improved = objective < _least - fit.Noise ? iteration : _improved;
            (Best, _least, _squaredSteps) = (fit, Math.Min(_least, objective), double.NaN);
        }

        // Measurements are spaced further apart as the solve goes on, which holds their share of the time down.
        IsWorthMeasuring = options.TargetError is null && double.IsNaN(_squaredSteps)
            && iteration - _measured >= 3 + iteration / 16
            && gain <= Acceleration * _tolerance * _tolerance * Reference(fit) + fit.Noise;
        return !(gain >= -fit.Noise);
    }

    /// <summary>Takes in a measurement of the best point.</summary>
    public SolverStatus? Judge(double squaredSteps)
    {
        _improved = squaredSteps < 0.9 * _leastSteps ? _iteration : _improved;
        (_squaredSteps, _leastSteps, _measured) = (squaredSteps, Math.Min(_leastSteps, squaredSteps), _iteration);
        return Residual(Best) <= _tolerance ? SolverStatus.Converged : Verdict;
    }

    private readonly double Reference(in Fit fit) =>
        Math.Max(2 * fit.Objective, Numbers.Pick<T>(1e-10, isConvex ? 1e-3 : 1e-4) * squaredNorm);
}
