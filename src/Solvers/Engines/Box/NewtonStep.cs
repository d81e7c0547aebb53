namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// Moves to the minimum over the support. A member that reaches a bound on the way leaves the support, and the move
/// goes on without it. Vectors over the members are in scaled units, in which the Hessian has a unit diagonal.
/// </summary>
internal sealed partial class NewtonStep<T>(Backend<T> kernels, BoxProblem<T> problem, Support<T> support, int capacity)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>From this many members crossing a bound, dropping them at once is worth a product with P.</summary>
    private const int ManyCrossings = 4;

    private readonly Matrix<T> _vectors = new(capacity, 6);
    private T _multiplierChange;
    private double _squaredLength;

    /// <summary>
    /// The length of this solve's steps that curvature limited. Flat ones say nothing of the answer's size.
    /// </summary>
    private double _curvedLength;

    /// <summary>Whether some step has followed a <see cref="Finding.FaintRay"/>.</summary>
    public bool HasMetFaintRay { get; private set; }

    /// <summary>The members' gradient.</summary>
    private Span<T> Slope => _vectors.Column(0, support.Count);

    private Span<T> Direction => _vectors.Column(1, support.Count);

    private Span<T> Weights => _vectors.Column(2, support.Count);

    private Span<T> Work => _vectors.Column(3, support.Count);

    /// <summary>How far each variable has moved since the problem's gradient was updated.</summary>
    private Span<T> Moved => _vectors.Column(4, problem.Size);

    private Span<T> Image => _vectors.Column(5, problem.Size);

    public void Reset() => (HasMetFaintRay, _curvedLength) = (false, 0);

    /// <summary>Takes the step. Returns null, or why the solve must end.</summary>
    [MethodImpl(Compile.Hot)]
    public Finding? Take(ReadOnlyMatrixView<T> p, in Goal goal, Budget budget)
    {
        Finding? finding = support.Factor(p, budget);
        GatherSlope();

        // A projected step that fails has wasted a product with P, so each failure doubles the wait for the next try.
        for (int waiting = 0, patience = 1; finding is null && support.Count > 0; waiting--)
        {
            if (budget.Exhausted is not null)
            {
                finding = Finding.OutOfBudget;
                break;
            }

            budget.Steps++;
            bool isFlat = FindDirection();
            double fall = isFlat ? SlopeOfRay(p, goal) : 0;
            _curvedLength += isFlat ? 0 : Math.Sqrt(_squaredLength);
            HasMetFaintRay |= fall > 0;
            if (fall > goal.Faint)
            {
                finding = Finding.Ray;
                break;
            }

            (T length, int blocker, int crossings) = LongestStep();
            if (crossings >= ManyCrossings && waiting <= 0 && !problem.KeepsSum)
            {
                if (TryProjectedStep(p, length))
                {
                    support.RemoveHeld(evenIfPulled: true);
                    finding = support.Factor(p, budget);
                    GatherSlope();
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
        return finding;
    }

    /// <summary>
    /// The largest entry of the step that <see cref="Take"/> would begin with, or 0 if it is mostly along a flat
    /// direction.
    /// </summary>
    public double Preview()
    {
        GatherSlope();
        return support.Count == 0 || FindDirection() ? 0 : kernels.MaxMagnitude(Direction).Wide();
    }

    [MethodImpl(Compile.Hot)]
    private void GatherSlope()
    {
        ReadOnlySpan<int> members = support.Members;
        Span<T> slope = Slope, gradient = problem.Gradient, scale = problem.Scale;
        for (int k = 0; k < members.Length; k++)
        {
            slope[k] = gradient[members[k]] * scale[members[k]];
        }

        _multiplierChange = T.Zero;
    }

    /// <summary>
    /// Solves for the Newton direction. True if the shift, not the Hessian, is most of what limits it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool FindDirection()
    {
        Span<T> direction = Direction;
        kernels.Scale(-T.One, Slope, direction);
        support.Solve(direction);
        if (problem.KeepsSum)
        {
            T multiplier = KeepSum(direction);
            kernels.AddScaled(multiplier, Weights, Slope);
            _multiplierChange += multiplier;
        }

        _squaredLength = kernels.Dot(direction, direction).Wide();
        return 2 * support.Shift * _squaredLength > -kernels.Dot(Slope, direction).Wide();
    }

    /// <summary>
    /// Corrects a solved direction so that it keeps the sum, and returns the multiplier that does so.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private T KeepSum(Span<T> direction)
    {
        ReadOnlySpan<int> members = support.Members;
        Span<T> weights = Weights, response = _vectors.Column(5, members.Length);
        for (int k = 0; k < members.Length; k++)
        {
            weights[k] = response[k] = problem.Weights[members[k]] * problem.Scale[members[k]];
        }

        support.Solve(response);
        T multiplier = kernels.Dot(weights, direction) / kernels.Dot(weights, response);
        kernels.AddScaled(-multiplier, response, direction);
        if (members.Length == 1)
        {
            direction.Clear();
        }

        return multiplier;
    }

    /// <summary>
    /// The fraction of the direction that stays within bounds, who limits it, and how many would cross.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (T Length, int Blocker, int Crossings) LongestStep()
    {
        ReadOnlySpan<int> members = support.Members;
        Span<T> direction = Direction, x = problem.X, lower = problem.Lower, upper = problem.Upper, root = problem.Root;
        (T length, int blocker, int crossings) = (T.One, -1, 0);
        for (int k = 0; k < members.Length; k++)
        {
            int i = members[k];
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
    /// Moves along the direction. The members' gradient follows from the Newton equation, with no product.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Advance(T length, int blocker)
    {
        ReadOnlySpan<int> members = support.Members;
        Span<T> direction = Direction, slope = Slope, moved = Moved;
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, scale = problem.Scale;
        T shift = Numbers.From<T>(support.Shift);
        for (int k = 0; k < members.Length; k++)
        {
            int i = members[k];
            T step = length * direction[k] * scale[i];
            moved[i] += step;
            x[i] = Numbers.Clamp(x[i] + step, lower[i], upper[i]);
            slope[k] -= length * (slope[k] + shift * direction[k]);
        }

        if (blocker >= 0)
        {
            int i = members[blocker];
            x[i] = direction[blocker] < T.Zero ? lower[i] : upper[i];
            slope[(blocker + 1)..].CopyTo(slope[blocker..]);
            support.RemoveAt(blocker);
        }
    }

    /// <summary>Takes the whole step, clipped to the bounds, if that beats stopping at the first of them.</summary>
    [MethodImpl(Compile.Hot)]
    private bool TryProjectedStep(ReadOnlyMatrixView<T> p, T length)
    {
        UpdateGradient(p);
        ReadOnlySpan<int> members = support.Members;
        Span<T> direction = Direction, next = Work, moved = Moved;
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, scale = problem.Scale;
        for (int k = 0; k < members.Length; k++)
        {
            int i = members[k];
            next[k] = Numbers.Clamp(x[i] + direction[k] * scale[i], lower[i], upper[i]);
            moved[i] = next[k] - x[i];
        }

        double change = kernels.Dot(problem.Gradient, moved).Wide() + 0.5 * Curvature(p);
        moved.Clear();
        if (!(change < kernels.Dot(Slope, direction).Wide() * length.Wide() * (1 - 0.5 * length.Wide())))
        {
            return false;
        }

        for (int k = 0; k < members.Length; k++)
        {
            x[members[k]] = next[k];
        }

        kernels.AddScaled(T.One, Image, problem.Gradient);
        return true;
    }

    /// <summary>
    /// The Hessian's quadratic form at <see cref="Moved"/>. Leaves the product in <see cref="Image"/>.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double Curvature(ReadOnlyMatrixView<T> p)
    {
        FindImage(p);
        return kernels.Dot(Moved, Image).Wide();
    }

    [MethodImpl(Compile.Inline)]
    private void FindImage(ReadOnlyMatrixView<T> p)
    {
        kernels.Hadamard(problem.Ridge, Moved, Image);
        kernels.AddProduct(T.One, p, Moved, Image);
    }

    [MethodImpl(Compile.Hot)]
    private void UpdateGradient(ReadOnlyMatrixView<T> p)
    {
        FindImage(p);
        kernels.AddScaled(T.One, Image, problem.Gradient);
        if (problem.KeepsSum)
        {
            kernels.AddScaled(_multiplierChange, problem.Weights, problem.Gradient);
        }

        _multiplierChange = T.Zero;
        Moved.Clear();
    }
}
