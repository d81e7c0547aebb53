using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Box;

/// <summary>The constraint that a weighted sum of the variables has a given total.</summary>
internal static class SumConstraint
{
    /// <summary>Moves x within its bounds until the sum is right. False if no point within them has that sum.</summary>
    [MethodImpl(Compile.Hot)]
    public static bool Enforce<T>(
        Span<T> x, ReadOnlySpan<T> lower, ReadOnlySpan<T> upper, ReadOnlySpan<T> weights, double total)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The first pass moves only free, non-zero variables, so that correcting a rounding error keeps the support. A
        // start far from the constraint leaves a rounding error of its own size, which later passes remove.
        for (int pass = 0; ; pass++)
        {
            double shortfall = total, magnitude = total;
            for (int i = 0; i < x.Length; i++)
            {
                shortfall -= weights[i].ToDouble() * x[i].ToDouble();
                magnitude += Math.Abs(weights[i].ToDouble() * x[i].ToDouble());
            }

            double allowed = Numbers.Epsilon<T>() * magnitude * (pass == 0 ? 1 : 8);
            if (Math.Abs(shortfall) <= allowed || pass == MaxSumPasses)
            {
                return Math.Abs(shortfall) <= allowed * Math.Sqrt(x.Length);
            }

            for (int i = 0; i < x.Length && Math.Abs(shortfall) > allowed; i++)
            {
                if (pass > 0 || (x[i] > lower[i] && x[i] < upper[i] && x[i] != T.Zero))
                {
                    T next =
                        Numbers.Clamp(x[i] + Numbers.From<T>(shortfall / weights[i].ToDouble()), lower[i], upper[i]);
                    shortfall -= weights[i].ToDouble() * (next.ToDouble() - x[i].ToDouble());
                    x[i] = next;
                }
            }
        }
    }

    /// <summary>
    /// Moves a caller's point within its bounds and, if asked, to a sum of 1. False if there is no such point.
    /// </summary>
    public static bool ProjectStart<T>(Span<T> x, in Bounds<T> bounds, bool sumsToOne)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double shortfall = 1;
        for (int i = 0; i < x.Length; i++)
        {
            shortfall -= (x[i] = bounds.Clamp(i, x[i])).ToDouble();
        }

        for (int i = 0; i < x.Length && sumsToOne; i++)
        {
            T next = bounds.Clamp(i, x[i] + Numbers.From<T>(shortfall));
            (shortfall, x[i]) = (shortfall - (next.ToDouble() - x[i].ToDouble()), next);
        }

        return !sumsToOne || Math.Abs(shortfall) <= Math.Sqrt(Numbers.Epsilon<T>());
    }

    /// <summary>
    /// The least-squares estimate of the multiplier λ from gᵢ + λ·wᵢ = 0 over the free variables. With none free, the λ
    /// nearest to zero that gives the bounds' multipliers their right signs, if there is one.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static double Multiplier<T>(BoxProblem<T> problem)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper;
        Span<T> gradient = problem.Gradient, weights = problem.Units, scale = problem.Scale;
        double sum = 0, squares = 0, atLeast = double.NegativeInfinity, atMost = double.PositiveInfinity;
        for (int i = 0; i < x.Length; i++)
        {
            double estimate = -gradient[i].ToDouble() / weights[i].ToDouble();
            double weight = (weights[i] * scale[i]).ToDouble();
            if (x[i] > lower[i] && x[i] < upper[i])
            {
                sum += estimate * weight * weight;
                squares += weight * weight;
            }
            else if (x[i] < upper[i])
            {
                atLeast = double.MaxNative(atLeast, estimate);
            }
            else if (x[i] > lower[i])
            {
                atMost = double.MinNative(atMost, estimate);
            }
        }

        return squares > 0 ? sum / squares : Math.Min(Math.Max(0, atLeast), atMost);
    }
}
