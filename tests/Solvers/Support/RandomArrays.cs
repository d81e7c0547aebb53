namespace Hpc.Solvers.Tests;

/// <summary>Random vectors, matrices and limits.</summary>
internal static class RandomArrays
{
    public static double Gaussian(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    public static double[] Gaussian(this Random random, int length) => Vector(length, _ => random.Gaussian());

    public static double[,] Gaussian(this Random random, int rows, int columns) => Table(rows, columns, (_, _) => random.Gaussian());

    public static double[,] Uniform(this Random random, int rows, int columns) => Table(rows, columns, (_, _) => random.NextDouble());

    /// <summary>What a computation leaves of a zero, among numbers of size 1.</summary>
    public static double Noise(this Random random) => (2 * random.Next(2) - 1) * Math.Pow(10, -17 - 13 * random.NextDouble());

    /// <summary>A mix of one-sided, two-sided, equal and absent limits around a point.</summary>
    public static (double[] Lower, double[] Upper) LimitsAround(this Random random, double[] point)
    {
        double Gap() => random.Next(4) switch { 0 => 0, 1 => Infinity, _ => random.NextDouble() };
        return (Vector(point.Length, i => point[i] - Gap()), Vector(point.Length, i => point[i] + Gap()));
    }

    /// <summary>Multipliers that press only on the limits that a point is on. Half of those on one limit are zero.</summary>
    public static double[] PressuresOn(this Random random, double[] point, double[] lower, double[] upper) => Vector(
        point.Length, i => Math.Clamp(random.Gaussian(), point[i] == lower[i] ? -Infinity : 0, point[i] == upper[i] ? Infinity : 0));
}
