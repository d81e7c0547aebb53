using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// Minimises over the support by Newton steps. A variable that blocks a step by reaching a bound leaves the support,
/// and the step is solved again. Where many would cross their bounds, a projected Newton step drops them at once.
/// Vectors over the support are in scaled units, in which the Hessian has a unit diagonal.
/// </summary>
internal sealed partial class NewtonStep<T>(
    Backend<T> kernels, BoxProblem<T> problem, SupportCholesky<T> support, int capacity)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _vectors = new(capacity, 6);
    private T _multiplierChange;
    private double _squaredLength;

    /// <summary>
    /// The total length of this solve's steps that had curvature. The others say nothing of the answer's size.
    /// </summary>
    private double _curvedLength;

    /// <summary>Whether some step has followed a <see cref="InnerStatus.InconclusiveRay"/>.</summary>
    public bool HasInconclusiveRay { get; private set; }

    /// <summary>The scaled gradient over the support.</summary>
    private Span<T> SupportGradient => _vectors.Column(0, support.Count);

    private Span<T> Direction => _vectors.Column(1, support.Count);

    /// <summary>The scaled weights w of the sum constraint, over the support.</summary>
    private Span<T> Weights => _vectors.Column(2, support.Count);

    private Span<T> Work => _vectors.Column(3, support.Count);

    /// <summary>How far each variable has moved since the problem's gradient was updated.</summary>
    private Span<T> PendingStep => _vectors.Column(4, problem.Size);

    private Span<T> HessianProduct => _vectors.Column(5, problem.Size);

    public void Reset()
    {
        HasInconclusiveRay = false;
        _curvedLength = 0;
    }

    /// <summary>Takes the step. Returns null, or why the solve must end.</summary>
    [MethodImpl(Compile.Hot)]
    public InnerStatus? Take(ReadOnlyMatrixView<T> p, in InnerTolerances goal, Budget budget)
    {
        InnerStatus? inner = support.Factor(p, budget);
        GatherGradient();

        // A projected step that fails has wasted a product with P, so each failure doubles the wait for the next try.
        for (int waiting = 0, patience = 1; inner is null && support.Count > 0; waiting--)
        {
            if (budget.LimitReached is not null)
            {
                inner = InnerStatus.LimitReached;
                break;
            }

            budget.Steps++;
            bool isFlat = FindDirection();
            double descentRate = isFlat ? SlopeOfRay(p, goal) : 0;
            _curvedLength += isFlat ? 0 : Math.Sqrt(_squaredLength);
            HasInconclusiveRay |= descentRate > 0;
            if (descentRate > goal.MinRaySlope)
            {
                inner = InnerStatus.UnboundedRay;
                break;
            }

            (T length, int blocker, int crossings) = RatioTest();
            if (crossings >= MinCrossingsToProject && waiting <= 0 && !problem.KeepsSum)
            {
                if (TryProjectedStep(p, length))
                {
                    support.RemoveActive(ignoresGradient: true);
                    inner = support.Factor(p, budget);
                    GatherGradient();
                    continue;
                }

                patience *= 2;
                waiting = patience;
            }

            Advance(length, blocker);
            if (blocker < 0)
            {
                break;
            }
        }

        UpdateGradient(p);
        return inner;
    }

    /// <summary>
    /// The largest entry of the step that <see cref="Take"/> would begin with, or 0 if it is mostly along a flat
    /// direction.
    /// </summary>
    public double StepSize()
    {
        GatherGradient();
        return support.Count == 0 || FindDirection() ? 0 : kernels.MaxMagnitude(Direction).ToDouble();
    }

    [MethodImpl(Compile.Hot)]
    private void GatherGradient()
    {
        ReadOnlySpan<int> free = support.Variables;
        Span<T> slope = SupportGradient, gradient = problem.Gradient, scale = problem.Scale;
        for (int k = 0; k < free.Length; k++)
        {
            slope[k] = gradient[free[k]] * scale[free[k]];
        }

        _multiplierChange = T.Zero;
    }

    /// <summary>
    /// Solves (H + shift·I)·d = −g. True if d is flat: the shift gives more of its curvature than H does.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool FindDirection()
    {
        Span<T> direction = Direction;
        kernels.Scale(-T.One, SupportGradient, direction);
        support.Solve(direction);
        if (problem.KeepsSum)
        {
            T multiplier = ProjectOntoSum(direction);
            kernels.AddScaled(multiplier, Weights, SupportGradient);
            _multiplierChange += multiplier;
        }

        _squaredLength = kernels.Dot(direction, direction).ToDouble();
        return 2 * support.Shift * _squaredLength > -kernels.Dot(SupportGradient, direction).ToDouble();
    }

    /// <summary>
    /// Makes a Newton direction d satisfy wᵀd = 0 by subtracting λ·H⁻¹w, and returns the multiplier λ.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private T ProjectOntoSum(Span<T> direction)
    {
        ReadOnlySpan<int> free = support.Variables;
        Span<T> weights = Weights, response = _vectors.Column(5, free.Length);
        for (int k = 0; k < free.Length; k++)
        {
            weights[k] = response[k] = problem.Units[free[k]] * problem.Scale[free[k]];
        }

        support.Solve(response);
        T multiplier = kernels.Dot(weights, direction) / kernels.Dot(weights, response);
        kernels.AddScaled(-multiplier, response, direction);
        if (free.Length == 1)
        {
            direction.Clear();
        }

        return multiplier;
    }

    /// <summary>
    /// The longest feasible step up to 1, the position of the variable that blocks it (or −1), and how many variables
    /// the full step would take across a bound.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (T Length, int Blocker, int Crossings) RatioTest()
    {
        ReadOnlySpan<int> free = support.Variables;
        Span<T> direction = Direction, x = problem.X, lower = problem.Lower, upper = problem.Upper, root = problem.Root;
        (T length, int blocker, int crossings) = (T.One, -1, 0);
        for (int k = 0; k < free.Length; k++)
        {
            int i = free[k];
            T below = (lower[i] - x[i]) * root[i], above = (upper[i] - x[i]) * root[i];
            if (direction[k] < below | direction[k] > above)
            {
                crossings++;
                T fraction = (direction[k] < below ? below : above) / direction[k];
                (length, blocker) = fraction <= length ? (fraction, k) : (length, blocker);
            }
        }

        return (length, blocker, crossings);
    }

    /// <summary>
    /// Moves along the direction. The support's gradient follows from the Newton equation, with no product.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Advance(T length, int blocker)
    {
        ReadOnlySpan<int> free = support.Variables;
        Span<T> direction = Direction, slope = SupportGradient, moved = PendingStep;
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, scale = problem.Scale;
        T shift = Numbers.From<T>(support.Shift);
        for (int k = 0; k < free.Length; k++)
        {
            int i = free[k];
            T step = length * direction[k] * scale[i];
            moved[i] += step;
            x[i] = Numbers.Clamp(x[i] + step, lower[i], upper[i]);
            slope[k] -= length * (slope[k] + shift * direction[k]);
        }

        if (blocker >= 0)
        {
            int i = free[blocker];
            x[i] = direction[blocker] < T.Zero ? lower[i] : upper[i];
            slope[(blocker + 1)..].CopyTo(slope[blocker..]);
            support.RemoveAt(blocker);
        }
    }

    /// <summary>Takes the full step, projected onto the bounds, if that ends lower than the blocked step.</summary>
    [MethodImpl(Compile.Hot)]
    private bool TryProjectedStep(ReadOnlyMatrixView<T> p, T length)
    {
        UpdateGradient(p);
        ReadOnlySpan<int> free = support.Variables;
        Span<T> direction = Direction, next = Work, moved = PendingStep;
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, scale = problem.Scale;
        for (int k = 0; k < free.Length; k++)
        {
            int i = free[k];
            next[k] = Numbers.Clamp(x[i] + direction[k] * scale[i], lower[i], upper[i]);
            moved[i] = next[k] - x[i];
        }

        double change = kernels.Dot(problem.Gradient, moved).ToDouble() + 0.5 * Curvature(p);
        moved.Clear();
        double slope = kernels.Dot(SupportGradient, direction).ToDouble();
        if (!(change < slope * length.ToDouble() * (1 - 0.5 * length.ToDouble())))
        {
            return false;
        }

        for (int k = 0; k < free.Length; k++)
        {
            x[free[k]] = next[k];
        }

        kernels.AddScaled(T.One, HessianProduct, problem.Gradient);
        return true;
    }

    /// <summary>dᵀHd for d = <see cref="PendingStep"/>. It leaves H·d in <see cref="HessianProduct"/>.</summary>
    [MethodImpl(Compile.Hot)]
    private double Curvature(ReadOnlyMatrixView<T> p)
    {
        MultiplyByHessian(p);
        return kernels.Dot(PendingStep, HessianProduct).ToDouble();
    }

    [MethodImpl(Compile.Inline)]
    private void MultiplyByHessian(ReadOnlyMatrixView<T> p)
    {
        kernels.Hadamard(problem.Ridge, PendingStep, HessianProduct);
        kernels.AddProduct(T.One, p, PendingStep, HessianProduct);
    }

    [MethodImpl(Compile.Hot)]
    private void UpdateGradient(ReadOnlyMatrixView<T> p)
    {
        MultiplyByHessian(p);
        kernels.AddScaled(T.One, HessianProduct, problem.Gradient);
        if (problem.KeepsSum)
        {
            kernels.AddScaled(_multiplierChange, problem.Units, problem.Gradient);
        }

        _multiplierChange = T.Zero;
        PendingStep.Clear();
    }
}
