namespace Hpc.Solvers.Tests;

/// <summary>Independent judges of an answer.</summary>
internal static class Oracle
{
    /// <summary>The largest part of a gradient that the bounds do not explain. Fails if x is outside them at all.</summary>
    public static double Violation(double[] gradient, double[] x, double[]? lower = null, double[]? upper = null)
    {
        double worst = 0;
        for (int i = 0; i < x.Length; i++)
        {
            (double low, double high) = (lower?[i] ?? 0, upper?[i] ?? Infinity);
            Assert.That(x[i], Is.InRange(low, high));
            worst = Math.Max(worst, Math.Max(x[i] > low ? gradient[i] : 0, x[i] < high ? -gradient[i] : 0));
        }

        return worst;
    }

    /// <summary>The best feasible point among the minimisers on every face of the box, with Ax = b. Null if there is none.</summary>
    public static double[]? Enumerate(double[,] q, double[] c, double[] lower, double[] upper, double[,]? a = null, double[]? b = null)
    {
        int n = c.Length, m = b?.Length ?? 0;
        double[]? best = null;
        for (int code = 0; code < Math.Pow(3, n); code++)
        {
            int[] states = [.. Enumerable.Range(0, n).Select(i => code / (int)Math.Pow(3, i) % 3)];
            double[] right = Vector(n + m, i => i >= n ? b![i - n] : states[i] == 0 ? -c[i] : states[i] == 1 ? lower[i] : upper[i]);
            double Entry(int i, int j) => i >= n ? (j < n ? a![i - n, j] : 0)
                : states[i] != 0 ? (i == j ? 1 : 0)
                : j < n ? q[i, j] : a![j - n, i];
            if (right.All(double.IsFinite) && SolveSystem(Table(n + m, n + m, Entry), right)?[..n] is { } x
                && Enumerable.Range(0, n).All(i => x[i] >= lower[i] - 1e-11 && x[i] <= upper[i] + 1e-11)
                && (best is null || Quadratic(q, c, x) < Quadratic(q, c, best)))
            {
                best = x;
            }
        }

        return best;
    }
}
