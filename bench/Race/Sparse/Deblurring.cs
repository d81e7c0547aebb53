namespace Hpc.Bench.Race;

/// <summary>An image that has been blurred by a 5×5 Gaussian kernel, with 1% of noise.</summary>
internal sealed record Deblurring(SparseMatrix<double> A, double[] B)
{
    /// <summary>
    /// Points of light, discs on black, and discs on grey: about 20, 40 and 75% of the answer is not zero.
    /// </summary>
    public static readonly string[] Scenes = ["Stars", "Discs on black", "Discs on grey"];

    public static Deblurring Create(int side, int scene)
    {
        var blur = new Entries(side * side, side * side);
        for (int pixel = 0; pixel < side * side; pixel++)
        {
            for (int tap = 0; tap < 25; tap++)
            {
                (int i, int j) = (pixel % side + tap % 5 - 2, pixel / side + tap / 5 - 2);
                if (i >= 0 && i < side && j >= 0 && j < side)
                {
                    blur.Add(i + j * side, pixel, Blur.Taps[tap % 5] * Blur.Taps[tap / 5]);
                }
            }
        }

        return new(blur.ToMatrix(), Observe(side, scene));
    }

    /// <summary>The blurred and noisy image.</summary>
    public static double[] Observe(int side, int scene)
    {
        var random = new Random(1);

        // Each disc is four uniform draws: two for its centre, one for its radius and one for its brightness.
        double[][] discs =
            [.. Enumerable.Range(0, 12).Select(_ => Enumerable.Range(0, 4).Select(_ => random.NextDouble()).ToArray())];
        bool Covers(double[] disc, int pixel) =>
            double.Hypot(pixel % side - side * disc[0], pixel / side - side * disc[1]) < side * (0.05 + 0.15 * disc[2]);
        double Brightness(int pixel)
        {
            double sum = scene > 0 ? 0.2 * (scene - 1) : random.Next(20) == 0 ? random.NextDouble() : 0;
            for (int k = 0; k < discs.Length && scene > 0; k++)
            {
                sum += Covers(discs[k], pixel) ? discs[k][3] / 2 : 0;
            }

            return sum;
        }

        double[] blurred = new double[side * side];
        new Blur(side).Multiply([.. Enumerable.Range(0, side * side).Select(Brightness)], blurred);
        double[] noise = Problems<double>.NormalVector(blurred.Length, random);
        return [.. blurred.Select((value, pixel) => value + 0.01 * noise[pixel])];
    }

    /// <summary>½‖Ax − b‖², or infinity if x has a negative entry.</summary>
    public double Objective(double[] x) => x.Min() < 0
        ? double.PositiveInfinity
        : A.Times(x).Zip(B, (fit, given) => (fit - given) * (fit - given)).Sum() / 2;
}
