namespace Hpc.Solvers.Linear;

/// <summary>What can be told about a symmetric matrix without factoring it.</summary>
internal static class Convexity
{
    /// <summary>
    /// Sets the diagonal entry to zero in each column that is rounding noise: its entries are at most ε times the
    /// largest of the diagonal, and one of them is too large for a semidefinite matrix. A column that is merely small
    /// may be that of a variable in small units. Returns the largest entry of the noise.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static T ZeroNoisyColumns<T>(Backend<T> kernels, MatrixOperator<T> p, Span<T> diagonal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T level = Numbers.From<T>(Numbers.Epsilon<T>()) * kernels.MaxMagnitude(diagonal), noise = T.Zero;
        for (int j = 0; j < diagonal.Length; j++)
        {
            if (diagonal[j] > level)
            {
                continue;
            }

            VectorSlice<T> slice = p.Slice(j);
            T largest = kernels.MaxMagnitude(slice.Values);
            for (int k = 0; largest <= level && k < slice.Values.Length; k++)
            {
                double most =
                    2 * Math.Sqrt(diagonal[j].ToDouble()) * Math.Sqrt(Math.Abs(diagonal[slice.Index(k)].ToDouble()));
                if (!(Math.Abs(slice.Values[k].ToDouble()) <= most))
                {
                    diagonal[j] = T.Zero;
                    noise = T.Max(noise, largest);
                    break;
                }
            }
        }

        return noise;
    }

    /// <summary>
    /// Whether P + ridge·I has a negative diagonal entry, or a zero one in a column that is more than some noise.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static bool HasNonConvexDiagonal<T>(
        Backend<T> kernels, MatrixOperator<T> p, ReadOnlySpan<T> diagonal, T ridge = default, T noise = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < diagonal.Length; i++)
        {
            T entry = diagonal[i] + ridge;
            if (entry < T.Zero || (entry == T.Zero && kernels.MaxMagnitude(p.Slice(i).Values) > ridge + noise))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>vᵀPv, relative to what the diagonal of P alone would give. It leaves Pv in the product.</summary>
    [MethodImpl(Compile.Hot)]
    public static double RelativeCurvature<T>(
        MatrixOperator<T> p, ReadOnlySpan<T> diagonal, ReadOnlySpan<T> v, Span<T> product)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        p.Product(v, product);
        double curvature = 0, diagonalPart = 0;
        for (int j = 0; j < v.Length; j++)
        {
            curvature += v[j].ToDouble() * product[j].ToDouble();
            diagonalPart += v[j].ToDouble() * v[j].ToDouble() * diagonal[j].ToDouble();
        }

        return Numbers.Ratio(curvature, diagonalPart);
    }
}
