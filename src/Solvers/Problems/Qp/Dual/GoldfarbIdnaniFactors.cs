namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// The factors of Goldfarb and Idnani (1983), for a definite Hessian H and the normals N of the active constraints: a
/// basis J with J·Jᵀ = H⁻¹, turned so that Nᵀ·J = [L 0]. Its first columns move the active constraints, and the others
/// keep them. Only orthogonal changes touch it, so nearly parallel constraints cost no more digits than they must.
/// </summary>
internal sealed class GoldfarbIdnaniFactors(Backend<double> kernels, int variables, int threads)
{
    private readonly Cholesky<double> _hessian = new(kernels, variables, threads);
    private readonly Cholesky<double> _triangle = new(kernels, variables, 1);
    private readonly Matrix<double> _first = new(variables, variables, clear: false);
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
        MatrixView<double> h = _hessian.NextRows(variables), inverse = _first.View;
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
        kernels.Copy(_first, _basis);
        _triangle.Truncate(0);
    }

    /// <summary>image = Jᵀ·vector.</summary>
    public void Project(ReadOnlySpan<double> vector, Span<double> projection) =>
        kernels.Product(_basis.View.Transpose(), vector, projection);

    /// <summary>The same for one axis.</summary>
    [MethodImpl(Compile.Hot)]
    public void Project(int axis, Span<double> projection)
    {
        MatrixView<double> basis = _basis.View;
        for (int k = 0; k < projection.Length; k++)
        {
            projection[k] = basis[axis, k];
        }
    }

    /// <summary>The combination of the basis's last columns, as many as there are coefficients.</summary>
    public void Combine(ReadOnlySpan<double> coefficients, Span<double> result) => kernels.Product(
        _basis.View.ColumnRange(variables - coefficients.Length, coefficients.Length), coefficients, result);

    /// <summary>Turns changes of the active constraints into coefficients of the first columns.</summary>
    public void SolveForPrimal(Span<double> changes) => _triangle.SolveLower(changes);

    /// <summary>Turns the first entries of a vector's image into the active normals' shares of the vector.</summary>
    public void SolveForDual(Span<double> projection) => _triangle.SolveUpper(projection);

    /// <summary>Makes a constraint active, with one reflection of the columns that kept the others.</summary>
    /// <param name="projection">The image of its normal, which is overwritten.</param>
    /// <param name="direction">The combination of those columns by the end of the image, which is overwritten.</param>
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

    /// <summary>Makes the constraint at a position inactive.</summary>
    public void Remove(int position) => _triangle.Remove(position, _basis.View);
}
