using static Hpc.Solvers.Problems.Qp.Dual.DualThresholds;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// Partial pricing: chooses the most violated constraint, by distance, to add next. A pass over all the rows
/// leaves a shortlist, and only that is looked at until its violations have shrunk.
/// </summary>
internal sealed class Pricing(Backend<double> kernels, ScaledDenseQp problem)
{
    private readonly double[] _distances = new double[problem.Units.Length];
    private readonly int[] _shortlist = new int[problem.Units.Length];
    private int _count;
    private double _cut;

    /// <summary>Forgets the shortlist.</summary>
    public void Clear() => _count = 0;

    /// <summary>
    /// The constraint, or −1 if none that is inactive and not redundant is violated by more than the tolerance.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public int Next(ReadOnlySpan<double> x, ReadOnlySpan<sbyte> active, ReadOnlySpan<bool> redundant, double tolerance)
    {
        (int best, int kept, double furthest) = (-1, 0, 0);
        foreach (int k in _shortlist.AsSpan(0, _count))
        {
            double distance = active[k] != 0 || redundant[k] ? 0 : Distance(k, problem.Value(k, x));
            if (distance > _cut)
            {
                _shortlist[kept++] = k;
                (best, furthest) = distance > furthest ? (k, distance) : (best, furthest);
            }
        }

        _count = kept;
        return best >= 0 ? best : Scan(x, active, redundant, tolerance);
    }

    [MethodImpl(Compile.Hot)]
    private int Scan(ReadOnlySpan<double> x, ReadOnlySpan<sbyte> active, ReadOnlySpan<bool> redundant, double tolerance)
    {
        Span<double> distances = _distances;
        x.CopyTo(distances);
        kernels.Product(problem.Normals.Transpose(), x, distances[x.Length..]);
        (int best, double furthest) = (-1, tolerance);
        ReadOnlySpan<double> lower = problem.Lower.AsSpan(0, distances.Length);
        ReadOnlySpan<double> upper = problem.Upper.AsSpan(0, distances.Length);
        ReadOnlySpan<double> inverseNorms = problem.InverseNorms.AsSpan(0, distances.Length);
        for (int k = 0; k < distances.Length; k++)
        {
            distances[k] = double.MaxNative(lower[k] - distances[k], distances[k] - upper[k]) * inverseNorms[k];
            if (distances[k] > furthest && active[k] == 0 && !redundant[k])
            {
                (best, furthest) = (k, distances[k]);
            }
        }

        (double cut, int count) = (Math.Max(ShortlistShare * furthest, tolerance), 0);
        for (int k = 0; best >= 0 && k < distances.Length; k++)
        {
            _shortlist[count] = k;
            count += distances[k] > cut ? 1 : 0;
        }

        (_cut, _count) = (cut, count);
        return best;
    }

    [MethodImpl(Compile.Inline)]
    private double Distance(int k, double value) =>
        double.MaxNative(problem.Lower[k] - value, value - problem.Upper[k]) * problem.InverseNorms[k];
}
