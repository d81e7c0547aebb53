using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// Mehrotra's predictor-corrector steps along the central path, each taken on a subproblem of the proximal method of
/// multipliers that is centred on the present point.
/// </summary>
internal sealed class PredictorCorrector(KktSystem system)
{
    /// <summary>
    /// A cost this many times the typical gradient is a penalty. The start gives it to the multiplier of the bound that
    /// it pushes toward, since it would otherwise throw x far out.
    /// </summary>
    private const double PenaltyRatio = 1e4;

    /// <summary>
    /// The fraction to the boundary. It grows with the length of the predictor step, for fast final convergence.
    /// </summary>
    private const double LeastFraction = 0.99, MostFraction = 0.9999;

    /// <summary>A step is refined until the proximal terms leave this share of the present error.</summary>
    private const double RefinementGoal = 0.003;

    /// <summary>
    /// When the proximal terms are balanced, a point counts as at most this many times its typical size. One that has
    /// diverged would hide its own residuals.
    /// </summary>
    private const double MostGrowth = 1e4;

    private readonly Backend<double> _kernels = system.Kernels;
    private readonly SlackDualPairs _pairs = new(system);

    /// <summary>x and then Ax, and the change that the direction makes to them.</summary>
    private readonly double[] _values = new double[system.Order], _changes = new double[system.Order];

    /// <summary>
    /// 1 for the nodes that have an equation of their own, the variables that move and the equalities.
    /// </summary>
    private readonly double[] _hasEquation = new double[system.Order];

    private readonly double[] _residual = new double[system.Order], _multipliers = new double[system.Order];
    private readonly double[] _weights = new double[system.Order], _pairTerms = new double[system.Order];
    private readonly KktProduct _product = new(system);
    private ProximalRegularization _regularization;
    private TypicalSizes _typical;

    /// <summary>The variables and then the multipliers of the rows.</summary>
    public double[] Point { get; } = new double[system.Order];

    /// <summary>The direction of the last step.</summary>
    public double[] Direction { get; } = new double[system.Order];

    public double Objective { get; private set; }

    /// <summary>The worst of the residuals and the duality gap, each relative to its terms.</summary>
    public double Error { get; private set; }

    public ProximalRegularization Regularization => _regularization;

    /// <summary>How many times its typical size x or y is, whichever is more.</summary>
    public double DivergenceRatio { get; private set; }

    /// <summary>The share of the sides that the last step moved into or out of the guess at the active set.</summary>
    public double ActiveSetChangeRate { get; private set; }

    /// <summary>Starts near a point, or else from nothing. False if interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Start(TypicalSizes expected, ReadOnlySpan<double> near, Budget budget)
    {
        Span<double> u = Point, lower = system.Lower, upper = system.Upper;
        int n = system.Variables;
        _typical = expected;
        _regularization = new(system.Rounding, expected.ScaleRatio);
        _pairs.List();
        for (int i = 0; i < u.Length; i++)
        {
            _hasEquation[i] = (i < n ? lower[i] < upper[i] : lower[i] == upper[i]) ? 1 : 0;
            u[i] = i < n && lower[i] == upper[i] ? lower[i] : near.IsEmpty ? 0 : near[i];
        }

        if (near.IsEmpty && !LeastSquaresStart(budget))
        {
            return false;
        }

        PenaltyMultipliers(_multipliers);
        _pairs.Initialize(
            _values, _multipliers, Math.Max(_kernels.MaxMagnitude(u[..n]), expected.Point), expected.ScaleRatio);
        _pairs.AbsorbLargeCosts(PenaltyRatio * _typical.Gradient);
        Measure();
        return true;
    }

    /// <summary>Takes one step. False if interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Step(Budget budget)
    {
        _regularization.Relax();
        _pairs.SetPredictor(_weights, _pairTerms);
        if (!Factor(budget))
        {
            return false;
        }

        Solve(refines: false);
        (double primal, double dual) = StepLengths(fraction: 1);
        _pairs.SetCorrector(primal, dual);
        double fraction = Math.Clamp(1 - 0.1 * (1 - Math.Min(primal, dual)), LeastFraction, MostFraction);
        _pairs.SumRightSide(_pairTerms);
        Solve(refines: true);
        (primal, dual) = StepLengths(fraction);
        int n = system.Variables;
        _kernels.AddScaled(primal, Direction.AsSpan(0, n), Point.AsSpan(0, n));
        _kernels.AddScaled(dual, Direction.AsSpan(n), Point.AsSpan(n));
        ActiveSetChangeRate = Numbers.Ratio(_pairs.TakeStep(primal, dual), _pairs.Count);
        Measure();
        return true;
    }

    /// <inheritdoc cref="SlackDualPairs.GuessActiveSet"/>
    public void GuessActiveSet(Span<sbyte> held) => _pairs.GuessActiveSet(held);

    [MethodImpl(Compile.Inline)]
    private bool IsInequality(int node) =>
        system.Lower[node] < system.Upper[node]
            && (double.IsFinite(system.Lower[node]) || double.IsFinite(system.Upper[node]));

    /// <summary>
    /// Moves to the least-squares compromise between the objective and springs that pull each node to the point of its
    /// range that is nearest to zero. False if interrupted.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool LeastSquaresStart(Budget budget)
    {
        for (int i = 0; i < _weights.Length; i++)
        {
            _weights[i] = IsInequality(i) ? _typical.ScaleRatio : 0;
        }

        PenaltyMultipliers(_pairTerms);
        FindResidual(withMultipliers: false);
        for (int j = 0; j < system.Variables; j++)
        {
            _residual[j] -= _hasEquation[j] * SlackDualPairs.LargeCostPart(system, j, PenaltyRatio * _typical.Gradient);
        }

        if (!Factor(budget))
        {
            return false;
        }

        Solve(refines: false);
        _kernels.AddScaled(1, Direction, Point);
        return true;
    }

    /// <summary>The forces of those springs. It leaves the point's product in the residual.</summary>
    [MethodImpl(Compile.Hot)]
    private void PenaltyMultipliers(Span<double> multipliers)
    {
        FindValues();
        for (int i = 0; i < multipliers.Length; i++)
        {
            multipliers[i] = IsInequality(i)
                ? _typical.ScaleRatio * (Numbers.Clamp(0, system.Lower[i], system.Upper[i]) - _values[i])
                : 0;
        }
    }

    /// <summary>Finds the values of the nodes, and leaves the point's product in the residual.</summary>
    private void FindValues()
    {
        int n = system.Variables;
        _product.Evaluate(Point);
        _product.Values.CopyTo(_residual);
        Point.AsSpan(0, n).CopyTo(_values);
        _residual.AsSpan(n).CopyTo(_values.AsSpan(n));
    }

    /// <summary>Turns the point's product into the residuals of the nodes that have equations.</summary>
    [MethodImpl(Compile.Hot)]
    private void FindResidual(bool withMultipliers)
    {
        Span<double> residual = _residual, hasEquation = _hasEquation, lower = system.Lower;
        int n = system.Variables;
        _kernels.AddScaled(1, system.Cost, residual[..n]);
        if (withMultipliers)
        {
            _kernels.AddScaled(-1, _multipliers.AsSpan(0, n), residual[..n]);
        }

        _kernels.Hadamard(hasEquation, residual, residual);
        for (int i = n; i < residual.Length; i++)
        {
            residual[i] -= hasEquation[i] > 0 ? lower[i] : 0;
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Measure()
    {
        Span<double> u = Point, residual = _residual;
        int n = system.Variables;
        _pairs.SumMultipliers(_multipliers);
        _kernels.Hadamard(_hasEquation.AsSpan(n), u[n..], u[n..]);
        _kernels.AddScaled(-1, _multipliers.AsSpan(n), u[n..]);
        FindValues();
        double linear = _kernels.Dot(system.Cost, u[..n]);
        double quadratic = _kernels.Dot(u[..n], residual[..n]) - _kernels.Dot(u[n..], residual[n..]);
        FindResidual(withMultipliers: true);
        _kernels.MaxScaled(1, _multipliers.AsSpan(0, n), _product.Terms.AsSpan(0, n));
        (double primal, double dual) = _product.DropRounding(residual, _typical);
        primal = Math.Max(primal, _pairs.Measure(_values, _product.Terms, _typical.Point));

        // An objective that vanishes is measured against a trace of the size that it could have had.
        double terms = Math.Max(Math.Abs(quadratic), Math.Abs(linear)) + 1e-8 * _typical.Point * _typical.Gradient;
        double gap = _pairs.Gap / terms;
        Objective = 0.5 * quadratic + linear;
        Error = Math.Max(Math.Max(primal, dual), gap);
        DivergenceRatio = Math.Max(
            _kernels.MaxMagnitude(u[..n]) / _typical.Point, _kernels.MaxMagnitude(u[n..]) / _typical.Gradient);
    }

    /// <summary>Factors with the weights. A row enters by its inverse weight, which is zero for an equality.</summary>
    [MethodImpl(Compile.Hot)]
    private bool Factor(Budget budget)
    {
        Span<double> weights = _weights, hasEquation = _hasEquation;
        for (int j = 0; j < system.Variables; j++)
        {
            weights[j] = hasEquation[j] > 0 ? weights[j] : double.PositiveInfinity;
        }

        for (int i = system.Variables; i < weights.Length; i++)
        {
            weights[i] = hasEquation[i] > 0 ? 0 : 1 / weights[i];
        }

        return system.Factor(weights, ref _regularization, budget);
    }

    /// <summary>The lengths of the two steps that go this fraction of the way to the boundary, but at most 1.</summary>
    private (double Primal, double Dual) StepLengths(double fraction)
    {
        (double primal, double dual) = _pairs.RecoverSteps(_changes);
        return (Math.Min(fraction * primal, 1), Math.Min(fraction * dual, 1));
    }

    /// <summary>Solves for the direction from the residuals and the pulls.</summary>
    [MethodImpl(Compile.Hot)]
    private void Solve(bool refines)
    {
        Span<double> direction = Direction, pairTerms = _pairTerms, weights = _weights, changes = _changes;
        int n = system.Variables;
        pairTerms.CopyTo(direction);
        for (int i = n; i < direction.Length; i++)
        {
            direction[i] *= double.MinNative(weights[i], double.MaxValue);
        }

        _kernels.AddScaled(-1, _residual, direction);
        system.Solve(direction, direction);
        if (refines)
        {
            Refine();
        }

        direction.CopyTo(changes);
        _kernels.AddScaled(1, pairTerms[n..], changes[n..]);
        _kernels.Hadamard(weights[n..], changes[n..], changes[n..]);
    }

    /// <summary>
    /// Removes the residuals ρ·Δx and δ·Δy that the proximal terms left in the direction, and balances those terms for
    /// the next step.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Refine()
    {
        int n = system.Variables;
        Span<double> left = _changes, x = Point.AsSpan(0, n);
        _kernels.Scale(_regularization.Primal, Direction.AsSpan(0, n), left[..n]);
        _kernels.Scale(-_regularization.Dual, Direction.AsSpan(n), left[n..]);
        _regularization.Balance(
            primal: _kernels.MaxMagnitude(left[n..]) / SizeOf(x, _typical.Point),
            dual: _kernels.MaxMagnitude(left[..n]) / SizeOf(_product.Terms.AsSpan(0, n), _typical.Gradient),
            gapShare: _kernels.MaxProduct(left[..n], x) / _pairs.Gap,
            mostChange: 10);
        (double primal, double dual) = _product.DropRounding(left, _typical);
        double goal = Math.Max(RefinementGoal * Error, 4 * system.Rounding);
        if (Math.Max(primal, dual) > goal)
        {
            system.Krylov.Improve(_weights, _product.Terms, _typical, goal, left, Direction);
        }
    }

    private double SizeOf(ReadOnlySpan<double> values, double typical) =>
        Math.Clamp(_kernels.MaxMagnitude(values), typical, MostGrowth * typical);
}
