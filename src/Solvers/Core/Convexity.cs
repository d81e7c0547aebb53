namespace Hpc.Solvers;

/// <summary>What the diagonal alone tells about a symmetric matrix.</summary>
internal static class Convexity
{
    /// <summary>
    /// Whether P + ridge·I has a negative diagonal entry, or a zero one in a column that is not zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static bool IsRuledOut<T>(Backend<T> kernels, ReadOnlyMatrixView<T> p, T ridge)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < p.Rows; i++)
        {
            if (p[i, i] + ridge < T.Zero || (p[i, i] + ridge == T.Zero && kernels.MaxMagnitude(p.Column(i)) > ridge))
            {
                return true;
            }
        }

        return false;
    }
}
