namespace Hpc.Solvers.Dual;

/// <summary>
/// A point that is optimal for its active constraints alone, and the moves of the dual method that keep it so. The
/// multipliers y make Qx + c + Σ y·normal zero, so one on an upper limit is positive.
/// </summary>
internal sealed class ActiveSet(Backend<double> kernels, DenseProblem problem, ActiveBasis basis, double negligible)
{
    /// <summary>
    /// A normal depends on the active ones if no more than this share of its image lies outside theirs.
    /// </summary>
    private const double Dependence = 1e-12;

    private readonly int[] _members = new int[problem.Variables];
    private readonly double[] _image = new double[problem.Variables], _shares = new double[problem.Variables];
    private readonly double[] _move = new double[problem.Variables], _gradient = new double[problem.Variables];

    /// <summary>How an attempt to make a constraint active ended.</summary>
    public enum Entry
    {
        Entered,

        /// <summary>The active constraints imply it, to rounding.</summary>
        Implied,

        /// <summary>The active constraints contradict it.</summary>
        Contradicted,
    }

    public double[] X { get; } = new double[problem.Variables];

    /// <summary>The multiplier of each constraint.</summary>
    public double[] Y { get; } = new double[problem.Units.Length];

    /// <summary>−1 for a constraint that is active at its lower limit, 1 at its upper, and 0 for the others.</summary>
    public sbyte[] Held { get; } = new sbyte[problem.Units.Length];

    public ReadOnlySpan<int> Members => _members.AsSpan(0, basis.Count);

    public void Clear()
    {
        basis.Clear();
        Array.Clear(Held);
        Array.Clear(Y);
    }

    /// <summary>
    /// Makes a constraint active if it is independent, without moving. <see cref="Settle"/> must follow.
    /// </summary>
    public void Assume(int constraint, int side)
    {
        if (Resolve(constraint) > 0)
        {
            Add(constraint, side);
        }
    }

    /// <summary>Makes the member at a position inactive, without moving.</summary>
    public void Drop(int position)
    {
        (Held[_members[position]], Y[_members[position]]) = (0, 0);
        _members.AsSpan((position + 1)..basis.Count).CopyTo(_members.AsSpan(position));
        basis.Remove(position);
    }

    /// <summary>
    /// Takes a Newton step from freshly computed residuals, and lets go of the constraints that then pull the wrong
    /// way. That is a warm start, a step of iterative refinement and, if the Hessian is shifted, a proximal step.
    /// </summary>
    /// <param name="budget">Counts the steps.</param>
    /// <param name="isIllConditioned">Whether one rounding of the gradient would move the point by much.</param>
    [MethodImpl(Compile.Hot)]
    public void Settle(Budget budget, bool isIllConditioned)
    {
        problem.Gradient(X, _gradient, isCompensated: isIllConditioned);
        ReadOnlySpan<int> members = Members;
        for (int p = 0; p < members.Length; p++)
        {
            problem.AddNormal(Y[members[p]], members[p], _gradient);
            _shares[p] = problem.Limit(members[p], Held[members[p]]) - problem.Value(members[p], X);
        }

        basis.SolveForMove(_shares.AsSpan(0, members.Length));
        Correct();
        for (int position; (position = MostContrary()) >= 0; budget.Steps++)
        {
            Array.Clear(_gradient);
            Array.Clear(_shares);
            problem.AddNormal(-Y[_members[position]], _members[position], _gradient);
            Drop(position);
            Correct();
        }
    }

    /// <summary>
    /// Raises the multiplier of a violated constraint until it holds. A member whose own multiplier reaches zero on the
    /// way is dropped.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public Entry Enter(int constraint, Budget budget)
    {
        int side = problem.Value(constraint, X) < problem.Lower[constraint] ? -1 : 1;
        for (bool isFirst = true; ; isFirst = false)
        {
            budget.Steps++;
            double curvature = Resolve(constraint);
            Span<double> shares = _shares.AsSpan(0, basis.Count);
            if (curvature == 0 && isFirst && IsImplied(constraint, side))
            {
                return Entry.Implied;
            }

            double excess = Math.Max(side * (problem.Value(constraint, X) - problem.Limit(constraint, side)), 0);
            (double length, int blocker) =
                LongestStep(side, curvature > 0 ? excess / curvature : double.PositiveInfinity);
            if (!double.IsFinite(length))
            {
                Y[constraint] = 0;
                return Entry.Contradicted;
            }

            kernels.AddScaled(curvature > 0 ? -side * length : 0, _move, X);
            Y[constraint] += side * length;
            for (int p = 0; p < shares.Length; p++)
            {
                Y[_members[p]] -= side * length * shares[p];
            }

            if (blocker < 0)
            {
                Add(constraint, side);
                return Entry.Entered;
            }

            Drop(blocker);
        }
    }

    /// <summary>
    /// Writes the weights with which a constraint just contradicted and the active ones sum to nothing.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Contradiction(int constraint, Span<double> weights)
    {
        int side = problem.Value(constraint, X) < problem.Lower[constraint] ? -1 : 1;
        weights.Clear();
        weights[constraint] = side;

        // The first pass finds the weights, and the second corrects them from what is left of the sum.
        Array.Clear(_gradient);
        problem.AddNormal(side, constraint, _gradient);
        for (int pass = 0; pass < 2; pass++)
        {
            basis.Project(_gradient, _image);
            basis.SolveForShares(_image.AsSpan(0, basis.Count));
            for (int p = 0; p < basis.Count; p++)
            {
                weights[_members[p]] -= _image[p];
                problem.AddNormal(-_image[p], _members[p], _gradient);
            }
        }
    }

    /// <summary>
    /// Finds the image of a normal, the members' shares of it, and the move along it that keeps them. Returns how much
    /// that move changes the constraint, or 0 if the normal depends on theirs.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double Resolve(int constraint)
    {
        if (constraint < X.Length)
        {
            basis.Project(constraint, _image);
        }
        else
        {
            basis.Project(problem.Normal(constraint), _image);
        }

        Span<double> free = _image.AsSpan(basis.Count), shares = _shares.AsSpan(0, basis.Count);
        _image.AsSpan(0, shares.Length).CopyTo(shares);
        basis.SolveForShares(shares);
        basis.Combine(free, _move);
        double curvature = kernels.Dot(free, free);
        bool isComputed = curvature > Dependence * Dependence * kernels.Dot(_image, _image);

        // Rounding the normals could change the constraint as much as a move that is all but parallel to it does.
        double slant =
            curvature / (4 * negligible * (1 / problem.Reciprocals[constraint] + kernels.MaxMagnitude(shares)));
        return isComputed && slant * slant > kernels.Dot(_move, _move) ? curvature : 0;
    }

    private void Add(int constraint, int side)
    {
        (_members[basis.Count], Held[constraint]) = (constraint, (sbyte)side);
        basis.Add(_image, _move);
    }

    /// <summary>Cancels the gradient, while moving the members by the coefficients that are in the shares.</summary>
    [MethodImpl(Compile.Hot)]
    private void Correct()
    {
        Span<double> image = _image, shares = _shares.AsSpan(0, basis.Count);
        basis.Project(_gradient, image);
        for (int p = 0; p < shares.Length; p++)
        {
            (image[p], shares[p]) = (-shares[p], shares[p] + image[p]);
        }

        basis.Combine(image, _move);
        kernels.AddScaled(-1, _move, X);
        basis.SolveForShares(shares);
        for (int p = 0; p < shares.Length; p++)
        {
            Y[_members[p]] -= shares[p];
        }
    }

    /// <summary>The position of the member that pulls the wrong way most, or −1.</summary>
    [MethodImpl(Compile.Hot)]
    private int MostContrary()
    {
        (int position, double least) = (-1, 0);
        for (int p = 0; p < basis.Count; p++)
        {
            int k = _members[p];
            (position, least) =
                Held[k] * Y[k] < least && !problem.IsEquality(k) ? (p, Held[k] * Y[k]) : (position, least);
        }

        return position;
    }

    /// <summary>
    /// How far the entering multiplier may rise, up to a full step, and the member that stops it, if any.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (double Length, int Blocker) LongestStep(int side, double length)
    {
        ReadOnlySpan<double> shares = _shares.AsSpan(0, basis.Count);
        (double least, int blocker) = (negligible * kernels.MaxMagnitude(shares), -1);
        for (int p = 0; p < shares.Length; p++)
        {
            int k = _members[p];
            double rate = side * Held[k] * shares[p], room = double.MaxNative(Held[k] * Y[k], 0);
            if (room < length * rate && rate > least && !problem.IsEquality(k))
            {
                (length, blocker) = (room / rate, p);
            }
        }

        return (length, blocker);
    }

    /// <summary>Whether a dependent constraint's violation is the rounding of x, as the members' limits show.</summary>
    [MethodImpl(Compile.Hot)]
    private bool IsImplied(int constraint, int side)
    {
        double excess = -problem.Limit(constraint, side), terms = Math.Abs(excess);
        for (int p = 0; p < basis.Count; p++)
        {
            double term = _shares[p] * problem.Limit(_members[p], Held[_members[p]]);
            (excess, terms) = (excess + term, terms + Math.Abs(term));
        }

        return side * excess <= 4 * negligible * terms;
    }
}
