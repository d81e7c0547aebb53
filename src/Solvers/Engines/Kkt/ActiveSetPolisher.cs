using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Kkt.InteriorPointThresholds;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// The primal-dual active-set method (Hintermüller, Ito and Kunisch), used as solution polishing. It solves the KKT
/// equations with the guessed active limits as equalities and the others left out. Then every violated limit joins the
/// guess, and every one whose multiplier has the wrong sign leaves it.
/// </summary>
/// <remarks>
/// The factor is regularised and the residuals are not, so iterative refinement is the proximal method of multipliers.
/// Of many answers, it finds one near the start.
/// </remarks>
internal sealed class ActiveSetPolisher(KktSystem system)
{
    private readonly KktProduct _product = new(system);
    private readonly double[] _residual = new double[system.Order];

    /// <summary>
    /// For each entry of (x, y): its weight in the factor, 1 if it is solved for, and its right-hand side.
    /// </summary>
    private readonly double[] _weights = new double[system.Order], _isUnknown = new double[system.Order];
    private readonly double[] _targets = new double[system.Order];

    private ProximalRegularization _regularization;
    private TypicalSizes _typical;
    private (double Primal, double Dual) _errors;

    /// <summary>Whether the point, the weights and the targets agree with <see cref="Active"/>.</summary>
    private bool _isGuessApplied;
    private bool _isProportional;

    /// <summary>Whether the homogeneous point is a Farkas certificate, in y, and not a ray, in x.</summary>
    private bool _isFarkas;

    /// <summary>Whether c and the finite limits are taken for zero, so that the point is a ray or its dual.</summary>
    public bool IsHomogeneous { get; private set; }

    /// <summary>The next guess: −1 for an active lower limit, 1 for an upper, and 0 for neither.</summary>
    public sbyte[] Guess { get; } = new sbyte[system.Order];

    /// <summary>The guess that the point was solved on.</summary>
    public sbyte[] Active { get; } = new sbyte[system.Order];

    /// <summary>The variables and then the multipliers of the rows.</summary>
    public double[] Point { get; } = new double[system.Order];

    /// <summary>The last correction.</summary>
    public double[] Direction { get; } = new double[system.Order];

    /// <summary>Whether the system's factor is the one that this last made, and still the one that it wants.</summary>
    public bool IsFactorCurrent { get; set; }

    /// <summary>
    /// How many limits and multipliers the last step found violated, and the worst relative violation.
    /// </summary>
    public (int Count, double Worst) Violations { get; private set; }

    /// <summary>The largest relative residual of the equations after the last step.</summary>
    public double Residual => Math.Max(_errors.Primal, _errors.Dual);

    /// <summary>The largest entry of x, or its typical size if that is more.</summary>
    private double PointSize =>
        Math.Max(system.Kernels.MaxMagnitude(Point.AsSpan(0, system.Variables)), _typical.Point);

    private double Moderate => ModerateSize(isSingle: system.Rounding > Numbers.Epsilon<double>());

    /// <summary>Whether the residual is more than rounding, and so may be what the proximal terms left.</summary>
    private bool IsLimitedByRegularization =>
        !_isProportional && Residual > Math.Max(4 * system.Rounding, NegligibleViolation);

    /// <summary>Takes the point and the guess that have been written.</summary>
    public void Start(TypicalSizes typical, ProximalRegularization regularization, bool isHomogeneous)
    {
        _typical = typical;
        _regularization = regularization;
        IsFactorCurrent &= !_isProportional;
        _isGuessApplied = _isProportional = _isFarkas = false;
        IsHomogeneous = isHomogeneous;
        if (isHomogeneous)
        {
            Span<double> x = Point.AsSpan(0, system.Variables), y = Point.AsSpan(system.Variables);
            double sizeX = system.Kernels.MaxMagnitude(x) / typical.Point;
            double sizeY = system.Kernels.MaxMagnitude(y) / typical.Gradient;
            _isFarkas = !(sizeX > sizeY);
            system.Kernels.Scale(sizeX > sizeY ? 1 / sizeX : 0, x, x);
            system.Kernels.Scale(sizeX > sizeY ? 0 : 1 / sizeY, y, y);
        }
    }

    /// <summary>Makes later steps meet equations whose terms are far below the typical size.</summary>
    /// <param name="isProportional">
    /// Whether to give each equation a proximal term in proportion to its terms. Where redundant equations disagree by
    /// their rounding, the large ones then take up the difference.
    /// </param>
    public void ResolveSmallTerms(bool isProportional)
    {
        _typical = new(SmallTermsStep * _typical.Point, SmallTermsStep * _typical.Gradient);
        _isProportional = isProportional;
        IsFactorCurrent = false;
    }

    /// <summary>
    /// Whether x or y is so large that its rounding costs the objective digits. Where the answer is not unique, the
    /// barrier may have left it far out along a ray.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool HasLargeRounding(TypicalSizes typical)
    {
        (Backend<double> kernels, int n) = (system.Kernels, system.Variables);
        Span<double> x = Point.AsSpan(0, n), y = Point.AsSpan(n), product = _product.Values;
        double size = Math.Max(kernels.MaxMagnitude(x) / typical.Point, kernels.MaxMagnitude(y) / typical.Gradient);
        double quadratic = kernels.Dot(x, product[..n]) - kernels.Dot(y, product[n..]);
        double terms = Math.Max(kernels.MaxProduct(Point, _product.Terms), kernels.MaxProduct(system.Cost, x));
        return size > LargeOverModerate * Moderate
            && terms > Moderate * (Math.Abs(kernels.Dot(system.Cost, x)) + Math.Abs(quadratic));
    }

    /// <summary>
    /// Whether x is far out, and the terms of some entry of the gradient cancel so far that their rounding could hide a
    /// typical cost.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool RoundingHidesCosts(TypicalSizes typical)
    {
        if (PointSize <= RaySize * typical.Point)
        {
            return false;
        }

        ReadOnlySpan<double> terms = _product.Terms, values = _product.Values;
        double most = Math.Pow(system.Rounding, -CancelledDigits);
        for (int k = 0; k < system.Variables; k++)
        {
            if (terms[k] > most * (Math.Abs(values[k]) + typical.Gradient))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Scales x and y down along their rays. The next step restores whatever has to be large.</summary>
    public void ScaleDown(TypicalSizes typical)
    {
        Span<double> x = Point.AsSpan(0, system.Variables), y = Point.AsSpan(system.Variables);
        system.Kernels.Scale(Math.Min(Moderate * typical.Point / system.Kernels.MaxMagnitude(x), 1), x, x);
        system.Kernels.Scale(Math.Min(Moderate * typical.Gradient / system.Kernels.MaxMagnitude(y), 1), y, y);
        _isGuessApplied = false;
    }

    /// <summary>Solves on the guess, and then makes the next one. False if interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Step(Budget budget)
    {
        IsFactorCurrent &= !ApplyGuess();
        FindResidual();
        IsFactorCurrent = IsFactorCurrent
            || system.Factor(_isProportional ? ProportionalWeights() : _weights, ref _regularization, budget);
        if (!IsFactorCurrent)
        {
            return false;
        }

        // A guess whose violations are far above the residual is wrong, and not worth refining.
        Correct();
        UpdateGuess();
        if (Violations.Worst <= Math.Sqrt(Residual) && Residual > KktProduct.Rounding)
        {
            Refine();
            UpdateGuess();
        }

        if (Violations.Worst <= SmallViolation && IsLimitedByRegularization)
        {
            _regularization.Balance(_errors.Primal, _errors.Dual, gapShare: 1, PolishBalanceStep);
            IsFactorCurrent = false;
        }

        return true;
    }

    /// <summary>
    /// The weights, with each equation's proximal term raised by the ratio of its terms to the least.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private ReadOnlySpan<double> ProportionalWeights()
    {
        _weights.CopyTo(Direction);
        AddProportionalTerms(..system.Variables, _typical.Gradient, _regularization.Primal);
        AddProportionalTerms(system.Variables.., _typical.Point, _regularization.Dual);
        return Direction;
    }

    [MethodImpl(Compile.Hot)]
    private void AddProportionalTerms(Range equations, double typical, double proximalTerm)
    {
        Span<double> weights = Direction.AsSpan(equations), terms = _product.Terms.AsSpan(equations);
        ReadOnlySpan<double> residual = _residual.AsSpan(equations);
        double least = double.PositiveInfinity;
        for (int k = 0; k < weights.Length; k++)
        {
            double size = terms[k] + typical;
            least = Math.Abs(residual[k]) > NegligibleViolation * size ? Math.Min(least, size) : least;
        }

        for (int k = 0; k < weights.Length; k++)
        {
            weights[k] += proximalTerm * Math.Min(terms[k] / least, _regularization.Room);
        }
    }

    private void Refine()
    {
        double before = double.PositiveInfinity;
        for (int round = 0; round < MaxRefinements && Residual < ProgressShare * before; round++)
        {
            if (Residual <= KktProduct.Rounding)
            {
                return;
            }

            before = Residual;
            Correct();
            if (Residual > SlowRefinement * before && IsLimitedByRegularization)
            {
                system.Krylov.Improve(_weights, _product.Terms, _typical, NegligibleViolation / 2, _residual, Point);
                FindResidual();
            }
        }
    }

    /// <summary>One step of iterative refinement.</summary>
    private void Correct()
    {
        system.Solve(_residual, Direction);
        system.Kernels.AddScaled(1, Direction, Point);
        FindResidual();
    }

    /// <summary>Puts the point on the guess, and sets the weights that keep it there. True if they changed.</summary>
    [MethodImpl(Compile.Hot)]
    private bool ApplyGuess()
    {
        Span<double> u = Point, weights = _weights, targets = _targets, lower = system.Lower, upper = system.Upper;
        Span<sbyte> active = Active, guess = Guess;
        (int n, bool changed) = (system.Variables, false);
        for (int i = 0; i < u.Length; i++)
        {
            if (guess[i] == active[i] && _isGuessApplied)
            {
                continue;
            }

            int side = active[i] = lower[i] == upper[i] ? (sbyte)1 : guess[i];
            double limit = IsHomogeneous ? 0 : side < 0 ? lower[i] : upper[i];
            bool isKnown = i < n ? side != 0 : side == 0;
            changed |= isKnown != weights[i] > 0;
            (weights[i], _isUnknown[i]) = isKnown ? (double.PositiveInfinity, 0) : (0, 1);
            targets[i] = isKnown || IsHomogeneous ? 0 : i < n ? -system.Cost[i] : limit;
            u[i] = !isKnown ? u[i] : i < n ? limit : 0;
        }

        _isGuessApplied = true;
        return changed;
    }

    [MethodImpl(Compile.Hot)]
    private void FindResidual()
    {
        Span<double> residual = _residual;
        _product.Evaluate(Point);
        _targets.CopyTo(residual);
        system.Kernels.AddScaled(-1, _product.Values, residual);
        system.Kernels.Hadamard(_isUnknown, residual, residual);
        _errors = _product.DropRounding(residual, _typical);
    }

    /// <summary>Adds the violated limits to the guess, and drops those whose multipliers have the wrong sign.</summary>
    [MethodImpl(Compile.Hot)]
    private void UpdateGuess()
    {
        ReadOnlySpan<double> u = Point, product = _product.Values, terms = _product.Terms, cost = system.Cost;
        ReadOnlySpan<double> lower = system.Lower, upper = system.Upper;
        ReadOnlySpan<sbyte> active = Active;
        Span<sbyte> guess = Guess;
        active.CopyTo(guess);
        (int n, int count) = (cost.Length, 0);
        (double leastValue, double leastMultiplier) =
            (NegligibleViolation * _typical.Point, NegligibleViolation * _typical.Gradient);
        bool isRay = IsHomogeneous && !_isFarkas;
        double worstValue = 0, worstMultiplier = 0;
        for (int k = 0; k < u.Length; k++)
        {
            // A variable's value is in the point and its multiplier in the product. For a row it is the other way
            // round.
            if (active[k] == 0)
            {
                double value = k < n ? u[k] : product[k];
                double violation = !IsHomogeneous ? double.MaxNative(lower[k] - value, value - upper[k])
                    : double.IsFinite(value < 0 ? lower[k] : upper[k]) ? Math.Abs(value) : 0;
                if (!_isFarkas && violation > leastValue
                    && violation > NegligibleViolation * (k < n ? Math.Abs(value) : terms[k]))
                {
                    guess[k] = (sbyte)(value < (IsHomogeneous ? 0 : lower[k]) ? -1 : 1);
                    (count, worstValue) = (count + 1, double.MaxNative(worstValue, violation));
                }
            }
            else
            {
                double wrongSign = active[k] * (k < n ? product[k] + (IsHomogeneous ? 0 : cost[k]) : -u[k]);
                if (!isRay && wrongSign > leastMultiplier && (k >= n || wrongSign > NegligibleViolation * terms[k])
                    && lower[k] < upper[k])
                {
                    guess[k] = 0;
                    (count, worstMultiplier) = (count + 1, double.MaxNative(worstMultiplier, wrongSign));
                }
            }
        }

        double gradientSize = Math.Max(system.Kernels.MaxMagnitude(terms[..n]), _typical.Gradient);
        Violations = (count, Math.Max(worstValue / PointSize, worstMultiplier / gradientSize));
    }
}
