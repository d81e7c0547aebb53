using static Hpc.Solvers.Engines.MatrixFree.MatrixFreeThresholds;

namespace Hpc.Solvers.Engines.MatrixFree;

/// <summary>What a few products with random vectors tell about an operator.</summary>
internal static class OperatorProbes
{
    /// <summary>
    /// Checks that yᵀ(Ax) = (Aᵀy)ᵀx, which is the dot-product test, and estimates the squared norms of the columns as
    /// the mean of (Aᵀy)². The other vectors are room to work in.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void Run<T>(ILinearOperator<T> a, int seed, Span<T> squaredNorms, Span<T> x, Span<T> aty, Span<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (var random, var ax) = (new SeededRandom(seed), new T[y.Length]);
        FillNormal(ref random, x);
        Array.Fill(ax, T.NaN);
        a.Multiply(x, ax);
        RequireWritten<T>(ax, nameof(a.Multiply), nameof(a));
        squaredNorms.Clear();
        double mismatch = 0;
        for (int probe = 0; probe < Probes; probe++)
        {
            FillNormal(ref random, y);
            aty.Fill(T.NaN);
            a.MultiplyTransposed(y, aty);
            RequireWritten<T>(aty, nameof(a.MultiplyTransposed), nameof(a));
            double gap = Numbers.DotInDouble<T>(y, ax) - Numbers.DotInDouble<T>(aty, x);
            double size = Math.Sqrt(Numbers.DotInDouble<T>(ax, ax) + Numbers.DotInDouble<T>(aty, aty));
            mismatch = Math.Max(mismatch, Numbers.Ratio(Math.Abs(gap), size));
            for (int j = 0; j < aty.Length; j++)
            {
                squaredNorms[j] += aty[j] * aty[j] / Numbers.From<T>(Probes);
            }
        }

        if (mismatch > AdjointTolerance<T>())
        {
            throw Check.Misuse(
                nameof(a),
                $"MultiplyTransposed is not the transpose of Multiply: they differ by {mismatch:G2} of their size.",
                $"Check that a convolution's kernel is reversed, and that both treat the edges alike.");
        }

        Shrink(squaredNorms);
    }

    /// <summary>
    /// Draws the logarithms towards their mean, by the share of their variance that is chance (James and Stein).
    /// Columns of one size, as in a convolution, then get one estimate, where noise would harm the preconditioner.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static void Shrink<T>(Span<T> estimates)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (double count, double mean, double squares) = (0, 0, 0);
        foreach (T estimate in estimates)
        {
            if (estimate > T.Zero)
            {
                double log = Math.Log(estimate.ToDouble()), change = log - mean;
                mean += change / ++count;
                squares += change * (log - mean);
            }
        }

        double kept = Math.Max(0, 1 - ProbeVariance * count / Math.Max(squares, double.Epsilon));
        foreach (ref T estimate in estimates)
        {
            double deviation = Math.Log(estimate.ToDouble()) - mean;
            double share = deviation is < LowOutlier or > HighOutlier ? 1 : kept;
            estimate = Numbers.From<T>(Math.Exp(mean + share * deviation - ProbeBias));
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void FillNormal<T>(ref SeededRandom random, Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (ref T value in values)
        {
            value = Numbers.From<T>(random.NextNormal());
        }
    }

    private static void RequireWritten<T>(ReadOnlySpan<T> result, string method, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 0; i < result.Length; i++)
        {
            if (!T.IsFinite(result[i]))
            {
                throw Check.Misuse(
                    name, $"{method} left {result[i]} in result[{i}], for a finite input.",
                    $"It must overwrite every entry, and not add to what is there.");
            }
        }
    }
}
