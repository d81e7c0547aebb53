using static Hpc.Kernels.Small.SmallQpThresholds;

namespace Hpc.Kernels.Small;

/// <summary>
/// The dual active-set method of Goldfarb and Idnani (1983), in range-space form. With x = origin + J·u the problem is
/// to find the u nearest to −Jᵀ·gradient, and the normal n of a constraint becomes v = Jᵀn.
/// </summary>
/// <remarks>
/// For the active normals V it keeps an orthonormal U and a square S with V·S = U. So S is R⁻¹ of a QR factorisation,
/// but it need not stay triangular. Stacked as the basis [U; S], they make each step a few products with one matrix,
/// and no substitution: the iterate is [−u; y], and the direction for a normal is [v; 0] − [U; S]·Uᵀv = [z; −r].
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe partial class SmallQp<TKernels>(int variables, int rows)
    : SmallQp(variables, rows, TKernels.Width)
    where TKernels : struct, IPaddedKernels<double>
{
    /// <summary>The number of active constraints.</summary>
    private nint _count;

    /// <summary>Whether the basis is that of the last solve, with the same matrices.</summary>
    private bool _isResumable;

    /// <summary>Whether pricing passes over some constraints that the active ones imply.</summary>
    private bool _hasRedundant;

    /// <summary>The squared distance from the origin to the unconstrained minimum.</summary>
    private double _reach;

    [MethodImpl(Compile.Hot)]
    public override Outcome Solve(SmallQpRule rule, Func<bool>? isInterrupted, ref SmallQpResiduals residuals)
    {
        if (!((_largestLimit = TKernels.LargestLimit(_lower, _upper, rule.Infinity, _constraints)) >= 0))
        {
            return Outcome.Failed;
        }

        Changes = 0;
        SetInitialActiveSet();
        _isResumable = false;
        StartFromZero();
        for (int refinements = 0; refinements <= MaxRefinements; refinements++)
        {
            Outcome outcome = AddViolatedConstraints(isInterrupted);
            if (outcome != Outcome.Solved)
            {
                _isResumable = outcome == Outcome.Interrupted;
                return outcome;
            }

            // The step from zero has an error of about ε·√reach times the condition number, and ‖u‖² = xᵀQx.
            double squares = Measure(rule, _hasRedundant, ref residuals);
            double accuracy = NewtonAccuracy / Epsilon * _leastEigenvalue;
            if (residuals.AreWithin(rule.Tolerance) && (refinements > 0 || _reach <= accuracy * accuracy * squares))
            {
                _isResumable = true;
                return Outcome.Solved;
            }

            StartFromPoint();
        }

        return Outcome.Failed;
    }

    [MethodImpl(Compile.Hot)]
    public override bool Refine(ReadOnlySpan<double> objectiveGradient, SmallQpRule rule)
    {
        for (int j = 0; j < objectiveGradient.Length; j++)
        {
            _gradient[j] += objectiveGradient[j] - (_qx[j] + _cost[j]);
        }

        StartFromPoint();
        if (AddViolatedConstraints(isInterrupted: null) != Outcome.Solved)
        {
            return _isResumable = false;
        }

        SmallQpResiduals residuals = default;
        Measure(rule, _hasRedundant, ref residuals);
        return _isResumable = residuals.AreWithin(rule.Tolerance);
    }

    [MethodImpl(Compile.Inline)]
    private double Limit(nint constraint, double side) => side < 0 ? _lower[constraint] : _upper[constraint];

    [MethodImpl(Compile.Inline)]
    private bool IsInequality(nint constraint) => _lower[constraint] != _upper[constraint];

    [MethodImpl(Compile.Inline)]
    private double* Normal(nint constraint) => _normals + (constraint - _stride) * _stride;

    /// <summary>Keeps the last active set, less the limits that have been taken away, or else makes one.</summary>
    [MethodImpl(Compile.Inline)]
    private void SetInitialActiveSet()
    {
        if (_isCold || !_isResumable)
        {
            ActivateFromStart();
            return;
        }

        if (_hasRedundant)
        {
            ResetWeights();
        }

        for (nint p = _count - 1; p >= 0; p--)
        {
            if (double.IsInfinity(Limit(_active[p].Constraint, _active[p].Side)))
            {
                Drop(p);
            }
        }
    }

    /// <summary>Activates the equalities, and then the limits that a warm start rests on.</summary>
    [MethodImpl(Compile.Hot)]
    private void ActivateFromStart()
    {
        double* lower = _lower, upper = _upper, start = _start;
        nint n = _variables, stride = _stride, end = stride + _rows;
        _count = 0;
        ResetWeights();
        for (nint k = 0; k < end; k++)
        {
            if (lower[k] == upper[k] && (k < n || k >= stride))
            {
                AddWithoutStep(k, 1);
            }
        }

        for (nint j = 0; j < n && !_isCold; j++)
        {
            if (start[j] <= lower[j] || start[j] >= upper[j])
            {
                AddWithoutStep(j, start[j] <= lower[j] ? -1 : 1);
            }
        }

        for (nint k = stride; k < end && !_isCold; k++)
        {
            if (start[k] != 0 && double.IsFinite(Limit(k, start[k])))
            {
                AddWithoutStep(k, start[k] < 0 ? -1 : 1);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void ResetWeights()
    {
        _hasRedundant = false;
        TKernels.Scale(1, _inverseNorms, _weights, _constraints);
        for (nint p = 0; p < _count; p++)
        {
            _weights[_active[p].Constraint] = 0;
        }
    }

    [MethodImpl(Compile.Inline)]
    private void StartFromZero()
    {
        double* limits = _direction + _stride;
        TKernels.Fill(0, _origin, _stride);
        TKernels.Fill(0, limits, _stride);
        TKernels.Fill(0, _iterate + _stride, _stride);
        for (nint p = 0; p < _count; p++)
        {
            limits[p] = Limit(_active[p].Constraint, _active[p].Side);
        }

        TakeNewtonStep(_cost);
        _reach = TKernels.Dot(_direction, _direction, _stride);
        DropWrongSignMultipliers();
    }

    /// <summary>Iterative refinement: moves the origin to the point last measured, and steps from there.</summary>
    [MethodImpl(Compile.Hot)]
    private void StartFromPoint()
    {
        double* residuals = _direction + _stride;
        TKernels.Scale(1, _values, _origin, _stride);
        TKernels.Fill(0, residuals, _stride);
        for (nint p = 0; p < _count; p++)
        {
            nint k = _active[p].Constraint;
            residuals[p] = Limit(k, _active[p].Side) - _values[k];
            if (k < _stride)
            {
                _gradient[k] += _iterate[_stride + p];
            }
        }

        TakeNewtonStep(_gradient);
        DropWrongSignMultipliers();
    }

    /// <summary>
    /// Steps from the origin to the minimum on the active set. With g = Jᵀ·gradient, and the residuals h of the active
    /// constraints in the second half of the direction, the iterate becomes [g; y] − [U; S]·(Uᵀg + Sᵀh).
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void TakeNewtonStep(double* gradient)
    {
        nint stride = _stride;
        TKernels.Dots(_inverseRoot, stride, stride, gradient, _direction, stride, isUpper: true);
        TKernels.Dots(_basis, 2 * stride, _count, _direction, _coefficients, 2 * stride, isUpper: false);
        TKernels.Scale(1, _direction, _iterate, stride);
        TKernels.Subtract(_iterate, _basis, 2 * stride, _count, _coefficients, _iterate, 2 * stride, isUpper: false);
    }
}
