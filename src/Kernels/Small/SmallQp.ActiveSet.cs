using static Hpc.Kernels.Small.SmallQpThresholds;

namespace Hpc.Kernels.Small;

// Adding and dropping constraints.
internal sealed unsafe partial class SmallQp<TKernels>
{
    /// <summary>Makes the most violated constraint active, until there is none.</summary>
    [MethodImpl(Compile.Inline)]
    private Outcome AddViolatedConstraints(Func<bool>? isInterrupted)
    {
        while (true)
        {
            UpdateValues();
            nint k = TKernels.MostViolated(_values, _lower, _upper, _weights, _constraints);
            if (k < 0)
            {
                return k == -1 ? Outcome.Solved : Outcome.Failed;
            }

            if (isInterrupted?.Invoke() == true)
            {
                return Outcome.Interrupted;
            }

            if (Changes > MaxChanges(_variables) || !AddConstraint(k))
            {
                return Outcome.Failed;
            }
        }
    }

    /// <summary>Computes x, which is exactly on its active bounds, and Ax.</summary>
    [MethodImpl(Compile.Hot)]
    private void UpdateValues()
    {
        nint stride = _stride;
        double* x = _values;
        TKernels.Subtract(_origin, _inverseRoot, stride, _variables, _iterate, x, stride, isUpper: true);
        for (Active* active = _active, end = active + _count; active < end; active++)
        {
            if (active->Constraint < stride)
            {
                x[active->Constraint] = Limit(active->Constraint, active->Side);
            }
        }

        for (nint j = 0; _hasRedundant && j < _variables; j++)
        {
            x[j] = _weights[j] == 0 ? Math.Clamp(x[j], _lower[j], _upper[j]) : x[j];
        }

        TKernels.Dots(_normals, stride, _rows, x, x + stride, stride, isUpper: false);
    }

    /// <summary>
    /// Raises the multiplier of a violated constraint until it holds. If an active multiplier reaches zero first, its
    /// constraint is dropped, and the search goes on. False if the active constraints seem to contradict it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool AddConstraint(nint k)
    {
        nint stride = _stride;
        double side = _values[k] < _lower[k] ? -1 : 1, violation = side * (_values[k] - Limit(k, side));
        for (double multiplier = 0; ;)
        {
            Changes++;
            bool isIndependent = ComputeDirection(k, out double curvature, out double total);

            // Whether the violation of a dependent constraint is only noise is for the termination rule to confirm.
            if (!isIndependent && multiplier == 0 && violation - Epsilon
                <= NegligibleViolation * Math.Sqrt(total * (_reach + TKernels.Dot(_iterate, _iterate, stride))))
            {
                _weights[k] = 0;
                _hasRedundant = true;
                return true;
            }

            // The ratio test. In a dependent normal, the share of an active one may be only rounding.
            double length = isIndependent ? violation / curvature : double.PositiveInfinity;
            double least = isIndependent ? 0 : Dependent / _inverseNorms[k];
            nint blocking = -1;
            for (nint p = 0; p < _count; p++)
            {
                (nint other, double otherSide) = _active[p];
                double rate = -side * otherSide * _direction[stride + p];
                double room = double.MaxNative(otherSide * _iterate[stride + p], 0);
                if (room < length * rate && rate > least * _inverseNorms[other] && IsInequality(other))
                {
                    (length, blocking) = (room / rate, p);
                }
            }

            if (!double.IsFinite(length))
            {
                return false;
            }

            TKernels.AddScaled(side * length, _direction, _iterate, _iterate, 2 * stride);
            multiplier += side * length;
            if (blocking < 0)
            {
                _iterate[stride + _count] = multiplier;
                Append(k, side, curvature);
                return true;
            }

            violation = double.MaxNative(violation - length * curvature, 0);
            Drop(blocking);
        }
    }

    /// <summary>Makes an inactive constraint active if it is independent. A Newton step must follow.</summary>
    [MethodImpl(Compile.Hot)]
    private void AddWithoutStep(nint k, double side)
    {
        if (_weights[k] > 0 && ComputeDirection(k, out double curvature, out _))
        {
            Append(k, side, curvature);
        }
    }

    /// <summary>Computes [z; −r] by Gram-Schmidt, with ‖z‖² and ‖v‖². False if the normal is dependent.</summary>
    [MethodImpl(Compile.Hot)]
    private bool ComputeDirection(nint k, out double curvature, out double total)
    {
        nint stride = _stride, count = _count;
        double* direction = _direction, basis = _basis, coefficients = _coefficients;
        for (nint j = 0; k < stride && j < stride; j++)
        {
            direction[j] = _inverseRoot[j * stride + k];
        }

        if (k >= stride)
        {
            TKernels.Dots(_inverseRoot, stride, stride, Normal(k), direction, stride, isUpper: true);
        }

        TKernels.Fill(0, direction + stride, stride);
        double left = total = TKernels.Dot(direction, direction, stride);
        for (int pass = 0; count > 0 && pass < 2 && (pass == 0 || left < Reorthogonalize * total); pass++)
        {
            TKernels.Dots(basis, 2 * stride, count, direction, coefficients, stride, isUpper: false);
            TKernels.Subtract(direction, basis, 2 * stride, count, coefficients, direction, 2 * stride, isUpper: false);
            left = TKernels.Dot(direction, direction, stride);
        }

        curvature = left;
        return left > Dependent * total && count < _variables;
    }

    /// <summary>Adds the direction to the basis, with a 1 for its own normal.</summary>
    [MethodImpl(Compile.Inline)]
    private void Append(nint k, double side, double curvature)
    {
        double* column = _basis + 2 * _stride * _count;
        double inverse = 1 / Math.Sqrt(curvature);
        TKernels.Scale(inverse, _direction, column, 2 * _stride);
        column[_stride + _count] = inverse;
        _active[_count++] = new(k, side);
        _weights[k] = 0;
    }

    /// <summary>Restores dual feasibility, by dropping the worst multiplier until none has the wrong sign.</summary>
    [MethodImpl(Compile.Inline)]
    private void DropWrongSignMultipliers()
    {
        for (nint worst = 0; worst >= 0;)
        {
            double least = 0;
            worst = -1;
            for (nint p = 0; p < _count; p++)
            {
                double signed = _active[p].Side * _iterate[_stride + p];
                if (signed < 0 && signed < least * _inverseNorms[_active[p].Constraint]
                    && IsInequality(_active[p].Constraint))
                {
                    (worst, least) = (p, signed / _inverseNorms[_active[p].Constraint]);
                }
            }

            if (worst >= 0)
            {
                Changes++;
                Drop(worst);
            }
        }
    }

    /// <summary>
    /// Drops an active constraint, and moves the iterate to the minimum without it. One Householder reflection gathers
    /// its row h of S into the last column of the basis, which is then left off. The last constraint takes its place.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Drop(nint position)
    {
        nint length = 2 * _stride, last = _count - 1, row = _stride + position, lastRow = _stride + last;
        double* basis = _basis, h = _coefficients, sum = _direction;
        double squares = 0;
        for (nint p = 0; p <= last; p++)
        {
            h[p] = basis[p * length + row];
            squares += h[p] * h[p];
        }

        // The sum is −[U; S]·h, and then minus the product with the Householder vector.
        TKernels.Fill(0, sum, length);
        TKernels.Subtract(sum, basis, length, last + 1, h, sum, length, isUpper: false);
        TKernels.AddScaled(_iterate[row] / squares, sum, _iterate, _iterate, length);
        double norm = Math.CopySign(Math.Sqrt(squares), h[last]), factor = 1 / (squares + norm * h[last]);
        TKernels.AddScaled(-norm, basis + last * length, sum, sum, length);
        for (nint p = 0; p < last; p++)
        {
            double* column = basis + p * length;
            TKernels.AddScaled(factor * h[p], sum, column, column, length);
            column[row] = column[lastRow];
            column[lastRow] = 0;
        }

        _iterate[row] = _iterate[lastRow];
        _iterate[lastRow] = 0;
        _weights[_active[position].Constraint] = _inverseNorms[_active[position].Constraint];
        _active[position] = _active[_count = last];

        // What the active constraints implied may now be violated.
        if (_hasRedundant)
        {
            ResetWeights();
        }
    }
}
