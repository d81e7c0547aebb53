namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The L1 and L2 penalties, the caller's bounds and the sum constraint. At a given point they reduce to a smooth
/// problem within bounds, which is all that the engines solve: |x| is linear while x keeps its sign.
/// </summary>
internal sealed class PenaltyTerms<T>(Backend<T> kernels, BoxProblem<T> problem, DescentOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _bounds = new(problem.Size, 2, clear: false);

    /// <summary>
    /// The caller's bounds. With an L1 penalty, the problem's bounds also stop each variable at zero.
    /// </summary>
    public Span<T> Lower => options.L1 > 0 ? _bounds.Column(0, problem.Size) : problem.Lower;

    /// <inheritdoc cref="Lower"/>
    public Span<T> Upper => options.L1 > 0 ? _bounds.Column(1, problem.Size) : problem.Upper;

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
        Value = 0;
        if (options.L2 > 0 || options.L1 > 0 || problem.KeepsSum)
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
        for (int i = 0; options.L2 > 0 && i < x.Length; i++)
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
        Span<T> lower = problem.Lower, upper = problem.Upper;
        double value = Value;
        for (int i = 0; i < x.Length; i++)
        {
            T slope = L1 * units[i];
            bool positive = x[i] > T.Zero || (x[i] == T.Zero && upper[i] > T.Zero);
            gradient[i] += positive ? slope : -slope;
            value += slope.ToDouble() * Math.Abs(x[i].ToDouble());
            lower[i] = positive ? T.Max(lower[i], T.Zero) : lower[i];
            upper[i] = positive ? upper[i] : T.Min(upper[i], T.Zero);
        }

        Value = value;
    }

    /// <summary>Moves to the negative side each variable at zero for which that is a direction of descent.</summary>
    [MethodImpl(Compile.Hot)]
    private void ChooseSidesAtZero()
    {
        Span<T> x = problem.X, gradient = problem.Gradient, units = problem.Units, lower = Lower, upper = Upper;
        for (int i = 0; i < x.Length; i++)
        {
            T slope = L1 * units[i], kink = slope + slope;
            if (lower[i] < T.Zero && x[i] == T.Zero && upper[i] > T.Zero && gradient[i] > kink)
            {
                gradient[i] -= kink;
                (problem.Lower[i], problem.Upper[i]) = (lower[i], T.Zero);
            }
        }
    }
}
