using System.Globalization;
using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>Published answers on public data.</summary>
public class RealDataTests
{
    private static DataArray<double> Read(string path) => DataFile.Read<double>(RealData.Find(path));

    private static double[,] JasperPixels()
    {
        DataArray<double> cube = Read("hyperspectral/jasper_cube.npy");
        return cube.AsMatrix().ToArray().Map(count => count / 5000);
    }

    [TestCase("illc1033", 1939.5961839397)]
    [TestCase("well1850", 1648.1788976963)]
    public void HarwellBoeingResiduals(string name, double residual)
    {
        NnlsResult result = Nnls.Solve(Read($"nnls/{name}.mtx.gz").AsMatrix(), Read($"nnls/{name}_rhs1.mtx.gz").AsVector()).Result;
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.ResidualNorm, Is.EqualTo(residual).Within(1e-9));
    }

    [Test]
    public void AJasperPixelAgainstTheLibrary()
    {
        NnlsResult result = Nnls.Solve<double>(Read("hyperspectral/jasper_library.npy").AsMatrix(), JasperPixels().Column(5000)).Result;
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.ResidualNorm, Is.EqualTo(0.11438471).Within(1e-8));
    }

    [Test]
    public void EveryJasperPixelsWeightsSumToOne()
    {
        var (x, result) = Nnls.SolveBatch(Read("hyperspectral/jasper_endmembers.npy").AsMatrix(), JasperPixels(), new() { SumToOne = true });
        double[,] weights = x.ToArray();
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Vector(x.Columns, j => weights.Column(j).Sum() - 1).Largest(), Is.LessThan(1e-12));
        Assert.That(weights.Entries().Min(), Is.Zero);
    }

    [TestCase(1)]
    [TestCase(5)]
    [Category("Slow")]
    public void OneSolverTracesThePublishedFrontier(int set)
    {
        double[] Numbers(string name) => [.. File.ReadAllText(RealData.Find($"portfolio/{name}{set}.txt"))
            .Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Select(word => double.Parse(word, CultureInfo.InvariantCulture))];
        double[] data = Numbers("port");
        int n = (int)data[0];
        double[,] covariance = new double[n, n];
        foreach (double[] line in data[(1 + 2 * n)..].Chunk(3))
        {
            (int i, int j) = ((int)line[0] - 1, (int)line[1] - 1);
            covariance[i, j] = covariance[j, i] = line[2] * data[2 + 2 * i] * data[2 + 2 * j];
        }

        var solver = new QpSolver<double>(2, n);
        solver.SetMatrices(covariance, Table(2, n, (i, j) => i == 0 ? data[1 + 2 * j] : 1));
        (double[] x, double[] y, double[][] frontier) = (new double[n], new double[2], [.. Numbers("portef").Chunk(2)]);
        Assert.That(frontier, Has.Length.EqualTo(2000));
        foreach (double[] point in frontier)
        {
            QpResult result = solver.Solve(new double[n], [point[0], 1], x, y);
            Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
            Assert.That(2 * result.Objective, Is.EqualTo(point[1]).Within(1e-5 * point[1]));
        }
    }

    /// <summary>Its pictures are made of a torso and sixteen limbs.</summary>
    [Test]
    public void SwimmerIsFittedExactly([Range(0, 9)] int seed)
    {
        FactorizationResult result = Nmf.Factorize(Read("faces/swimmer.mat").AsMatrix(), 17, new() { Seed = seed }).Result;
        Assert.That((result.Status, result.RelativeError), Is.EqualTo((SolverStatus.Converged, 0)).Within(1e-6));
    }

    [Test]
    public void AminoAcidConcentrations([Range(0, 2)] int seed)
    {
        var (factors, result) = Cp.Factorize(Read("tensor/amino_5x201x61.npy").AsTensor(), 3, new() { Seed = seed });
        (double[,] known, double[,] found) = (Read("tensor/amino_concentrations.npy").AsMatrix().ToArray(), factors[0].ToArray());
        static double[] Centred(double[] x) => Vector(x.Length, i => x[i] - x.Average());
        static double Correlation(double[] x, double[] y) => Centred(x).Dot(Centred(y)) / Centred(x).Norm() / Centred(y).Norm();
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.RelativeError, Is.EqualTo(0.025141).Within(1e-6));
        Assert.That(Vector(3, j => Vector(3, k => Correlation(known.Column(j), found.Column(k))).Max()), Has.All.GreaterThan(0.998));
    }

    [Test]
    public void TheIl2TensorFitsBetterWithEachComponent()
    {
        DataArray<double> tensor = Read("tensor/IL2_Response_Tensor.npy");
        FactorizationResult[] results = [.. Enumerable.Range(1, 3).Select(rank => Cp.Factorize(tensor.AsTensor(), rank, new() { AllowMissing = true }).Result)];
        Assert.That(results.Select(result => result.Status), Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(results.Select(result => result.RelativeError), Is.Ordered.Descending.And.All.LessThan(0.5));
    }

    [Test]
    [Category("Slow")]
    public void ReutersAtRankTwenty()
    {
        FactorizationResult result = Nmf.Factorize(Read("text/reuters21578.mtx.gz").AsSparse(), 20).Result;
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(result.RelativeError, Is.EqualTo(0.759).Within(0.003));
    }
}
