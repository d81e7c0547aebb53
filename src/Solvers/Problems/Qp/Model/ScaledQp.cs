namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>Converts between the caller's units and the equilibrated ones that a method works in.</summary>
internal static class ScaledQp
{
    [MethodImpl(Compile.Hot)]
    public static void Load(
        Backend<double> kernels, QpVectors vectors, ReadOnlySpan<double> units,
        Span<double> cost, Span<double> lower, Span<double> upper)
    {
        int n = cost.Length;
        kernels.Hadamard(vectors.Cost, units[..n], cost);
        kernels.Divide(vectors.Lower.AsSpan(0, n), units[..n], lower[..n]);
        kernels.Divide(vectors.Upper.AsSpan(0, n), units[..n], upper[..n]);
        kernels.Hadamard(vectors.Lower.AsSpan(n), units[n..], lower[n..]);
        kernels.Hadamard(vectors.Upper.AsSpan(n), units[n..], upper[n..]);
    }

    /// <summary>Proposes a point. A variable whose bound is active gets exactly that bound.</summary>
    /// <param name="u">The variables and the multipliers.</param>
    /// <param name="direction">Where they are heading.</param>
    /// <param name="active">−1 for a lower limit, 1 for an upper and 0 for neither. It may be empty.</param>
    /// <param name="units">The units.</param>
    /// <param name="vectors">The caller's limits.</param>
    /// <param name="proposal">The result.</param>
    [MethodImpl(Compile.Hot)]
    public static void Store(
        ReadOnlySpan<double> u,
        ReadOnlySpan<double> direction,
        ReadOnlySpan<sbyte> active,
        ReadOnlySpan<double> units,
        QpVectors vectors,
        QpIterate proposal)
    {
        Span<double> point = proposal.Point, step = proposal.Step;
        int n = vectors.Cost.Length;
        for (int k = 0; k < point.Length; k++)
        {
            point[k] = active.IsEmpty ? u[k] * units[k]
                : k < n ? (active[k] == 0 ? u[k] * units[k] : vectors.LimitAhead(k, active[k]))
                : active[k] == 0 || (active[k] * u[k] < 0 && vectors.IsInequality(k)) ? 0 : u[k] * units[k];
            step[k] = direction[k] * units[k];
        }

        proposal.Project(vectors);
    }
}
