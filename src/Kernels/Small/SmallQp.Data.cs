namespace Hpc.Kernels.Small;

// Taking in a problem, and giving back its answer.
internal sealed unsafe partial class SmallQp<TKernels>
{
    /// <summary>The largest finite limit, which sets the noise in the rows.</summary>
    private double _largestLimit;
    private double _leastEigenvalue;
    private bool _isCold;

    [MethodImpl(Compile.Hot)]
    public override SmallQpEntries Inspect()
    {
        double* q = _staged;
        nint n = _variables, stride = _stride;
        double largestInQ = TKernels.Extremes(q, n * stride).Largest, leastDiagonal = double.PositiveInfinity;
        (double largestInA, double leastInA) = TKernels.Extremes(q + stride * stride, _rows * stride);
        for (nint j = 0; j < n; j++)
        {
            leastDiagonal = double.MinNative(leastDiagonal, q[j * stride + j]);
        }

        bool isValid = TKernels.IsSymmetric(q, stride) && largestInQ >= 0 && largestInA >= 0;
        return new(isValid, leastInA, leastDiagonal, largestInQ);
    }

    /// <remarks>
    /// Q = LDLᵀ and J = L⁻ᵀD^-½ come from one pass. Each column is formed from those before it, and has L·D below its
    /// diagonal and L⁻ᵀ above. Once a row of L has been used it is cleared, so that only L⁻ᵀ is left at the end.
    /// </remarks>
    [MethodImpl(Compile.Hot)]
    public override double Factor()
    {
        double* q = _staged, root = _inverseRoot, row = _coefficients, inversePivots = _qx, diagonal = _terms;
        nint n = _variables, stride = _stride;
        _staged = _q;
        _q = q;
        _normals = q + stride * stride;
        _isResumable = false;
        TKernels.Fill(0, diagonal, stride);
        TKernels.Fill(0, _gradient, stride);
        for (nint j = 0; j < n; j++)
        {
            double pivot = diagonal[j] = q[j * stride + j];
            double* entry = root + j;
            for (nint k = 0; k < j; k++, entry += stride)
            {
                pivot -= *entry * (row[k] = *entry * inversePivots[k]);
                *entry = 0;
            }

            if (!(pivot > 0))
            {
                return 0;
            }

            inversePivots[j] = 1 / pivot;
            TKernels.CopyBelow(q + j * stride, j, root + j * stride, stride);
            TKernels.Subtract(root + j * stride, root, stride, j, row, root + j * stride, stride, isUpper: false);
            _gradient[j] = 1 / diagonal[j];
        }

        // The trace of the inverse on a unit diagonal is Σ Qᵢᵢ·Jᵢₖ². Pricing measures its distances in those units too.
        for (nint j = 0; j < n; j++)
        {
            TKernels.Scale(Math.Sqrt(inversePivots[j]), root + j * stride, root + j * stride, stride);
            _inverseNorms[j] = Math.Sqrt(diagonal[j]);
        }

        TKernels.InverseNorms(_normals, _rows, _gradient, _inverseNorms + stride, stride);
        return _leastEigenvalue = 1 / TKernels.WeightedSquares(root, n, diagonal, stride);
    }

    [MethodImpl(Compile.Hot)]
    public override bool Load(
        ReadOnlySpan<double> c, in Limits<double> lower, in Limits<double> upper, in Limits<double> rowLower,
        in Limits<double> rowUpper, ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        nint n = _variables, m = _rows, stride = _stride;
        fixed (double* cost = c, point = x, multipliers = y)
        fixed (double* below = lower.Each, above = upper.Each, rowsBelow = rowLower.Each, rowsAbove = rowUpper.Each)
        {
            TKernels.Pad(cost, 0, n, _cost);
            TKernels.Pad(point, 0, n, _start);
            TKernels.Pad(below, lower.Common, n, _lower);
            TKernels.Pad(above, upper.Common, n, _upper);
            TKernels.Pad(multipliers, 0, m, _start + stride);
            TKernels.Pad(rowsBelow, rowLower.Common, m, _lower + stride);
            TKernels.Pad(rowsAbove, rowUpper.Common, m, _upper + stride);
        }

        double largestStart = TKernels.Extremes(_start, _constraints).Largest;
        _isCold = largestStart == 0;
        return largestStart >= 0 && TKernels.Extremes(_cost, stride).Largest >= 0;
    }

    [MethodImpl(Compile.Hot)]
    public override void Store(Span<double> x, Span<double> y)
    {
        nint stride = _stride;
        fixed (double* point = x, multipliers = y)
        {
            TKernels.Unpad(_values, _variables, point);
            TKernels.Fill(0, _start + stride, _constraints - stride);
            TKernels.Unpad(_start + stride, _rows, multipliers);
            for (nint p = 0; p < _count; p++)
            {
                if (_active[p].Constraint >= stride)
                {
                    multipliers[_active[p].Constraint - stride] = _iterate[stride + p];
                }
            }
        }

        GC.KeepAlive(this);
    }
}
