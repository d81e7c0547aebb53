namespace Hpc.Solvers.Interior;

/// <summary>
/// Mehrotra's predictor-corrector steps along the central path, each taken on a subproblem of the proximal method of
/// multipliers that is centred on the present point.
/// </summary>
internal sealed class Barrier(KktSystem system)
{
    /// <summary>A step goes this much of the way to the first slack or multiplier that would reach zero.</summary>
    private const double Boldness = 0.99;

    private readonly Backend<double> _kernels = system.Kernels;
    private readonly Sides _sides = new(system);

    /// <summary>x and then Ax, and the change that the direction makes to them.</summary>
    private readonly double[] _values = new double[system.Order], _changes = new double[system.Order];

    /// <summary>
    /// 1 for the nodes that have an equation of their own, the variables that move and the equalities.
    /// </summary>
    private readonly double[] _hasEquation = new double[system.Order];

    private readonly double[] _residual = new double[system.Order], _forces = new double[system.Order];
    private readonly double[] _weights = new double[system.Order], _pulls = new double[system.Order];
    private Proximity _proximity;

    /// <summary>The variables and then the multipliers of the rows.</summary>
    public double[] Point { get; } = new double[system.Order];

    /// <summary>The direction of the last step.</summary>
    public double[] Direction { get; } = new double[system.Order];

    public double Objective { get; private set; }

    /// <summary>The worst of the residuals and the duality gap, each relative to its terms.</summary>
    public double Error { get; private set; }

    public Scales Scales { get; private set; }

    public Proximity Proximity => _proximity;

    /// <summary>The share of the sides that the last step moved into or out of the guess at the active set.</summary>
    public double Unrest { get; private set; }

    /// <summary>Starts near a point, or else from nothing. False if interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Start(Scales expected, ReadOnlySpan<double> near, Budget budget)
    {
        Span<double> u = Point, lower = system.Lower, upper = system.Upper;
        (Scales, _proximity, int n) = (expected, new(system.Rounding), system.Variables);
        _sides.List();
        for (int i = 0; i < u.Length; i++)
        {
            _hasEquation[i] = (i < n ? lower[i] < upper[i] : lower[i] == upper[i]) ? 1 : 0;
            u[i] = i < n && lower[i] == upper[i] ? lower[i] : near.IsEmpty ? 0 : near[i];
        }

        if (near.IsEmpty && !Compromise(budget))
        {
            return false;
        }

        Springs(_forces);
        _sides.Centre(_values, _forces, Math.Max(_kernels.MaxMagnitude(u[..n]), expected.Point), expected.Stiffness);
        _sides.Forces(_forces);
        for (int i = n; i < u.Length; i++)
        {
            u[i] = _hasEquation[i] * u[i] - _forces[i];
        }

        Measure();
        return true;
    }

    /// <summary>Takes one step. False if interrupted.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Step(Budget budget)
    {
        _sides.Weigh(_weights);
        if (!Factor(budget))
        {
            return false;
        }

        (double primal, double dual) = FindDirection(share: 1);
        _sides.Aim(primal, dual);
        (primal, dual) = FindDirection(Boldness);

        int n = system.Variables;
        _kernels.AddScaled(primal, Direction.AsSpan(0, n), Point.AsSpan(0, n));
        _kernels.AddScaled(dual, Direction.AsSpan(n), Point.AsSpan(n));
        Unrest = Numbers.Ratio(_sides.Move(primal, dual), _sides.Count);
        _sides.Forces(_forces);
        Measure();
        _proximity.Balance(system, Direction, Scales, _sides.Gap, mostChange: 10);
        return true;
    }

    /// <inheritdoc cref="Sides.Guess"/>
    public void Guess(Span<sbyte> held) => _sides.Guess(held);

    [MethodImpl(Compile.Inline)]
    private bool HasSides(int node) =>
        system.Lower[node] < system.Upper[node]
            && (double.IsFinite(system.Lower[node]) || double.IsFinite(system.Upper[node]));

    /// <summary>
    /// Moves to the least-squares compromise between the objective and springs that pull each node to the point of its
    /// range that is nearest to zero. False if interrupted.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool Compromise(Budget budget)
    {
        for (int i = 0; i < _weights.Length; i++)
        {
            _weights[i] = HasSides(i) ? Scales.Stiffness : 0;
        }

        Springs(_pulls);
        FindResidual(withForces: false);
        if (!Factor(budget))
        {
            return false;
        }

        Solve();
        _kernels.AddScaled(1, Direction, Point);
        return true;
    }

    /// <summary>The forces of those springs. It leaves the point's product in the residual.</summary>
    [MethodImpl(Compile.Hot)]
    private void Springs(Span<double> forces)
    {
        FindValues();
        for (int i = 0; i < forces.Length; i++)
        {
            forces[i] = HasSides(i)
                ? Scales.Stiffness * (Numbers.Clamp(0, system.Lower[i], system.Upper[i]) - _values[i])
                : 0;
        }
    }

    /// <summary>Finds the values of the nodes, and leaves the point's product in the residual.</summary>
    private void FindValues()
    {
        int n = system.Variables;
        system.Multiply(Point, _residual);
        Point.AsSpan(0, n).CopyTo(_values);
        _residual.AsSpan(n).CopyTo(_values.AsSpan(n));
    }

    /// <summary>Turns the point's product into the residuals of the nodes that have equations.</summary>
    [MethodImpl(Compile.Hot)]
    private void FindResidual(bool withForces)
    {
        Span<double> residual = _residual, hasEquation = _hasEquation, lower = system.Lower;
        int n = system.Variables;
        _kernels.AddScaled(1, system.Cost, residual[..n]);
        if (withForces)
        {
            _kernels.AddScaled(-1, _forces.AsSpan(0, n), residual[..n]);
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
        FindValues();
        Scales = Scales.At(system, u, residual);
        double linear = _kernels.Dot(system.Cost, u[..n]);
        double quadratic = _kernels.Dot(u[..n], residual[..n]) - _kernels.Dot(u[n..], residual[n..]);
        FindResidual(withForces: true);
        double primal = Math.Max(_sides.Measure(_values), _kernels.MaxMagnitude(residual[n..])) / Scales.Point;
        double dual = _kernels.MaxMagnitude(residual[..n]) / Scales.Gradient;

        // An objective that vanishes is measured against a trace of the size that it could have had.
        double terms = Math.Max(Math.Abs(quadratic), Math.Abs(linear)) + 1e-8 * Scales.Point * Scales.Gradient;
        double gap = _sides.Gap / terms;
        (Objective, Error) = (0.5 * quadratic + linear, Math.Max(Math.Max(primal, dual), gap));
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

        return system.Factor(weights, ref _proximity, Scales, budget);
    }

    /// <summary>
    /// Solves the Newton equations for what the sides aim at, and returns the lengths of the two steps.
    /// </summary>
    private (double Primal, double Dual) FindDirection(double share)
    {
        _sides.Pulls(_pulls);
        Solve();
        (double primal, double dual) = _sides.Follow(_changes);
        return (Math.Min(share * primal, 1), Math.Min(share * dual, 1));
    }

    /// <summary>Solves for the direction from the residuals and the pulls.</summary>
    [MethodImpl(Compile.Hot)]
    private void Solve()
    {
        Span<double> direction = Direction, pulls = _pulls, weights = _weights, changes = _changes;
        int n = system.Variables;
        pulls.CopyTo(direction);
        for (int i = n; i < direction.Length; i++)
        {
            direction[i] *= double.MinNative(weights[i], double.MaxValue);
        }

        _kernels.AddScaled(-1, _residual, direction);
        system.Solve(direction, direction);
        direction.CopyTo(changes);
        _kernels.AddScaled(1, pulls[n..], changes[n..]);
        _kernels.Hadamard(weights[n..], changes[n..], changes[n..]);
    }
}
