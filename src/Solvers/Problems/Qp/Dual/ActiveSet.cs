using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.Problems.Qp.Dual.DualThresholds;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// A point that is optimal for its active constraints alone, and the steps of Goldfarb and Idnani that keep it so. With
/// N the active normals, Qx + c + Ny = 0, so the multiplier of an upper limit is positive.
/// </summary>
/// <remarks>
/// For a normal n, d = Jᵀn is split after the active constraints into d₁ and d₂. The primal direction is z = J₂d₂, and
/// the dual direction is r = L⁻ᵀd₁, with J and L from <see cref="GoldfarbIdnaniFactors"/>. With a side of −1 for a
/// lower limit and 1 for an upper, a step of length t is x −= side·t·z and y −= side·t·r, and the entering multiplier
/// gains side·t. The paper's normals are −side·n, and its multipliers are u = side·y ≥ 0.
/// </remarks>
internal sealed class ActiveSet(
    Backend<double> kernels, ScaledDenseQp problem, GoldfarbIdnaniFactors factors, TerminationRule rule)
{
    private readonly int[] _constraints = new int[problem.Variables];
    private readonly double[] _projection = new double[problem.Variables];
    private readonly double[] _dualDirection = new double[problem.Variables];
    private readonly double[] _primalDirection = new double[problem.Variables];
    private readonly double[] _gradient = new double[problem.Variables];

    /// <summary>For each entry of the gradient, the sum of the magnitudes of its terms.</summary>
    private readonly double[] _terms = new double[problem.Variables];

    /// <summary>The magnitudes of the terms of the residual n − Nr, and Jᵀ times that residual.</summary>
    private readonly double[] _normalTerms = new double[problem.Variables];
    private readonly double[] _residualProjection = new double[problem.Variables];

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

    /// <summary>The sum of the steps since it was last cleared, which has none of the rounding of x.</summary>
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

    /// <summary>The largest entry of the steps that the last <see cref="SolveEqualityProblem"/> made.</summary>
    public double LongestCorrection { get; private set; }

    private double DataRounding => rule.IsSingle ? SingleRounding : DoubleRounding;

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

    /// <summary>Drops the active constraint at a position, without moving.</summary>
    public void DropConstraint(int position)
    {
        (Active[_constraints[position]], Y[_constraints[position]]) = (0, 0);
        _constraints.AsSpan((position + 1)..factors.Count).CopyTo(_constraints.AsSpan(position));
        factors.Remove(position);
    }

    /// <summary>
    /// Takes a Newton step from freshly computed residuals, and drops the constraints whose multipliers then have the
    /// wrong sign. That serves as a warm start, a step of iterative refinement and, if Q is shifted, a proximal step.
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
        DropWrongSignMultipliers(budget);
    }

    /// <summary>
    /// Whether the slope along a proximal step is more than the rounding of the gradient, as the last
    /// <see cref="SolveEqualityProblem"/> found it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool IsDescent(ReadOnlySpan<double> step, ReadOnlySpan<double> shift)
    {
        double slope = 0, rounding = Math.Max(rule.Epsilon, RoundingMargin * Numbers.Epsilon<double>());
        for (int j = 0; j < step.Length; j++)
        {
            slope += Math.Abs(step[j]) * (shift[j] * Math.Abs(step[j]) - rounding * _terms[j]);
        }

        return slope > 0;
    }

    /// <summary>
    /// Raises the multiplier of a violated constraint until it holds, which is a full step. If an active multiplier
    /// reaches zero first, that is a partial step: its constraint is dropped, and the search goes on.
    /// </summary>
    /// <param name="constraint">The constraint.</param>
    /// <param name="wasInconclusive">Whether it has given a certificate of infeasibility that was rejected.</param>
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
                // Sharing the violation out moves the multipliers, and a degenerate one may cross zero.
                DropWrongSignMultipliers(budget);
                return AddResult.Redundant;
            }

            // The full step is violation/zᵀn. A dependent constraint has z = 0, and moves only the multipliers.
            (double length, int blocking) = curvature > 0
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

            if (blocking < 0)
            {
                Add(constraint, side);
                return AddResult.Added;
            }

            DropConstraint(blocking);
        }
    }

    /// <summary>Writes the Farkas certificate of the constraint that just proved infeasible: n − Nr = 0.</summary>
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
    /// Computes d, r and z for a constraint. Returns zᵀn = ‖d₂‖², or 0 if its normal depends on the active ones.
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

        Span<double> nullSpacePart = _projection.AsSpan(factors.Count);
        Span<double> dualDirection = _dualDirection.AsSpan(0, factors.Count);
        _projection.AsSpan(0, dualDirection.Length).CopyTo(dualDirection);
        factors.SolveForDual(dualDirection);
        factors.Combine(nullSpacePart, _primalDirection);
        double curvature = kernels.Dot(nullSpacePart, nullSpacePart), total = kernels.Dot(_projection, _projection);
        if (curvature > NearlyDependent * NearlyDependent * total)
        {
            return curvature;
        }

        // Reorthogonalise: the residual n − Nr has the same d₂ as n, with far less rounding.
        Array.Clear(_gradient);
        Array.Clear(_normalTerms);
        problem.AddNormal(1, constraint, _gradient, _normalTerms);
        for (int p = 0; p < dualDirection.Length; p++)
        {
            problem.AddNormal(-dualDirection[p], _constraints[p], _gradient, _normalTerms);
        }

        factors.Project(_gradient, _residualProjection);
        factors.SolveForDual(_residualProjection.AsSpan(0, dualDirection.Length));
        kernels.AddScaled(1, _residualProjection.AsSpan(0, dualDirection.Length), dualDirection);
        _residualProjection.AsSpan(dualDirection.Length).CopyTo(nullSpacePart);
        factors.Combine(nullSpacePart, _primalDirection);
        curvature = kernels.Dot(nullSpacePart, nullSpacePart);

        // Rounding the normals could change the constraint as much as a step that is all but parallel to it does.
        double noise = RoundingMargin * rounding * kernels.MaxProduct(_normalTerms, _primalDirection);
        return curvature > Math.Max(noise, Dependent * Dependent * total) ? curvature : 0;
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

    /// <summary>
    /// Solves the KKT system for the gradient g and the residuals h of the active constraints, given L⁻¹h in the dual
    /// direction: Δx = J₁L⁻¹h − J₂J₂ᵀg, and Δy = −L⁻ᵀ(L⁻¹h + J₁ᵀg).
    /// </summary>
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

    /// <summary>
    /// Restores dual feasibility, by dropping one constraint at a time and moving to the new minimum.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void DropWrongSignMultipliers(Budget budget)
    {
        for (int position; (position = WorstWrongSignMultiplier()) >= 0; budget.Steps++)
        {
            Array.Clear(_gradient);
            Array.Clear(_dualDirection);
            problem.AddNormal(-Y[_constraints[position]], _constraints[position], _gradient);
            DropConstraint(position);
            TakeNewtonStep();
        }
    }

    /// <summary>
    /// The position of the inequality whose multiplier is furthest on the wrong side of zero, or −1.</summary>
    [MethodImpl(Compile.Hot)]
    private int WorstWrongSignMultiplier()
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
    /// How far the entering multiplier may rise, up to a full step, and the position of the blocking constraint, or −1.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (double Length, int Blocking) RatioTest(int side, double length, double rounding)
    {
        ReadOnlySpan<double> dualDirection = _dualDirection.AsSpan(0, factors.Count);
        (double least, int blocking) = (rounding * kernels.MaxMagnitude(dualDirection), -1);
        for (int p = 0; p < dualDirection.Length; p++)
        {
            int k = _constraints[p];
            double rate = side * Active[k] * dualDirection[p], room = double.MaxNative(Active[k] * Y[k], 0);
            if (room < length * rate && rate > least && !problem.IsEquality(k))
            {
                (length, blocking) = (room / rate, p);
            }
        }

        return (length, blocking);
    }

    /// <summary>Whether a dependent constraint is violated only by rounding, which is then shared out.</summary>
    private bool AbsorbsViolation(int constraint, int side, double violation, bool wasInconclusive) =>
        IsRedundant(constraint, side)
            ? DistributeViolation(constraint, side, violation) || !rule.IsSingle
            : wasInconclusive && DistributeViolation(constraint, side, violation);

    /// <summary>Whether a dependent constraint's violation is the rounding of x, as the active limits show.</summary>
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

        return side * violation <= RoundingMargin * DataRounding * terms;
    }

    /// <summary>
    /// Spreads the violation of a dependent constraint over it and the rows that imply it, in proportion to what the
    /// termination rule allows each. False if together they are not allowed that much.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool DistributeViolation(int constraint, int side, double violation)
    {
        double own = problem.Allowance(constraint, side, X, rule), total = own;
        if (violation <= NegligibleViolation * own)
        {
            return true;
        }

        Span<double> allowances = _projection.AsSpan(0, factors.Count);
        Span<double> dualDirection = _dualDirection.AsSpan(0, factors.Count);
        for (int p = 0; p < dualDirection.Length; p++)
        {
            allowances[p] = problem.Allowance(_constraints[p], Active[_constraints[p]], X, rule);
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
