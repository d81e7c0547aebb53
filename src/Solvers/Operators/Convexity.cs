namespace Hpc.Solvers.Operators;

/// <summary>What can be told about a symmetric matrix without factoring it.</summary>
internal static class Convexity
{
    /// <summary>
    /// Whether P + ridge·I has a negative diagonal entry, or a zero one in a column that is not zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static bool IsRuledOut<T, TMatrix>(Backend<T> kernels, TMatrix p, ReadOnlySpan<T> diagonal, T ridge)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        for (int i = 0; i < diagonal.Length; i++)
        {
            T entry = diagonal[i] + ridge;
            if (entry < T.Zero || (entry == T.Zero && kernels.MaxMagnitude(p.Run(i).Values) > ridge))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>vᵀPv, relative to what the diagonal of P alone would give. It leaves Pv in the image.</summary>
    [MethodImpl(Compile.Hot)]
    public static double Along<T, TMatrix>(TMatrix p, ReadOnlySpan<T> diagonal, ReadOnlySpan<T> v, Span<T> image)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        p.Product(v, image);
        double curvature = 0, own = 0;
        for (int j = 0; j < v.Length; j++)
        {
            curvature += v[j].Wide() * image[j].Wide();
            own += v[j].Wide() * v[j].Wide() * diagonal[j].Wide();
        }

        return Numbers.Ratio(curvature, own);
    }
}
