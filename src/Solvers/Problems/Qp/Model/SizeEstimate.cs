using Hpc.Solvers.Linear;
using static Hpc.Solvers.Linear.ScalingThresholds;

namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>
/// Estimates the <see cref="TypicalSizes"/> of a QP in equilibrated units. They are medians, which neither a few very
/// large numbers nor a few very small ones can move.
/// </summary>
internal static class SizeEstimate
{
    /// <summary>
    /// Takes the size of x from the limits, or else from where the objective alone would put it. The size of the
    /// gradient comes from the costs, and from the curvature at such an x.
    /// </summary>
    /// <param name="kernels">The kernels.</param>
    /// <param name="vectors">The problem's vectors.</param>
    /// <param name="scaling">The units.</param>
    /// <param name="work">Room for a number for each variable and row.</param>
    [MethodImpl(Compile.Hot)]
    public static TypicalSizes Of(Backend<double> kernels, QpVectors vectors, Equilibration scaling, Span<double> work)
    {
        ReadOnlySpan<double> units = scaling.Units, c = vectors.Cost, lower = vectors.Lower, upper = vectors.Upper;
        int n = c.Length, count = 0;
        double costNoise = Numbers.Epsilon<double>() * Math.Min(kernels.MaxMagnitude(c), 1);
        for (int j = 0; j < n; j++)
        {
            work[count] = Math.Abs(c[j] * units[j]);
            count += Math.Abs(c[j]) > costNoise ? 1 : 0;
        }

        double cost = Typical(work[..count]);
        double unconstrained = scaling.MedianCurvature > 0 ? cost / scaling.MedianCurvature : 0;
        double largest = unconstrained;
        for (int k = 0; k < units.Length && largest < 1; k++)
        {
            largest = double.MaxNative(largest, NearestLimit(lower[k], upper[k], noise: 0));
        }

        double noise = Numbers.Epsilon<double>() * Math.Min(largest, 1);
        count = 0;
        for (int k = 0; k < units.Length; k++)
        {
            double size = k < n ? 1 : scaling.RowSizes[k - n];
            double limit = NearestLimit(lower[k], upper[k], noise * Math.Min(size, MaxLimitNoiseReference));
            work[count] = k < n ? limit / units[k] : limit * units[k];
            count += limit > 0 && size > 0 ? 1 : 0;
        }

        double point = count > 0 ? Typical(work[..count]) : unconstrained > 0 ? unconstrained : 1;
        count = 0;
        for (int j = 0; j < n; j++)
        {
            double own = Math.Abs(c[j]) > costNoise ? Math.Abs(c[j]) : 0;
            work[count] = double.MaxNative(own, scaling.Diagonal[j] * units[j] * point) * units[j];
            count += work[count] > 0 ? 1 : 0;
        }

        return new(point, count > 0 ? Typical(work[..count]) : 1);
    }

    private static double Typical(Span<double> sizes)
    {
        double least = double.PositiveInfinity;
        foreach (double size in sizes)
        {
            least = double.MinNative(least, size);
        }

        (double most, int count) = (MaxTypicalSpread * Math.Max(least, 1), 0);
        foreach (double size in sizes)
        {
            sizes[count] = size;
            count += size <= most ? 1 : 0;
        }

        return Numbers.Median(sizes[..count]);
    }

    /// <summary>
    /// The lesser magnitude of two limits, among those above the noise and below infinity. Or else 0.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static double NearestLimit(double lower, double upper, double noise)
    {
        (double first, double second) = (Math.Abs(lower), Math.Abs(upper));
        double nearest = first <= noise ? second : second <= noise ? first : double.MinNative(first, second);
        return nearest > noise && (nearest < StandInForInfinity || lower == upper) ? nearest : 0;
    }
}
