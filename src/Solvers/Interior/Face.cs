namespace Hpc.Solvers.Interior;

/// <summary>
/// The exact solve on a guess at the active set: those limits hold as equations, and the others are ignored. Then every
/// node that shows the guess wrong changes sides at once, which is the primal-dual active-set method.
/// </summary>
/// <remarks>
/// The factor has proximal terms and the residuals have none, so iterative refinement is the method of multipliers. Of
/// many answers, it finds one near the start.
/// </remarks>
internal sealed class Face(KktSystem system, double negligible)
{
    private const int MostRefinements = 30;

    /// <summary>A relative violation beyond what the proximal terms could have caused.</summary>
    private const double PlainlyWrong = 1e-3;

    private readonly double[] _product = new double[system.Order], _residual = new double[system.Order];

    /// <summary>
    /// For each node: its weight, 1 if it moves and 0 if not, and what its entry of the product should be.
    /// </summary>
    private readonly double[] _weights = new double[system.Order], _moves = new double[system.Order];
    private readonly double[] _targets = new double[system.Order];

    /// <summary>How hard the rest of the problem pulls each node down.</summary>
    private readonly double[] _pulls = new double[system.Order];

    private Proximity _proximity;

    /// <summary>Whether the point, the weights and the targets agree with <see cref="Held"/>.</summary>
    private bool _isHeld;

    /// <summary>The next guess: −1 for a node held at its lower limit, 1 at its upper, and 0 at neither.</summary>
    public sbyte[] Guess { get; } = new sbyte[system.Order];

    /// <summary>The guess that the point was solved on.</summary>
    public sbyte[] Held { get; } = new sbyte[system.Order];

    /// <summary>The variables and then the multipliers of the rows.</summary>
    public double[] Point { get; } = new double[system.Order];

    /// <summary>The last correction.</summary>
    public double[] Direction { get; } = new double[system.Order];

    public Scales Scales { get; private set; }

    /// <summary>Whether the system's factor is the one that this last made, and still the one that it wants.</summary>
    public bool OwnsFactor { get; set; }

    /// <summary>How many nodes the last step found on the wrong side, and the worst one's relative violation.</summary>
    public (int Count, double Worst) Misplaced { get; private set; }

    /// <summary>The relative residual of the equations after the last step.</summary>
    public double Residual { get; private set; }

    /// <summary>The size of the last correction to x, relative to x.</summary>
    public double LastMove => system.Kernels.MaxMagnitude(Direction.AsSpan(0, system.Variables)) / Scales.Point;

    /// <summary>Takes the point and the guess that have been written.</summary>
    public void Start(Scales scales, Proximity proximity)
    {
        (Scales, _proximity, _isHeld) = (scales, proximity, false);
        system.Multiply(Point, _product);
    }

    /// <summary>Solves on the guess, and then makes the next one. False if interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Step(Budget budget)
    {
        OwnsFactor &= !Hold();
        Measure();
        if (!(OwnsFactor = OwnsFactor || system.Factor(_weights, ref _proximity, Scales, budget)))
        {
            return false;
        }

        // A guess that is plainly wrong is not worth refining.
        Correct();
        Review();
        if (Misplaced.Worst <= PlainlyWrong && Residual > system.Rounding)
        {
            Refine();
            Review();
        }

        if (Misplaced.Count == 0 && Residual > 4 * system.Rounding)
        {
            _proximity.Balance(system, Direction, Scales, gap: 0, mostChange: 100);
            OwnsFactor = false;
        }

        return true;
    }

    private void Refine()
    {
        double before = double.PositiveInfinity;
        for (int round = 0; round < MostRefinements && Residual > system.Rounding && Residual < 0.9 * before; round++)
        {
            before = Residual;
            Correct();
        }
    }

    private void Correct()
    {
        system.Solve(_residual, Direction);
        system.Kernels.AddScaled(1, Direction, Point);
        system.Multiply(Point, _product);
        Measure();
    }

    /// <summary>Puts the point on the guess, and sets the weights that keep it there. True if they changed.</summary>
    [MethodImpl(Compile.Hot)]
    private bool Hold()
    {
        Span<double> u = Point, weights = _weights, targets = _targets, lower = system.Lower, upper = system.Upper;
        Span<sbyte> held = Held, guess = Guess;
        (int n, bool changed) = (system.Variables, false);
        for (int i = 0; i < u.Length; i++)
        {
            if (guess[i] == held[i] && _isHeld)
            {
                continue;
            }

            int side = held[i] = lower[i] == upper[i] ? (sbyte)1 : guess[i];
            double limit = side < 0 ? lower[i] : upper[i];
            bool isStill = i < n ? side != 0 : side == 0;
            changed |= isStill != weights[i] > 0;
            (weights[i], _moves[i]) = isStill ? (double.PositiveInfinity, 0) : (0, 1);
            targets[i] = isStill ? 0 : i < n ? -system.Cost[i] : limit;
            if (isStill && u[i] != (i < n ? limit : 0))
            {
                system.Move(i, i < n ? limit : 0, u, _product);
            }
        }

        _isHeld = true;
        return changed;
    }

    [MethodImpl(Compile.Hot)]
    private void Measure()
    {
        (Backend<double> kernels, int n) = (system.Kernels, system.Variables);
        Span<double> residual = _residual;
        _targets.CopyTo(residual);
        kernels.AddScaled(-1, _product, residual);
        kernels.Hadamard(_moves, residual, residual);
        Scales = Scales.At(system, Point, _product);
        Residual = Math.Max(
            kernels.MaxMagnitude(residual[..n]) / Scales.Gradient, kernels.MaxMagnitude(residual[n..]) / Scales.Point);
    }

    /// <summary>Finds the nodes that are free but past a limit, or held but pulled off it, and guesses again.</summary>
    private void Review()
    {
        // A variable's value is in the point and its pull in the product. For a row it is the other way round.
        int n = system.Variables;
        Span<double> pulls = _pulls;
        _product.AsSpan(0, n).CopyTo(pulls);
        system.Kernels.AddScaled(1, system.Cost, pulls[..n]);
        system.Kernels.Scale(-1, Point.AsSpan(n), pulls[n..]);
        Held.CopyTo(Guess);
        Misplaced = default;
        Review(first: 0, Point.AsSpan(0, n));
        Review(first: n, _product.AsSpan(n));
    }

    [MethodImpl(Compile.Hot)]
    private void Review(int first, ReadOnlySpan<double> values)
    {
        ReadOnlySpan<double> lower = system.Lower.AsSpan(first, values.Length);
        ReadOnlySpan<double> upper = system.Upper.AsSpan(first, values.Length);
        ReadOnlySpan<double> pulls = _pulls.AsSpan(first, values.Length);
        ReadOnlySpan<sbyte> held = Held.AsSpan(first, values.Length);
        (int count, double worst) = Misplaced;
        double perPoint = 1 / Scales.Point, perGradient = 1 / Scales.Gradient, least = negligible;
        for (int i = 0; i < values.Length; i++)
        {
            double violation = held[i] == 0
                ? double.MaxNative(lower[i] - values[i], values[i] - upper[i]) * perPoint
                : held[i] * pulls[i] * perGradient;
            if (violation > least && lower[i] < upper[i])
            {
                (count, worst) = (count + 1, double.MaxNative(worst, violation));
                Guess[first + i] = (sbyte)(held[i] != 0 ? 0 : values[i] < lower[i] ? -1 : 1);
            }
        }

        Misplaced = (count, worst);
    }
}
