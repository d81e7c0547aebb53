using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Kkt.InteriorPointThresholds;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// Mehrotra's predictor-corrector method (Nocedal and Wright, section 16.6). Each step is taken on a subproblem of the
/// proximal method of multipliers that is centred on the present point, as in Pougkakiotis and Gondzio's IP-PMM.
/// </summary>
/// <remarks>
/// With the slacks s and their multipliers z eliminated, and W = Σ z/s over the limits of each variable or row, a step
/// solves
/// <code>
/// [ Q + W + ρI        Aᵀ      ] [Δx]   [ −(Qx + c + Aᵀy − Σ ±z) + t ]
/// [     A        −(W⁻¹ + δI)  ] [Δy] = [ W⁻¹·t, or b − Ax           ]
/// </code>
/// where t is <see cref="SlackDualPairs.SumRightSide"/>. The sign ± is + for a lower limit and − for an upper.
/// An inequality row has y = −Σ ±z, which <see cref="Measure"/> restores after each step. An equality row has W⁻¹ = 0
/// and takes b − Ax.
/// </remarks>
internal sealed class PredictorCorrector(KktSystem system)
{
    private readonly Backend<double> _kernels = system.Kernels;
    private readonly SlackDualPairs _pairs = new(system);

    /// <summary>x and then Ax, and the change that the direction makes to them.</summary>
    private readonly double[] _values = new double[system.Order], _changes = new double[system.Order];

    /// <summary>
    /// 1 for the variables that are not fixed and for the equality rows, which have residuals. Else 0.
    /// </summary>
    private readonly double[] _hasEquation = new double[system.Order];

    /// <summary>The residuals of the Newton equations, and Σ ±z for each variable and row.</summary>
    private readonly double[] _residual = new double[system.Order], _multipliers = new double[system.Order];

    /// <summary>W for the variables and, once factored, W⁻¹ for the rows; and t.</summary>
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

    /// <summary>The share of the limits that the last step moved into or out of the estimated active set.</summary>
    public double ActiveSetChangeRate { get; private set; }

    /// <summary>Starts near a point, or else from nothing. False if interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Start(TypicalSizes expected, ReadOnlySpan<double> near, Budget budget)
    {
        Prepare(expected, near);
        if (near.IsEmpty && !LeastSquaresStart(budget))
        {
            return false;
        }

        PenaltyMultipliers(_multipliers);
        double size = Math.Max(_kernels.MaxMagnitude(Point.AsSpan(0, system.Variables)), expected.Point);
        _pairs.Initialize(_values, _multipliers, size, expected.ScaleRatio);
        _pairs.AbsorbLargeCosts(LargeCost * _typical.Gradient);
        Measure();
        return true;
    }

    /// <summary>Starts from the x and y of a similar problem, as near to them as their errors allow.</summary>
    [MethodImpl(Compile.Hot)]
    public void StartWarm(TypicalSizes expected, ReadOnlySpan<double> start, bool isInterior)
    {
        Prepare(expected, start);
        MultiplyByPoint();
        FindResidual(withMultipliers: false);
        double infeasibility = 0;
        for (int i = 0, n = system.Variables; i < Point.Length; i++)
        {
            double size = Math.Abs(Point[i]) + (i < n ? expected.Point : expected.Gradient);
            _multipliers[i] = i < n ? _residual[i] : -Point[i];
            infeasibility += IsInequality(i) ? 0 : Math.Abs(_residual[i]) * size;
        }

        _pairs.Center(_values, _multipliers, infeasibility, expected, isInterior);
        Measure();
    }

    /// <summary>Takes one step. False if interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Step(Budget budget)
    {
        // Factor the Newton equations at (x, y, s, z).
        _regularization.Relax();
        _pairs.SetPredictor(_weights, _pairTerms);
        if (!Factor(budget))
        {
            return false;
        }

        // Predictor: the affine-scaling direction, which aims at s∘z = 0, and its step lengths α_aff.
        Solve(refines: false);
        (double primal, double dual) = StepLengths(fraction: 1);

        // Corrector: aim at s∘z = σμ − Δs∘Δz, with the same factor.
        _pairs.SetCorrector(primal, dual);
        _pairs.SumRightSide(_pairTerms);
        Solve(refines: true);

        // Go a fraction τ of the way to the boundary of s ≥ 0 and z ≥ 0.
        double fraction = 1 - FractionSlope * (1 - Math.Min(primal, dual));
        (primal, dual) = StepLengths(Math.Clamp(fraction, MinFractionToBoundary, MaxFractionToBoundary));
        int n = system.Variables;
        _kernels.AddScaled(primal, Direction.AsSpan(0, n), Point.AsSpan(0, n));
        _kernels.AddScaled(dual, Direction.AsSpan(n), Point.AsSpan(n));
        ActiveSetChangeRate = Numbers.Ratio(_pairs.TakeStep(primal, dual), _pairs.Count);
        Measure();
        return true;
    }

    /// <inheritdoc cref="SlackDualPairs.GuessActiveSet"/>
    public void GuessActiveSet(Span<sbyte> active) => _pairs.GuessActiveSet(active);

    /// <summary>Reads the limits, and takes a point, or else zero, with each fixed variable at its value.</summary>
    [MethodImpl(Compile.Hot)]
    private void Prepare(TypicalSizes expected, ReadOnlySpan<double> point)
    {
        Span<double> u = Point, lower = system.Lower, upper = system.Upper;
        _typical = expected;
        _regularization = new(system.Rounding, expected.ScaleRatio);
        _pairs.List();
        for (int i = 0, n = system.Variables; i < u.Length; i++)
        {
            _hasEquation[i] = (i < n ? lower[i] < upper[i] : lower[i] == upper[i]) ? 1 : 0;
            u[i] = i < n && lower[i] == upper[i] ? lower[i] : point.IsEmpty ? 0 : point[i];
        }
    }

    [MethodImpl(Compile.Inline)]
    private bool IsInequality(int index) =>
        system.Lower[index] < system.Upper[index]
            && (double.IsFinite(system.Lower[index]) || double.IsFinite(system.Upper[index]));

    /// <summary>
    /// Mehrotra's start: minimises the objective plus a quadratic penalty on the distance of each variable and row from
    /// the feasible value nearest to zero. False if interrupted.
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
            _residual[j] -= _hasEquation[j] * SlackDualPairs.LargeCostPart(system, j, LargeCost * _typical.Gradient);
        }

        if (!Factor(budget))
        {
            return false;
        }

        Solve(refines: false);
        _kernels.AddScaled(1, Direction, Point);
        return true;
    }

    /// <summary>The multipliers that this penalty implies. It calls <see cref="MultiplyByPoint"/>.</summary>
    [MethodImpl(Compile.Hot)]
    private void PenaltyMultipliers(Span<double> multipliers)
    {
        MultiplyByPoint();
        for (int i = 0; i < multipliers.Length; i++)
        {
            multipliers[i] = IsInequality(i)
                ? _typical.ScaleRatio * (Numbers.Clamp(0, system.Lower[i], system.Upper[i]) - _values[i])
                : 0;
        }
    }

    /// <summary>Finds x and Ax, and starts the residuals from (Qx + Aᵀy, Ax).</summary>
    private void MultiplyByPoint()
    {
        int n = system.Variables;
        _product.Evaluate(Point);
        _product.Values.CopyTo(_residual);
        Point.AsSpan(0, n).CopyTo(_values);
        _residual.AsSpan(n).CopyTo(_values.AsSpan(n));
    }

    /// <summary>Completes those residuals with c, b and, if asked, the multipliers of the bounds.</summary>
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

    /// <summary>Computes the residuals, the duality gap and the objective at the point.</summary>
    [MethodImpl(Compile.Hot)]
    private void Measure()
    {
        Span<double> u = Point, residual = _residual;
        int n = system.Variables;
        _pairs.SumMultipliers(_multipliers);
        _kernels.Hadamard(_hasEquation.AsSpan(n), u[n..], u[n..]);
        _kernels.AddScaled(-1, _multipliers.AsSpan(n), u[n..]);
        MultiplyByPoint();
        double linear = _kernels.Dot(system.Cost, u[..n]);
        double quadratic = _kernels.Dot(u[..n], residual[..n]) - _kernels.Dot(u[n..], residual[n..]);
        FindResidual(withMultipliers: true);
        _kernels.MaxScaled(1, _multipliers.AsSpan(0, n), _product.Terms.AsSpan(0, n));
        (double primal, double dual) = _product.DropRounding(residual, _typical);
        primal = Math.Max(primal, _pairs.Measure(_values, _product.Terms, _typical.Point));

        double terms =
            Math.Max(Math.Abs(quadratic), Math.Abs(linear)) + ObjectiveFloor * _typical.Point * _typical.Gradient;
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

    /// <summary>Solves the Newton equations for (Δx, Δy), and finds (Δx, A·Δx) from them.</summary>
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
    /// Refines the direction if the residuals ρ·Δx and −δ·Δy that the proximal terms leave are too large, and balances
    /// those terms for the next step.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Refine()
    {
        int n = system.Variables;
        Span<double> remainder = _changes, x = Point.AsSpan(0, n);
        _kernels.Scale(_regularization.Primal, Direction.AsSpan(0, n), remainder[..n]);
        _kernels.Scale(-_regularization.Dual, Direction.AsSpan(n), remainder[n..]);
        _regularization.Balance(
            primal: _kernels.MaxMagnitude(remainder[n..]) / SizeOf(x, _typical.Point),
            dual: _kernels.MaxMagnitude(remainder[..n]) / SizeOf(_product.Terms.AsSpan(0, n), _typical.Gradient),
            gapShare: _kernels.MaxProduct(remainder[..n], x) / _pairs.Gap,
            BarrierBalanceStep);
        (double primal, double dual) = _product.DropRounding(remainder, _typical);
        double goal = Math.Max(StepAccuracy * Error, 4 * system.Rounding);
        if (Math.Max(primal, dual) > goal)
        {
            system.Krylov.Improve(_weights, _product.Terms, _typical, goal, remainder, Direction);
        }
    }

    private double SizeOf(ReadOnlySpan<double> values, double typical) =>
        Math.Clamp(_kernels.MaxMagnitude(values), typical, MaxSizeForBalance * typical);
}
