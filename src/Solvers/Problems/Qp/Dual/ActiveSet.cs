using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// A point that is optimal for its active constraints alone, and the moves of the dual method that keep it so. The
/// multipliers y make Qx + c + Σ y·normal zero, so one on an upper limit is positive.
/// </summary>
internal sealed class ActiveSet(
    Backend<double> kernels, ScaledDenseQp problem, GoldfarbIdnaniFactors factors, TerminationRule accuracy)
{
    /// <summary>A normal is resolved again if no more than this share of its image lies outside the members'.</summary>
    private const double NearlyDependent = 1e-3;

    /// <summary>After that, this share is only the error of the basis.</summary>
    private const double Dependent = 1e-22;

    /// <summary>A relative change of the normals or the limits that is only rounding, in each precision.</summary>
    private const double SingleRounding = 3e-7, DoubleRounding = 2e-14;

    private readonly int[] _constraints = new int[problem.Variables];
    private readonly double[] _projection = new double[problem.Variables];
    private readonly double[] _dualDirection = new double[problem.Variables];
    private readonly double[] _primalDirection = new double[problem.Variables];
    private readonly double[] _gradient = new double[problem.Variables];

    /// <summary>For each entry of the gradient, the sum of the magnitudes of its terms.</summary>
    private readonly double[] _terms = new double[problem.Variables];

    /// <summary>
    /// The terms of the members' combination that is nearest to a normal, and the image of what it leaves.
    /// </summary>
    private readonly double[] _normalTerms = new double[problem.Variables];
    private readonly double[] _remainderProjection = new double[problem.Variables];

    /// <summary>How an attempt to make a constraint active ended.</summary>
    public enum AddResult
    {
        Added,

        /// <summary>The active constraints imply it, to rounding.</summary>
        Redundant,

        /// <summary>The active constraints contradict it.</summary>
        Infeasible,
    }

    public double[] X { get; } = new double[problem.Variables];

    /// <summary>The sum of the moves since it was last cleared, which has none of the rounding of x.</summary>
    public double[] Step { get; } = new double[problem.Variables];

    /// <summary>
    /// Which entries of the gradient the last <see cref="SolveEqualityProblem"/> found to be more than rounding.
    /// </summary>
    public bool[] HasGradient { get; } = new bool[problem.Variables];

    /// <summary>The multiplier of each constraint.</summary>
    public double[] Y { get; } = new double[problem.Units.Length];

    /// <summary>−1 for a constraint that is active at its lower limit, 1 at its upper, and 0 for the others.</summary>
    public sbyte[] Active { get; } = new sbyte[problem.Units.Length];

    public ReadOnlySpan<int> Constraints => _constraints.AsSpan(0, factors.Count);

    /// <summary>The largest entry of the moves that the last <see cref="SolveEqualityProblem"/> made.</summary>
    public double LongestCorrection { get; private set; }

    private double DataRounding => accuracy.IsSingle ? SingleRounding : DoubleRounding;

    public void Clear()
    {
        factors.Clear();
        Array.Clear(Active);
        Array.Clear(Y);
    }

    /// <summary>
    /// Makes a constraint active if it is independent, without moving. <see cref="SolveEqualityProblem"/> must follow.
    /// </summary>
    public void AddWithoutStep(int constraint, int side)
    {
        if (ComputeDirections(constraint, DataRounding) > 0)
        {
            Add(constraint, side);
        }
    }

    /// <summary>Makes the member at a position inactive, without moving.</summary>
    public void DropConstraint(int position)
    {
        (Active[_constraints[position]], Y[_constraints[position]]) = (0, 0);
        _constraints.AsSpan((position + 1)..factors.Count).CopyTo(_constraints.AsSpan(position));
        factors.Remove(position);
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
    public void SolveEqualityProblem(Budget budget, bool isShifted, bool isIllConditioned)
    {
        problem.Gradient(X, _gradient, isShifted ? _terms : default, isCompensated: isIllConditioned);
        ReadOnlySpan<int> constraints = Constraints;
        for (int p = 0; p < constraints.Length; p++)
        {
            problem.AddNormal(Y[constraints[p]], constraints[p], _gradient, isShifted ? _terms : default);
            _dualDirection[p] =
                problem.Limit(constraints[p], Active[constraints[p]]) - problem.Value(constraints[p], X);
            if (isShifted && constraints[p] >= X.Length
                && Math.Abs(_dualDirection[p]) <= problem.Rounding(constraints[p], Active[constraints[p]], X) / 2)
            {
                _dualDirection[p] = 0;
            }
        }

        for (int j = 0; isShifted && j < _gradient.Length; j++)
        {
            HasGradient[j] = Math.Abs(_gradient[j]) > 2 * Numbers.Epsilon<double>() * _terms[j];
            _gradient[j] = HasGradient[j] ? _gradient[j] : 0;
        }

        LongestCorrection = 0;
        factors.SolveForPrimal(_dualDirection.AsSpan(0, constraints.Length));
        TakeNewtonStep();
        for (int position; (position = MostNegativeMultiplier()) >= 0; budget.Steps++)
        {
            Array.Clear(_gradient);
            Array.Clear(_dualDirection);
            problem.AddNormal(-Y[_constraints[position]], _constraints[position], _gradient);
            DropConstraint(position);
            TakeNewtonStep();
        }
    }

    /// <summary>
    /// Whether the slope along a proximal step is more than the rounding of the gradient, as the last
    /// <see cref="SolveEqualityProblem"/> found it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool IsBeyondRounding(ReadOnlySpan<double> step, ReadOnlySpan<double> shift)
    {
        double violation = 0, rounding = Math.Max(accuracy.Epsilon, 4 * Numbers.Epsilon<double>());
        for (int j = 0; j < step.Length; j++)
        {
            violation += Math.Abs(step[j]) * (shift[j] * Math.Abs(step[j]) - rounding * _terms[j]);
        }

        return violation > 0;
    }

    /// <summary>
    /// Raises the multiplier of a violated constraint until it holds. A member whose own multiplier reaches zero on the
    /// way is dropped.
    /// </summary>
    /// <param name="constraint">The constraint.</param>
    /// <param name="wasInconclusive">Whether it has been contradicted before, and that was no proof.</param>
    /// <param name="budget">Counts the steps.</param>
    [MethodImpl(Compile.Hot)]
    public AddResult AddConstraint(int constraint, bool wasInconclusive, Budget budget)
    {
        double value = problem.Value(constraint, X), rounding = wasInconclusive ? DoubleRounding : DataRounding;
        int side = value < problem.Lower[constraint] ? -1 : 1;
        if (side * (value - problem.Limit(constraint, side)) <= problem.Rounding(constraint, side, X))
        {
            return AddResult.Redundant;
        }

        for (bool isFirst = true; ; isFirst = false, value = problem.Value(constraint, X))
        {
            budget.Steps++;
            double curvature = ComputeDirections(constraint, rounding);
            double violation = Math.Max(side * (value - problem.Limit(constraint, side)), 0);
            Span<double> dualDirection = _dualDirection.AsSpan(0, factors.Count);
            if (curvature == 0 && isFirst && AbsorbsViolation(constraint, side, violation, wasInconclusive))
            {
                return AddResult.Redundant;
            }

            (double length, int blocker) = curvature > 0
                ? RatioTest(side, violation / curvature, rounding: 0)
                : RatioTest(side, double.PositiveInfinity, rounding);
            if (!double.IsFinite(length))
            {
                Y[constraint] = 0;
                return AddResult.Infeasible;
            }

            MovePrimal(curvature > 0 ? -side * length : 0);
            Y[constraint] += side * length;
            for (int p = 0; p < dualDirection.Length; p++)
            {
                Y[_constraints[p]] -= side * length * dualDirection[p];
            }

            if (blocker < 0)
            {
                Add(constraint, side);
                return AddResult.Added;
            }

            DropConstraint(blocker);
        }
    }

    /// <summary>
    /// Writes the weights with which a constraint just contradicted and the active ones sum to nothing.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void InfeasibilityCertificate(int constraint, Span<double> weights)
    {
        int side = problem.Value(constraint, X) < problem.Lower[constraint] ? -1 : 1;
        weights.Clear();
        weights[constraint] = side;

        for (int p = 0; p < factors.Count; p++)
        {
            weights[_constraints[p]] = -side * _dualDirection[p];
        }
    }

    /// <summary>
    /// Finds the image of a normal, the members' shares of it, and the move along it that keeps them. Returns how much
    /// that move changes the constraint, or 0 if the normal depends on theirs.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double ComputeDirections(int constraint, double rounding)
    {
        if (constraint < X.Length)
        {
            factors.Project(constraint, _projection);
        }
        else
        {
            factors.Project(problem.Normal(constraint), _projection);
        }

        Span<double> free = _projection.AsSpan(factors.Count), dualDirection = _dualDirection.AsSpan(0, factors.Count);
        _projection.AsSpan(0, dualDirection.Length).CopyTo(dualDirection);
        factors.SolveForDual(dualDirection);
        factors.Combine(free, _primalDirection);
        double curvature = kernels.Dot(free, free), whole = kernels.Dot(_projection, _projection);
        if (curvature > NearlyDependent * NearlyDependent * whole)
        {
            return curvature;
        }

        // What the members leave of the normal has the same image outside theirs, with far less rounding.
        Array.Clear(_gradient);
        Array.Clear(_normalTerms);
        problem.AddNormal(1, constraint, _gradient, _normalTerms);
        for (int p = 0; p < dualDirection.Length; p++)
        {
            problem.AddNormal(-dualDirection[p], _constraints[p], _gradient, _normalTerms);
        }

        factors.Project(_gradient, _remainderProjection);
        factors.SolveForDual(_remainderProjection.AsSpan(0, dualDirection.Length));
        kernels.AddScaled(1, _remainderProjection.AsSpan(0, dualDirection.Length), dualDirection);
        _remainderProjection.AsSpan(dualDirection.Length).CopyTo(free);
        factors.Combine(free, _primalDirection);
        curvature = kernels.Dot(free, free);

        // Rounding the normals could change the constraint as much as a move that is all but parallel to it does.
        double noise = 4 * rounding * kernels.MaxProduct(_normalTerms, _primalDirection);
        return curvature > Math.Max(noise, Dependent * Dependent * whole) ? curvature : 0;
    }

    [MethodImpl(Compile.Inline)]
    private void MovePrimal(double factor)
    {
        kernels.AddScaled(factor, _primalDirection, X);
        kernels.AddScaled(factor, _primalDirection, Step);
    }

    private void Add(int constraint, int side)
    {
        (_constraints[factors.Count], Active[constraint]) = (constraint, (sbyte)side);
        factors.Add(_projection, _primalDirection);
    }

    /// <summary>Cancels the gradient, while moving the members by the coefficients that are in the shares.</summary>
    [MethodImpl(Compile.Hot)]
    private void TakeNewtonStep()
    {
        Span<double> projection = _projection, dualDirection = _dualDirection.AsSpan(0, factors.Count);
        factors.Project(_gradient, projection);
        for (int p = 0; p < dualDirection.Length; p++)
        {
            (projection[p], dualDirection[p]) = (-dualDirection[p], dualDirection[p] + projection[p]);
        }

        factors.Combine(projection, _primalDirection);
        MovePrimal(-1);
        LongestCorrection = Math.Max(LongestCorrection, kernels.MaxMagnitude(_primalDirection));
        factors.SolveForDual(dualDirection);
        for (int p = 0; p < dualDirection.Length; p++)
        {
            Y[_constraints[p]] -= dualDirection[p];
        }
    }

    /// <summary>The position of the member that pulls the wrong way most, or −1.</summary>
    [MethodImpl(Compile.Hot)]
    private int MostNegativeMultiplier()
    {
        (int position, double least) = (-1, 0);
        for (int p = 0; p < factors.Count; p++)
        {
            int k = _constraints[p];
            (position, least) =
                Active[k] * Y[k] < least && !problem.IsEquality(k) ? (p, Active[k] * Y[k]) : (position, least);
        }

        return position;
    }

    /// <summary>
    /// How far the entering multiplier may rise, up to a full step, and the member that stops it, if any.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (double Length, int Blocker) RatioTest(int side, double length, double rounding)
    {
        ReadOnlySpan<double> dualDirection = _dualDirection.AsSpan(0, factors.Count);
        (double least, int blocker) = (rounding * kernels.MaxMagnitude(dualDirection), -1);
        for (int p = 0; p < dualDirection.Length; p++)
        {
            int k = _constraints[p];
            double rate = side * Active[k] * dualDirection[p], room = double.MaxNative(Active[k] * Y[k], 0);
            if (room < length * rate && rate > least && !problem.IsEquality(k))
            {
                (length, blocker) = (room / rate, p);
            }
        }

        return (length, blocker);
    }

    /// <summary>Whether a dependent constraint is violated only by rounding, which is then shared out.</summary>
    private bool AbsorbsViolation(int constraint, int side, double violation, bool wasInconclusive) =>
        IsRedundant(constraint, side)
            ? DistributeViolation(constraint, side, violation) || !accuracy.IsSingle
            : wasInconclusive && DistributeViolation(constraint, side, violation);

    /// <summary>Whether a dependent constraint's violation is the rounding of x, as the members' limits show.</summary>
    [MethodImpl(Compile.Hot)]
    private bool IsRedundant(int constraint, int side)
    {
        double violation = -problem.Limit(constraint, side), terms = Math.Abs(violation);
        double least = DoubleRounding * kernels.MaxMagnitude(_dualDirection.AsSpan(0, factors.Count));
        for (int p = 0; p < factors.Count; p++)
        {
            double term = Math.Abs(_dualDirection[p]) > least
                ? _dualDirection[p] * problem.Limit(_constraints[p], Active[_constraints[p]]) : 0;
            (violation, terms) = (violation + term, terms + Math.Abs(term));
        }

        return side * violation <= 4 * DataRounding * terms;
    }

    /// <summary>
    /// Spreads the violation of a dependent constraint over it and the rows that imply it, in proportion to what the
    /// termination rule allows each. False if together they are not allowed that much.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool DistributeViolation(int constraint, int side, double violation)
    {
        double own = problem.Allowance(constraint, side, X, accuracy), total = own;
        if (violation <= own / 4)
        {
            return true;
        }

        Span<double> allowances = _projection.AsSpan(0, factors.Count);
        Span<double> dualDirection = _dualDirection.AsSpan(0, factors.Count);
        for (int p = 0; p < dualDirection.Length; p++)
        {
            allowances[p] = problem.Allowance(_constraints[p], Active[_constraints[p]], X, accuracy);
            total += Math.Abs(dualDirection[p]) * allowances[p];
        }

        if (violation > total)
        {
            return false;
        }

        for (int p = 0; p < dualDirection.Length; p++)
        {
            dualDirection[p] = -side * Math.Sign(dualDirection[p]) * allowances[p] * (violation / total);
        }

        Array.Clear(_gradient);
        factors.SolveForPrimal(dualDirection);
        TakeNewtonStep();
        return true;
    }
}
