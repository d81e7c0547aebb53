namespace Hpc.Bench.Race;

/// <summary>A 5×5 Gaussian blur of a square image with black around it. It is its own transpose.</summary>
internal sealed class Blur(int side) : ILinearOperator<double>
{
    private readonly double[] _halfway = new double[side * side];

    /// <summary>The kernel along one axis, which sums to one.</summary>
    public static double[] Taps { get; } = Normalized([.. Enumerable.Range(-2, 5).Select(k => Math.Exp(-0.5 * k * k))]);

    public int Rows => side * side;

    public int Columns => side * side;

    public int Products { get; private set; }

    public void Multiply(ReadOnlySpan<double> x, Span<double> result)
    {
        Products++;
        for (int line = 0; line < side; line++)
        {
            Convolve(x.Slice(line * side, side), stride: 1, _halfway.AsSpan(line * side, side));
        }

        Convolve(_halfway, side, result);
    }

    public void MultiplyTransposed(ReadOnlySpan<double> y, Span<double> result) => Multiply(y, result);

    private static double[] Normalized(double[] taps) => [.. taps.Select(tap => tap / taps.Sum())];

    private static void Convolve(ReadOnlySpan<double> x, int stride, Span<double> result)
    {
        result.Clear();
        for (int tap = 0; tap < Taps.Length; tap++)
        {
            int shift = (tap - 2) * stride, length = x.Length - Math.Abs(shift);
            KernelSet.For<double>().Backend.AddScaled(
                Taps[tap], x.Slice(Math.Max(shift, 0), length), result.Slice(Math.Max(-shift, 0), length));
        }
    }
}
