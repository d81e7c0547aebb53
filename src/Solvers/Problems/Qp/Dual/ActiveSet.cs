using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// A point that is optimal for its active constraints alone, and the moves of the dual method that keep it so. The
/// multipliers y make Qx + c + Σ y·normal zero, so one on an upper limit is positive.
/// </summary>
internal sealed class ActiveSet(Backend<double> kernels, DenseProblem problem, ActiveBasis basis, Accuracy accuracy)
{
    /// <summary>A normal is resolved again if no more than this share of its image lies outside the members'.</summary>
    private const double NearlyDependent = 1e-3;

    /// <summary>After that, this share is only the error of the basis.</summary>
    private const double Dependent = 1e-22;

    /// <summary>A relative change of the normals or the limits that is only rounding, in each precision.</summary>
    private const double SingleRounding = 3e-7, DoubleRounding = 2e-14;

    private readonly int[] _members = new int[problem.Variables];
    private readonly double[] _image = new double[problem.Variables], _shares = new double[problem.Variables];
    private readonly double[] _move = new double[problem.Variables], _gradient = new double[problem.Variables];

    /// <summary>For each entry of the gradient, the sum of the magnitudes of its terms.</summary>
    private readonly double[] _terms = new double[problem.Variables];

    /// <summary>
    /// The terms of the members' combination that is nearest to a normal, and the image of what it leaves.
    /// </summary>
    private readonly double[] _normalTerms = new double[problem.Variables], _leftImage = new double[problem.Variables];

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

    /// <summary>The sum of the moves since it was last cleared, which has none of the rounding of x.</summary>
    public double[] Step { get; } = new double[problem.Variables];

    /// <summary>Which entries of the gradient the last <see cref="Settle"/> found to be more than rounding.</summary>
    public bool[] IsUnbalanced { get; } = new bool[problem.Variables];

    /// <summary>The multiplier of each constraint.</summary>
    public double[] Y { get; } = new double[problem.Units.Length];

    /// <summary>−1 for a constraint that is active at its lower limit, 1 at its upper, and 0 for the others.</summary>
    public sbyte[] Held { get; } = new sbyte[problem.Units.Length];

    public ReadOnlySpan<int> Members => _members.AsSpan(0, basis.Count);

    /// <summary>The largest entry of the moves that the last <see cref="Settle"/> made.</summary>
    public double LongestCorrection { get; private set; }

    private double DataRounding => accuracy.IsSingle ? SingleRounding : DoubleRounding;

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
        if (Resolve(constraint, DataRounding) > 0)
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
    /// <param name="isShifted">
    /// Whether there are flat directions, which the rounding of the gradient must not move.
    /// </param>
    /// <param name="isIllConditioned">Whether one rounding of the gradient would move the point by much.</param>
    [MethodImpl(Compile.Hot)]
    public void Settle(Budget budget, bool isShifted, bool isIllConditioned)
    {
        problem.Gradient(X, _gradient, isShifted ? _terms : default, isCompensated: isIllConditioned);
        ReadOnlySpan<int> members = Members;
        for (int p = 0; p < members.Length; p++)
        {
            problem.AddNormal(Y[members[p]], members[p], _gradient, isShifted ? _terms : default);
            _shares[p] = problem.Limit(members[p], Held[members[p]]) - problem.Value(members[p], X);
            if (isShifted && members[p] >= X.Length
                && Math.Abs(_shares[p]) <= problem.Rounding(members[p], Held[members[p]], X) / 2)
            {
                _shares[p] = 0;
            }
        }

        for (int j = 0; isShifted && j < _gradient.Length; j++)
        {
            IsUnbalanced[j] = Math.Abs(_gradient[j]) > 2 * Numbers.Epsilon<double>() * _terms[j];
            _gradient[j] = IsUnbalanced[j] ? _gradient[j] : 0;
        }

        LongestCorrection = 0;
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
    /// Whether the slope along a proximal step is more than the rounding of the gradient, as the last
    /// <see cref="Settle"/> found it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool IsBeyondRounding(ReadOnlySpan<double> step, ReadOnlySpan<double> shift)
    {
        double excess = 0, rounding = Math.Max(accuracy.Epsilon, 4 * Numbers.Epsilon<double>());
        for (int j = 0; j < step.Length; j++)
        {
            excess += Math.Abs(step[j]) * (shift[j] * Math.Abs(step[j]) - rounding * _terms[j]);
        }

        return excess > 0;
    }

    /// <summary>
    /// Raises the multiplier of a violated constraint until it holds. A member whose own multiplier reaches zero on the
    /// way is dropped.
    /// </summary>
    /// <param name="constraint">The constraint.</param>
    /// <param name="isRefuted">Whether it has been contradicted before, and that was no proof.</param>
    /// <param name="budget">Counts the steps.</param>
    [MethodImpl(Compile.Hot)]
    public Entry Enter(int constraint, bool isRefuted, Budget budget)
    {
        double value = problem.Value(constraint, X), rounding = isRefuted ? DoubleRounding : DataRounding;
        int side = value < problem.Lower[constraint] ? -1 : 1;
        if (side * (value - problem.Limit(constraint, side)) <= problem.Rounding(constraint, side, X))
        {
            return Entry.Implied;
        }

        for (bool isFirst = true; ; isFirst = false, value = problem.Value(constraint, X))
        {
            budget.Steps++;
            double curvature = Resolve(constraint, rounding);
            double excess = Math.Max(side * (value - problem.Limit(constraint, side)), 0);
            Span<double> shares = _shares.AsSpan(0, basis.Count);
            if (curvature == 0 && isFirst && AbsorbsViolation(constraint, side, excess, isRefuted))
            {
                return Entry.Implied;
            }

            (double length, int blocker) = curvature > 0
                ? LongestStep(side, excess / curvature, rounding: 0)
                : LongestStep(side, double.PositiveInfinity, rounding);
            if (!double.IsFinite(length))
            {
                Y[constraint] = 0;
                return Entry.Contradicted;
            }

            Move(curvature > 0 ? -side * length : 0);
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

        for (int p = 0; p < basis.Count; p++)
        {
            weights[_members[p]] = -side * _shares[p];
        }
    }

    /// <summary>
    /// Finds the image of a normal, the members' shares of it, and the move along it that keeps them. Returns how much
    /// that move changes the constraint, or 0 if the normal depends on theirs.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double Resolve(int constraint, double rounding)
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
        double curvature = kernels.Dot(free, free), whole = kernels.Dot(_image, _image);
        if (curvature > NearlyDependent * NearlyDependent * whole)
        {
            return curvature;
        }

        // What the members leave of the normal has the same image outside theirs, with far less rounding.
        Array.Clear(_gradient);
        Array.Clear(_normalTerms);
        problem.AddNormal(1, constraint, _gradient, _normalTerms);
        for (int p = 0; p < shares.Length; p++)
        {
            problem.AddNormal(-shares[p], _members[p], _gradient, _normalTerms);
        }

        basis.Project(_gradient, _leftImage);
        basis.SolveForShares(_leftImage.AsSpan(0, shares.Length));
        kernels.AddScaled(1, _leftImage.AsSpan(0, shares.Length), shares);
        _leftImage.AsSpan(shares.Length).CopyTo(free);
        basis.Combine(free, _move);
        curvature = kernels.Dot(free, free);

        // Rounding the normals could change the constraint as much as a move that is all but parallel to it does.
        double noise = 4 * rounding * kernels.MaxProduct(_normalTerms, _move);
        return curvature > Math.Max(noise, Dependent * Dependent * whole) ? curvature : 0;
    }

    [MethodImpl(Compile.Inline)]
    private void Move(double factor)
    {
        kernels.AddScaled(factor, _move, X);
        kernels.AddScaled(factor, _move, Step);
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
        Move(-1);
        LongestCorrection = Math.Max(LongestCorrection, kernels.MaxMagnitude(_move));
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
    private (double Length, int Blocker) LongestStep(int side, double length, double rounding)
    {
        ReadOnlySpan<double> shares = _shares.AsSpan(0, basis.Count);
        (double least, int blocker) = (rounding * kernels.MaxMagnitude(shares), -1);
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

    /// <summary>Whether a dependent constraint is violated only by rounding, which is then shared out.</summary>
    private bool AbsorbsViolation(int constraint, int side, double excess, bool isRefuted) =>
        IsImplied(constraint, side)
            ? ShareOut(constraint, side, excess) || !accuracy.IsSingle
            : isRefuted && ShareOut(constraint, side, excess);

    /// <summary>Whether a dependent constraint's violation is the rounding of x, as the members' limits show.</summary>
    [MethodImpl(Compile.Hot)]
    private bool IsImplied(int constraint, int side)
    {
        double excess = -problem.Limit(constraint, side), terms = Math.Abs(excess);
        double least = DoubleRounding * kernels.MaxMagnitude(_shares.AsSpan(0, basis.Count));
        for (int p = 0; p < basis.Count; p++)
        {
            double term = Math.Abs(_shares[p]) > least ? _shares[p] * problem.Limit(_members[p], Held[_members[p]]) : 0;
            (excess, terms) = (excess + term, terms + Math.Abs(term));
        }

        return side * excess <= 4 * DataRounding * terms;
    }

    /// <summary>
    /// Spreads the violation of a dependent constraint over it and the rows that imply it, in proportion to what the
    /// termination rule allows each. False if together they are not allowed that much.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool ShareOut(int constraint, int side, double excess)
    {
        double own = problem.Allowance(constraint, side, X, accuracy), total = own;
        if (excess <= own / 4)
        {
            return true;
        }

        Span<double> allowances = _image.AsSpan(0, basis.Count), shares = _shares.AsSpan(0, basis.Count);
        for (int p = 0; p < shares.Length; p++)
        {
            allowances[p] = problem.Allowance(_members[p], Held[_members[p]], X, accuracy);
            total += Math.Abs(shares[p]) * allowances[p];
        }

        if (excess > total)
        {
            return false;
        }

        for (int p = 0; p < shares.Length; p++)
        {
            shares[p] = -side * Math.Sign(shares[p]) * allowances[p] * (excess / total);
        }

        Array.Clear(_gradient);
        basis.SolveForMove(shares);
        Correct();
        return true;
    }
}
