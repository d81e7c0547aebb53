namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// Coordinate descent on a quadratic within bounds, which updates the gradient after each step (the paper's Algorithm
/// 1). The greedy rule is Gauss-Southwell's, by the decrease of the objective, which is called the gain.
/// </summary>
internal sealed class CoordinateDescent<T>(Backend<T> kernels, BoxProblem<T> problem, int capacity)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _distances = new(capacity, 2);
    private readonly int[] _all = [.. Enumerable.Range(0, capacity)];
    private bool _hasUpper;
    private SeededRandom _random;
    private int _cursor;

    /// <summary>
    /// The factor ω of over-relaxation: each step is ω times the exact one. Any value in (0, 2) converges.
    /// </summary>
    public double Relaxation { get; set; } = 1;

    /// <summary>The coordinate that the greedy rule would take next.</summary>
    public Coordinate<T> Best { get; private set; }

    /// <summary>Whether a variable reached or left a bound in the last run.</summary>
    public bool ChangedSupport { get; private set; }

    private StepLimits<T> Limits
    {
        [MethodImpl(Compile.Inline)]
        get =>
            new(problem.Scale, _distances.Column(0, problem.Size), _distances.Column(1, _hasUpper ? problem.Size : 0));
    }

    /// <summary>Rewinds the cyclic and random rules.</summary>
    public void Reset(int seed)
    {
        _random = new SeededRandom(seed);
        _cursor = 0;
    }

    /// <summary>
    /// Recomputes the distances to the bounds and the best coordinate, after others changed the problem.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Refresh()
    {
        _hasUpper = false;
        foreach (T upper in problem.Upper)
        {
            _hasUpper |= upper < T.PositiveInfinity;
        }

        Refresh(_all.AsSpan(0, problem.Size));
    }

    /// <summary>The same for a new gradient, when only some variables have moved.</summary>
    [MethodImpl(Compile.Hot)]
    public void Refresh(ReadOnlySpan<int> moved)
    {
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, root = problem.Root;
        Span<T> below = _distances.Column(0), above = _distances.Column(1);
        foreach (int i in moved)
        {
            bool moves = root[i] > T.Zero;
            below[i] = moves ? (x[i] - lower[i]) * root[i] : T.Zero;
            above[i] = moves ? (upper[i] - x[i]) * root[i] : T.Zero;
        }

        Best = kernels.FindBest(problem.Gradient, Limits);
    }

    /// <summary>Whether the goal is met at the current point.</summary>
    [MethodImpl(Compile.Inline)]
    public bool Satisfies(in InnerTolerances goal) =>
        Best.Gain.ToDouble() <= goal.Decrease || (goal.Absolute is { } limit && IsWithin(limit));

    /// <summary>Takes steps until the goal is met. Returns null if the steps ran out first.</summary>
    /// <remarks>Each variable that moves joins the support, if one is given.</remarks>
    [MethodImpl(Compile.Hot)]
    public InnerStatus? Run(
        ReadOnlyMatrixView<T> p,
        CoordinateRule rule,
        long steps,
        in InnerTolerances goal,
        Budget budget,
        SupportCholesky<T>? support = null)
    {
        Span<T> x = problem.X, gradient = problem.Gradient, lower = problem.Lower, upper = problem.Upper;
        Span<T> ridge = problem.Ridge, root = problem.Root, scale = problem.Scale;
        Span<T> below = _distances.Column(0), above = _distances.Column(1);
        StepLimits<T> limits = Limits;
        T relaxation = Numbers.From<T>(Relaxation);
        bool greedy = rule == CoordinateRule.Greedy, moved = false;
        ChangedSupport = false;

        // Only negative curvature makes the gain grow like this. Stopping keeps the point finite.
        T maxGain = Best.Gain / Numbers.From<T>(Numbers.Epsilon<T>());
        for (long taken = 0; taken < steps; taken++)
        {
            if (greedy && Satisfies(goal))
            {
                return InnerStatus.ToleranceMet;
            }

            int i = greedy ? Best.Index : rule == CoordinateRule.Cyclic ? NextCyclic() : _random.Next(x.Length);
            T next = Numbers.Clamp(x[i] - relaxation * gradient[i] * scale[i] * scale[i], lower[i], upper[i]);
            T step = next - x[i];
            if (!(T.Abs(step * gradient[i]) <= maxGain) || (greedy && step == T.Zero))
            {
                return InnerStatus.NoProgress;
            }

            budget.Steps++;
            if (step == T.Zero)
            {
                continue;
            }

            moved = true;
            support?.Add(i);
            ChangedSupport |= x[i] == lower[i] | x[i] == upper[i] | next == lower[i] | next == upper[i];
            x[i] = next;
            below[i] = (next - lower[i]) * root[i];
            above[i] = (upper[i] - next) * root[i];
            gradient[i] += step * ridge[i];
            if (greedy)
            {
                Best = kernels.UpdateAndFindBest(step, p.Column(i), gradient, limits);
            }
            else
            {
                kernels.AddScaled(step, p.Column(i), gradient);
            }
        }

        if (!greedy && moved)
        {
            Best = kernels.FindBest(gradient, limits);
        }

        return Satisfies(goal) ? InnerStatus.ToleranceMet : null;
    }

    /// <summary>
    /// Puts on its bound each variable that is very near it and whose gradient points there. Its gain is too small for
    /// descent to notice, but it violates the optimality conditions.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void SnapToBounds(ReadOnlyMatrixView<T> p, in InnerTolerances goal)
    {
        Span<T> x = problem.X, gradient = problem.Gradient, scale = problem.Scale;
        Span<T> below = _distances.Column(0), above = _distances.Column(1);
        T near = Numbers.From<T>(goal.Gradient);
        for (int i = 0; i < x.Length; i++)
        {
            T slope = gradient[i] * scale[i], room = slope > T.Zero ? below[i] : above[i];
            if (room > T.Zero & room <= near && T.Abs(slope) > near)
            {
                T bound = slope > T.Zero ? problem.Lower[i] : problem.Upper[i];
                kernels.AddScaled(bound - x[i], p.Column(i), gradient);
                x[i] = bound;
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private int NextCyclic()
    {
        _cursor = _cursor < problem.Size ? _cursor : 0;
        return _cursor++;
    }

    /// <summary>Whether the projected gradient's norm is within a limit. One entry usually rules that out.</summary>
    [MethodImpl(Compile.Hot)]
    private bool IsWithin(double limit) =>
        T.Abs(problem.Gradient[Best.Index]).ToDouble() <= limit
        && limit >= (_hasUpper
            ? problem.AbsoluteResidual()
            : Math.Sqrt(kernels.SquaredResidual(problem.Gradient, Limits.Below).ToDouble()));
}
