namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The L1 and L2 penalties, the caller's bounds and the sum constraint. At a given point they reduce to a smooth
/// problem within bounds, which is all that the engines solve: |x| is linear while x keeps its sign.
/// </summary>
internal sealed class PenaltyTerms<T>(Backend<T> kernels, BoxProblem<T> problem, DescentOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T>? _bounds = options.L1 > 0 ? new(problem.Size, 2) : null;
    private readonly bool _hasRidge = options.L2 > 0;

    /// <summary>
    /// The caller's bounds. With an L1 penalty, the problem's bounds also stop each variable at zero.
    /// </summary>
    public Span<T> Lower => _bounds is null ? problem.Lower : _bounds.Column(0)[..problem.Size];

    /// <inheritdoc cref="Lower"/>
    public Span<T> Upper => _bounds is null ? problem.Upper : _bounds.Column(1)[..problem.Size];

    /// <summary>The L1 penalty is L1·Σ Unitsᵢ·|xᵢ|.</summary>
    public T L1 { get; set; }

    /// <summary>The sum constraint is Σ Unitsᵢ·xᵢ = Total.</summary>
    public double Total { get; set; } = 1;

    /// <summary>The penalties at the point of the last <see cref="AddToGradient"/>.</summary>
    public double Value { get; private set; }

    /// <summary>The size of the sum's multiplier there, in the units of a scaled gradient.</summary>
    public double MultiplierScale { get; private set; }

    /// <summary>Makes the point satisfy the bounds and the sum constraint. False if no such point exists.</summary>
    [MethodImpl(Compile.Inline)]
    public bool MakeFeasible()
    {
        Span<T> x = problem.X, lower = Lower, upper = Upper;
        kernels.Clamp(lower, upper, x);
        return !problem.KeepsSum || SumConstraint.Enforce(x, lower, upper, problem.Units, Total);
    }

    /// <summary>Adds the penalties and the sum's multiplier to the gradient of the smooth part.</summary>
    [MethodImpl(Compile.Inline)]
    public void AddToGradient()
    {
        if (_hasRidge || _bounds is not null || problem.KeepsSum)
        {
            AddEach();
        }
    }

    /// <summary>The slope of the L1 penalty far along a direction.</summary>
    public double SlopeAlong(ReadOnlySpan<T> ray)
    {
        double sum = 0;
        for (int i = 0; i < ray.Length; i++)
        {
            sum += Math.Abs(ray[i].ToDouble()) * problem.Units[i].ToDouble();
        }

        return L1.ToDouble() * sum;
    }

    [MethodImpl(Compile.Hot)]
    private void AddEach()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, ridge = problem.Ridge;
        Lower.CopyTo(problem.Lower);
        Upper.CopyTo(problem.Upper);
        Value = 0;
        for (int i = 0; _hasRidge && i < x.Length; i++)
        {
            gradient[i] += ridge[i] * x[i];
            Value += 0.5 * ridge[i].ToDouble() * x[i].ToDouble() * x[i].ToDouble();
        }

        if (L1 > T.Zero)
        {
            AddL1();
        }

        double multiplier = problem.KeepsSum ? SumConstraint.Multiplier(problem) : 0;
        MultiplierScale = Numbers.Ratio(Math.Abs(multiplier), Math.Sqrt(problem.SumPenalty.ToDouble()));
        if (multiplier != 0)
        {
            kernels.AddScaled(Numbers.From<T>(multiplier), problem.Units, gradient);
        }

        if (L1 > T.Zero)
        {
            ChooseSidesAtZero();
        }
    }

    /// <summary>
    /// Confines each variable to the side of zero that it is on, where the L1 penalty is linear. One at zero takes the
    /// positive side if it has one.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void AddL1()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, units = problem.Units;
        for (int i = 0; i < x.Length; i++)
        {
            T slope = L1 * units[i];
            bool positive = x[i] > T.Zero || (x[i] == T.Zero && Upper[i] > T.Zero);
            gradient[i] += positive ? slope : -slope;
            Value += slope.ToDouble() * Math.Abs(x[i].ToDouble());
            problem.Lower[i] = positive ? T.Max(Lower[i], T.Zero) : Lower[i];
            problem.Upper[i] = positive ? Upper[i] : T.Min(Upper[i], T.Zero);
        }
    }

    /// <summary>Moves to the negative side each variable at zero for which that is a direction of descent.</summary>
    [MethodImpl(Compile.Hot)]
    private void ChooseSidesAtZero()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, units = problem.Units;
        for (int i = 0; i < x.Length; i++)
        {
            T slope = L1 * units[i], kink = slope + slope;
            if (x[i] == T.Zero && Lower[i] < T.Zero && Upper[i] > T.Zero && gradient[i] > kink)
            {
                gradient[i] -= kink;
                (problem.Lower[i], problem.Upper[i]) = (Lower[i], T.Zero);
            }
        }
    }
}
