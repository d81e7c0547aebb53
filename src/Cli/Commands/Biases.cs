namespace Hpc.Cli;

/// <summary>
/// The components that add a constant, and a bias for each slice of each mode, to a CP model. They come first. The bias
/// of a mode is fixed at one value in all the other factors, and the constant in all of them.
/// </summary>
internal static class Biases
{
    public static string[] Names(int order, int rank) =>
    [
        "mean",
        .. Enumerable.Range(0, order).Select(mode => $"bias {mode}"),
        .. Enumerable.Range(0, rank).Select(Labels.Component),
    ];

    public static (int Mode, int Component)[] Fixed(int order) =>
        [.. from mode in Enumerable.Range(0, order)
            from component in Enumerable.Range(0, order + 1)
            where component != mode + 1
            select (mode, component)];

    /// <summary>
    /// Writes the fixed values, given the mean of the data and of its magnitudes. They are of the size of a typical
    /// component, so that a penalty weighs the same on a bias in any units.
    /// </summary>
    public static void Start<T>(Matrix<T>[] factors, double mean, double magnitude)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach ((int mode, int component) in Fixed(factors.Length))
        {
            double size = Math.Pow(component == 0 ? Math.Abs(mean) : magnitude, 1.0 / factors.Length);
            bool isNegative = (mode, component, mean) is (0, 0, < 0);
            factors[mode].Column(component).Fill(T.CreateTruncating(isNegative ? -size : size));
        }
    }
}
