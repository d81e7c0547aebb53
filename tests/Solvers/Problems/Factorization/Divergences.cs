namespace Hpc.Solvers.Tests;

/// <summary>The losses and penalties by their textbook formulas, and data that suits each.</summary>
internal static class Divergences
{
    public static double Cost(this Loss loss, double m, double y) => loss switch
    {
        Loss.Frobenius => 0.5 * (m - y) * (m - y),
        Loss.KullbackLeibler => (m > 0 ? m * Math.Log(m / y) : 0) - m + y,
        _ => m / y - Math.Log(m / y) - 1,
    };

    public static double Slope(this Loss loss, double m, double y) => loss switch
    {
        Loss.Frobenius => y - m,
        Loss.KullbackLeibler => m > 0 ? 1 - m / y : 1,
        _ => (y - m) / (y * y),
    };

    public static double Penalty(this NmfOptions options, double[,] w, double[,] h) =>
        w.Entries().Sum(x => options.L1W * x + 0.5 * options.L2W * x * x) + h.Entries().Sum(x => options.L1H * x + 0.5 * options.L2H * x * x);

    /// <summary>The product of two non-negative factors, each with about half its entries zero.</summary>
    public static double[,] LowRank(this Random random, int rows, int columns, int rank) =>
        random.Gaussian(rows, rank).Map(entry => Math.Max(entry, 0)).Times(random.Gaussian(rank, columns).Map(entry => Math.Max(entry, 0)));

    public static double Poisson(this Random random, double mean)
    {
        int count = 0;
        for (double time = -Math.Log(1 - random.NextDouble()); time < mean; time -= Math.Log(1 - random.NextDouble()))
        {
            count++;
        }

        return count;
    }

    public static double Observe(this Loss loss, Random random, double y) =>
        loss == Loss.ItakuraSaito ? (y + 0.01) * Math.Exp(0.3 * random.Gaussian()) : random.Poisson(y);

    /// <summary>
    /// How far the entries of a factor are from optimal, each as min(x, slope) with x and the slope in units of their
    /// typical sizes.
    /// </summary>
    public static double Violation(double[,] factor, double[,] slopes, double scale) =>
        factor.Entries().Zip(slopes.Entries(), (x, slope) => Math.Min(x / factor.Entries().Max(), slope / scale)).ToArray().Largest();
}
