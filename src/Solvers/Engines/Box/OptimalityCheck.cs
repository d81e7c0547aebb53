namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// Judges a point of an NQP or NNLS problem from a fresh gradient. It adds the penalties and the sum's multiplier, and
/// leaves the <see cref="BoxProblem{T}"/> smooth and ready for the core.
/// </summary>
internal sealed class OptimalityCheck<T>(Backend<T> kernels, BoxProblem<T> problem, DescentOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T>? _bounds = options.L1 > 0 ? new(problem.Size, 2) : null;
    private readonly bool _hasRidge = options.L2 > 0;
    private readonly double _pointWeight = Math.Min(DefaultTolerance / (options.Tolerance ?? DefaultTolerance), 1);
    private readonly double? _absolute = options.AbsoluteTolerance;

    /// <summary>
    /// About a thousand roundings in double and twenty in float: what an exact solve reliably reaches.
    /// </summary>
    public static double DefaultTolerance
    {
        [MethodImpl(Compile.Inline)]
        get => Numbers.ByPrecision<T>(1e-12, 2e-6);
    }

    /// <summary>The most that a point's size counts for, in sizes of the data.</summary>
    private static double Far => 1 / Math.Sqrt(DefaultTolerance);

    /// <summary>The caller's bounds. Those of the problem are narrower where the L1 penalty has a kink.</summary>
    public Span<T> Lower => _bounds is null ? problem.Lower : _bounds.Column(0);

    public Span<T> Upper => _bounds is null ? problem.Upper : _bounds.Column(1);

    /// <summary>The L1 penalty of a variable is this times its entry in the problem's weights.</summary>
    public T L1 { get; set; }

    /// <summary>The total of the kept sum.</summary>
    public double Total { get; set; } = 1;

    /// <summary>The size of the data, in the units of a scaled gradient.</summary>
    public double DataScale { get; set; }

    /// <summary>
    /// What one unit of a gradient entry is worth to the caller, if its variable has a weight of 1. It is less in
    /// proportion for a greater weight.
    /// </summary>
    public double GradientUnit { get; set; } = 1;

    /// <summary>The penalties at the point last judged.</summary>
    public double Penalty { get; private set; }

    /// <summary>
    /// The largest scaled violation, relative to the size of the data and of the point. Or else the paper's δ.
    /// </summary>
    public double Residual { get; private set; }

    /// <summary>The largest scaled violation itself.</summary>
    public double MaxViolation { get; private set; }

    /// <summary>What the last pass over the point found.</summary>
    public BoxSummary<T> Summary { get; private set; }

    /// <summary>The rounding error of a scaled gradient.</summary>
    public double Rounding { get; private set; }

    public double Tolerance { get; } = options.AbsoluteTolerance ?? options.Tolerance ?? DefaultTolerance;

    public bool IsOptimal => Residual <= Tolerance;

    /// <summary>
    /// The Euclidean norm of the point in scaled units, in which a rounding of the gradient is measured.
    /// </summary>
    public double PointScale { get; private set; }

    /// <summary>Whether the point is so large beside the data that its rounding is no longer excused.</summary>
    public bool HasDiverged { get; private set; }

    /// <summary>Where the core should stop. It aims lower than the test, because its gradient drifts.</summary>
    public InnerTolerances Goal { get; private set; }

    /// <summary>Puts the point within the bounds, and on the sum. False if no such point exists.</summary>
    [MethodImpl(Compile.Inline)]
    public bool MakeFeasible()
    {
        Span<T> x = problem.X, lower = Lower, upper = Upper;
        kernels.Clamp(lower, upper, x);
        return !problem.KeepsSum || SumConstraint.Enforce(x, lower, upper, problem.Weights, Total);
    }

    /// <summary>Judges the problem's point, given the gradient of the smooth part.</summary>
    [MethodImpl(Compile.Hot)]
    public void Evaluate()
    {
        double multiplierScale = _hasRidge || _bounds is not null || problem.KeepsSum ? AddPenalties() : 0;
        Evaluate(kernels.Summarise(problem.Box), multiplierScale);
    }

    /// <summary>The slope of the L1 penalty far along a direction.</summary>
    public double PenaltyAlong(ReadOnlySpan<T> ray)
    {
        double sum = 0;
        for (int i = 0; i < ray.Length; i++)
        {
            sum += Math.Abs(ray[i].ToDouble()) * problem.Weights[i].ToDouble();
        }

        return L1.ToDouble() * sum;
    }

    /// <summary>
    /// What a violation is measured against. A large point excuses a large rounding error, but only so far: one that
    /// runs off proves nothing. Nor does it excuse more than rounding when the tolerance is loose.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public double ResidualScale(double data, double point) =>
        double.MaxNative(data, Reference(data, point) * _pointWeight);

    [MethodImpl(Compile.Inline)]
    private static double Reference(double data, double point) =>
        data > 0 ? Numbers.Clamp(point, data, data * Far) : point;

    [MethodImpl(Compile.Inline)]
    private void Evaluate(in BoxSummary<T> summary, double multiplierScale)
    {
        (Summary, PointScale) = (summary, Math.Sqrt(summary.SquaredNorm.ToDouble()));
        double largest = summary.MaxViolation.ToDouble();
        double data = double.MaxNative(DataScale, multiplierScale);
        double reference = Reference(data, PointScale), size = ResidualScale(data, PointScale);
        (MaxViolation, Rounding) = (largest, Numbers.Epsilon<T>() * reference);
        HasDiverged = DataScale > 0 ? PointScale > DataScale * Far : summary.MaxWeighted > T.Zero;
        bool isScaled = false;
        Residual = double.IsNaN(largest) || !double.IsFinite(reference) ? double.PositiveInfinity
            : _absolute is not null ? AbsoluteResidual(out isScaled)
            : summary.MaxFlatViolation > T.Zero ? 1
            : Numbers.Ratio(largest, size);

        // A ridge rules rays out.
        double slope = _absolute is null ? double.MaxNative(Tolerance * size / 4, Rounding) : Rounding;
        double noise = _hasRidge ? double.PositiveInfinity
            : 64 * Numbers.Epsilon<T>() * double.MaxNative(data, PointScale);
        Goal = new InnerTolerances(slope, double.MaxNative(noise, slope), isScaled ? null : _absolute)
        {
            MinRaySlope = Numbers.FaintSlope<T>() * data,
        };
    }

    /// <summary>The paper's δ in the caller's units, and whether those differ from the core's.</summary>
    [MethodImpl(Compile.Hot)]
    private double AbsoluteResidual(out bool isScaled)
    {
        Span<T> x = problem.X, gradient = problem.Gradient, lower = problem.Lower, upper = problem.Upper;
        isScaled = GradientUnit != 1 || problem.Weights.ContainsAnyExcept(T.One);
        double norm = problem.AbsoluteResidual();
        if (isScaled)
        {
            norm = 0;
            for (int i = 0; i < x.Length; i++)
            {
                double violation = BoxProblem<T>.ProjectedGradient(gradient[i], x[i], lower[i], upper[i]).ToDouble();
                norm = double.Hypot(norm, violation * GradientUnit / problem.Weights[i].ToDouble());
            }
        }

        return norm;
    }

    /// <summary>Completes the gradient, and returns the size of the multiplier's term in it.</summary>
    [MethodImpl(Compile.Hot)]
    private double AddPenalties()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, ridge = problem.Ridge, weights = problem.Weights;
        Lower.CopyTo(problem.Lower);
        Upper.CopyTo(problem.Upper);
        Penalty = 0;
        if (_hasRidge)
        {
            for (int i = 0; i < x.Length; i++)
            {
                gradient[i] += ridge[i] * x[i];
                Penalty += 0.5 * ridge[i].ToDouble() * x[i].ToDouble() * x[i].ToDouble();
            }
        }

        if (L1 > T.Zero)
        {
            AddL1();
        }

        double multiplier = problem.KeepsSum ? SumConstraint.Multiplier(problem) : 0;
        if (multiplier != 0)
        {
            kernels.AddScaled(Numbers.From<T>(multiplier), weights, gradient);
        }

        if (L1 > T.Zero)
        {
            TurnZerosNegative();
        }

        return problem.KeepsSum ? Math.Abs(multiplier) / Math.Sqrt(problem.SumPenalty.ToDouble()) : 0;
    }

    /// <summary>
    /// Confines each variable to the side of zero that it is on, where the L1 penalty is linear. One at zero takes the
    /// positive side if it has one.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void AddL1()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, weights = problem.Weights;
        for (int i = 0; i < x.Length; i++)
        {
            T slope = L1 * weights[i];
            bool positive = x[i] > T.Zero || (x[i] == T.Zero && Upper[i] > T.Zero);
            gradient[i] += positive ? slope : -slope;
            Penalty += slope.ToDouble() * Math.Abs(x[i].ToDouble());
            problem.Lower[i] = positive ? T.Max(Lower[i], T.Zero) : Lower[i];
            problem.Upper[i] = positive ? Upper[i] : T.Min(Upper[i], T.Zero);
        }
    }

    /// <summary>Gives the negative side to each variable at zero that the complete gradient pulls there.</summary>
    [MethodImpl(Compile.Hot)]
    private void TurnZerosNegative()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, weights = problem.Weights;
        for (int i = 0; i < x.Length; i++)
        {
            T slope = L1 * weights[i], kink = slope + slope;
            if (x[i] == T.Zero && Lower[i] < T.Zero && Upper[i] > T.Zero && gradient[i] > kink)
            {
                gradient[i] -= kink;
                (problem.Lower[i], problem.Upper[i]) = (Lower[i], T.Zero);
            }
        }
    }
}
