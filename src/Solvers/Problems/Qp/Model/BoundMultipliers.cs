namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>The multipliers z of the bounds, which follow from x and y whatever the method.</summary>
internal static class BoundMultipliers
{
    /// <summary>
    /// With g = Qx + c + Aᵀy, zⱼ is −gⱼ if a bound stops the descent of variable j, and otherwise zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void FromGradient<T>(
        ReadOnlySpan<double> gradient, ReadOnlySpan<double> x, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper,
        Span<T> z)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int j = 0; j < z.Length; j++)
        {
            bool isStopped = gradient[j] > 0 ? x[j] <= lower[j] : x[j] >= upper[j];
            z[j] = isStopped ? Numbers.From<T>(0 - gradient[j]) : T.Zero;
        }
    }
}
