namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// The factors of Goldfarb and Idnani (1983), for a definite Hessian H and the normals N of the active constraints: J =
/// [J₁ J₂] with JJᵀ = H⁻¹ and NᵀJ = [L 0], where L is their Rᵀ. J₂ spans the null space of Nᵀ. All updates are
/// orthogonal, so nearly parallel constraints cost no more digits than they must.
/// </summary>
internal sealed class GoldfarbIdnaniFactors(Backend<double> kernels, int variables, int threads)
{
    private readonly Cholesky<double> _hessian = new(kernels, variables, threads);
    private readonly Cholesky<double> _triangle = new(kernels, variables, 1);
    private readonly Matrix<double> _initialBasis = new(variables, variables, clear: false);
    private readonly Matrix<double> _basis = new(variables, variables, clear: false);

    /// <summary>The number of active constraints.</summary>
    public int Count => _triangle.Count;

    /// <summary>
    /// Factors Q plus a diagonal shift. Returns about the least eigenvalue of that, on a unit diagonal, or 0 if it is
    /// not definite. <see cref="Clear"/> must follow.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double Factor(ReadOnlyMatrixView<double> q, ReadOnlySpan<double> shift)
    {
        _hessian.Truncate(0);
        MatrixView<double> h = _hessian.NextRows(variables), inverse = _initialBasis.View;
        kernels.Copy(q, h);
        inverse.Fill(0);
        for (int j = 0; j < variables; j++)
        {
            (h[j, j], inverse[j, j]) = (h[j, j] + shift[j], 1);
        }

        if (!_hessian.Extend(variables, leastPivot: double.Epsilon))
        {
            return 0;
        }

        _hessian.DivideByTranspose(inverse);
        double trace = 0;
        for (int j = 0; j < variables; j++)
        {
            ReadOnlySpan<double> column = inverse.Column(j);
            for (int i = 0; i <= j; i++)
            {
                trace += column[i] * column[i] * (q[i, i] + shift[i]);
            }
        }

        return double.IsNaN(trace) ? 0 : 1 / trace;
    }

    /// <summary>Makes every constraint inactive.</summary>
    public void Clear()
    {
        kernels.Copy(_initialBasis, _basis);
        _triangle.Truncate(0);
    }

    /// <summary>projection = Jᵀ·vector.</summary>
    public void Project(ReadOnlySpan<double> vector, Span<double> projection) =>
        kernels.Product(_basis.View.Transpose(), vector, projection);

    /// <summary>The same for a unit vector, which is the normal of a bound.</summary>
    [MethodImpl(Compile.Hot)]
    public void Project(int axis, Span<double> projection)
    {
        MatrixView<double> basis = _basis.View;
        for (int k = 0; k < projection.Length; k++)
        {
            projection[k] = basis[axis, k];
        }
    }

    /// <summary>The last columns of J times the coefficients: J₂d₂, or all of J.</summary>
    public void Combine(ReadOnlySpan<double> coefficients, Span<double> result) => kernels.Product(
        _basis.View.ColumnRange(variables - coefficients.Length, coefficients.Length), coefficients, result);

    /// <summary>Multiplies by L⁻¹, which turns changes of the active constraints into coefficients of J₁.</summary>
    public void SolveForPrimal(Span<double> changes) => _triangle.SolveLower(changes);

    /// <summary>Multiplies by L⁻ᵀ, which turns d₁ into r.</summary>
    public void SolveForDual(Span<double> projection) => _triangle.SolveUpper(projection);

    /// <summary>Makes a constraint active, with one Householder reflection of J₂.</summary>
    /// <param name="projection">d = Jᵀn, which is overwritten.</param>
    /// <param name="direction">z = J₂d₂, which is overwritten.</param>
    [MethodImpl(Compile.Hot)]
    public void Add(Span<double> projection, Span<double> direction)
    {
        int first = Count;
        double length =
            Math.CopySign(Math.Sqrt(kernels.Dot(projection[first..], projection[first..])), projection[first]);
        kernels.AddScaled(length, _basis.Column(first), direction);
        projection[first] += length;
        double factor = -1 / (length * projection[first]);
        for (int k = first; k < projection.Length; k++)
        {
            if (projection[k] != 0)
            {
                kernels.AddScaled(factor * projection[k], direction, _basis.Column(k, variables));
            }
        }

        projection[first] = -length;
        _triangle.AppendFactored(projection[..(first + 1)]);
    }

    /// <summary>Drops the constraint at a position, with Givens rotations.</summary>
    public void Remove(int position) => _triangle.Remove(position, _basis.View);
}
