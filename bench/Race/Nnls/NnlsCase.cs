namespace Hpc.Bench.Race;

/// <summary>A matrix, and its right-hand sides as columns.</summary>
internal sealed record NnlsCase(Matrix<double> A, Matrix<double> B)
{
    /// <summary>A pixel mixes a handful of materials.</summary>
    private const int Materials = 5;

    /// <summary>Noise at 40 dB below the signal, as is usual in tests of unmixing.</summary>
    private const double Noise = 0.01;

    public string Size => Show.Shape(A.Rows, A.Columns) + (B.Columns > 1 ? $", {Show.Count(B.Columns)} pixels" : "");

    public static NnlsCase HarwellBoeing(string name) =>
        new(DataSets.Dense($"nnls/{name}.mtx.gz"), DataSets.Dense($"nnls/{name}_rhs1.mtx.gz"));

    public static NnlsCase JasperEndmembers(int pixels) => Jasper("endmembers", pixels);

    public static NnlsCase JasperLibrary(int pixels) => Jasper("library", pixels);

    public static NnlsCase UsgsMixtures(int pixels)
    {
        var random = new Random(1);
        Matrix<double> library = DataSets.Dense("hyperspectral/usgs_library_224x498.npy");
        double[] Mixture()
        {
            double[] weights = new double[library.Columns], spectrum = new double[library.Rows];
            for (int k = 0; k < Materials; k++)
            {
                weights[random.Next(weights.Length)] += random.NextDouble();
            }

            KernelSet.For<double>().Multiply(library, weights, spectrum);
            double deviation = Noise * Math.Sqrt(spectrum.Average(value => value * value));
            double[] noise = Problems<double>.NormalVector(spectrum.Length, random);
            return [.. spectrum.Select((value, i) => value + deviation * noise[i])];
        }

        return new(library, Matrices.FromColumns([.. Enumerable.Range(0, pixels).Select(_ => Mixture())]));
    }

    public static NnlsCase Gaussian(int rows, int columns)
    {
        (Matrix<double> a, double[] b) = Problems<double>.GaussianNnls(rows, columns);
        return new(a, Matrices.FromColumns(b));
    }

    public static NnlsCase Uniform(int rows, int columns, int sides = 1)
    {
        var random = new Random(1);
        Matrix<double> Draw(int count) => new Matrix<double>(rows, count).Map(_ => random.NextDouble());
        return new(Draw(columns), Draw(sides));
    }

    /// <summary>The same pixels against every so many of the columns.</summary>
    public NnlsCase Thinned(int step) =>
        this with { A = A.Pick(Enumerable.Range(0, A.Columns).Where(j => j % step == 0)) };

    public double[] Residuals(Matrix<double> x) =>
        [.. Enumerable.Range(0, B.Columns).Select(j => Accuracy<double>.ResidualNorm(A, B.Column(j), x.Column(j)))];

    /// <summary>Pixels in a seeded shuffle: a fixed stride would stay on a few lines of the image.</summary>
    private static NnlsCase Jasper(string spectra, int pixels)
    {
        Matrix<double> all = DataSets.JasperPixels();
        int[] order = [.. Enumerable.Range(0, all.Columns)];
        new Random(1).Shuffle(order);
        return new(DataSets.Dense($"hyperspectral/jasper_{spectra}.npy"), all.Pick(order.Take(pixels).Order()));
    }
}
