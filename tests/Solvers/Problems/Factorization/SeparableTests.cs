using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>Blind unmixing: components from the purest columns, and abundances that sum to one.</summary>
public class SeparableTests
{
    private static readonly NmfOptions Separable = new() { Separable = true }, Unmixing = Separable with { SumToOne = true };

    [Test]
    public void JasperGivesThePublishedMaterials([Values(0, 1)] int seed, [Values] bool hasOutliers)
    {
        static double[,] Read(string name) => DataFile.Read<double>(RealData.Find($"hyperspectral/jasper_{name}.npy")).AsMatrix().ToArray();
        (double[,] cube, double[,] abundances, var random) = (Read("cube"), Read("abundances"), new Random(seed));
        cube = Table(198, 10_000, (i, j) => !hasOutliers || j % 500 != 0 ? cube[i, j] : j % 1000 == 0 ? 20 * cube[i, j] : 1e4 * random.NextDouble());
        var (w, h, result) = Nmf.Factorize(cube, 4, Unmixing with { Seed = seed });
        (int Match, double Degrees)[] matches = Matches(Read("endmembers"), w.ToArray());
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(matches.Average(each => each.Degrees), Is.AtMost(4));
        Assert.That(Math.Sqrt(Table(4, 10_000, (k, j) => h[matches[k].Match, j] - abundances[k, j]).Entries().Average(error => error * error)), Is.AtMost(0.10));
    }

    [Test]
    public void OnePureColumnOfEachIsFoundExactlyAmongOutliers([Values] bool sumsToOne, [Values(0, 6)] int outliers) => Harness.ForSeeds(10, random =>
    {
        (double[,] truth, double[,] m) = Scene(random, random.Next(1, 7), concentration: 1, noise: 0, sumsToOne, outliers);
        Assert.That(Matches(truth, Nmf.Factorize(m, truth.Columns(), Separable).W.ToArray()).Max(each => each.Degrees), Is.LessThan(1e-4));
    });

    [Test]
    public void TheMedianOfManyPureColumnsHasLessNoiseThanOne() => Harness.ForSeeds(5, random =>
    {
        (double[,] truth, double[,] m) = Scene(random, 4, concentration: 0.1, noise: 0.03, sumsToOne: true, outliers: 6);
        double ofOne = Matches(truth, Table(m.Rows(), 4, (i, k) => m[i, k])).Average(each => each.Degrees);
        Assert.That(Matches(truth, Nmf.Factorize(m.As<float>(), 4, Unmixing).W.Widened()).Average(each => each.Degrees), Is.LessThan(0.4 * ofOne));
    });

    [Test]
    public void StorageOrderAndUnitsDoNotMatter([Values(1e-150, 3, 1e150)] double unit)
    {
        (_, double[,] m) = Scene(new Random(1), 3, concentration: 0.3, noise: 0.02, sumsToOne: true, outliers: 3);
        double[] expected = [.. Nmf.Factorize(m, 3, Unmixing).W.ToArray().Entries().Order()];
        double[,] changed = Table(m.Rows(), m.Columns(), (i, j) => unit * m[i, m.Columns() - 1 - j]);
        NmfSolution<double>[] fits =
        [
            Nmf.Factorize(changed.As<double>(), 3, Unmixing with { Threads = 2 }),
            Nmf.Factorize(changed.AsSparse<double>(), 3, Unmixing),
            Nmf.Factorize(changed.Transposed().AsSparse<double>().Transpose(), 3, Unmixing),
        ];
        Assert.That(fits.Select(fit => fit.W.ToArray().Entries().Times(1 / unit).Order()), Has.All.EqualTo(expected).Within(1e-9));
    }

    [TestCase(3, 0, 2)]
    [TestCase(1, 1, 3)]
    [TestCase(2, 50, 4)]
    [TestCase(50, 3, 3)]
    public void DataOfNoMoreThanTheRankIsFittedExactly(int rows, int columns, int rank)
    {
        double[,] m = new Random(1).Uniform(rows, columns);
        foreach (double[,] data in new[] { m, m.Map(_ => 0), m.Map(_ => 2) })
        {
            FactorizationResult result = Nmf.Factorize(data, rank, Separable).Result;
            Assert.That((result.Status, result.RelativeError < 0.02), Is.EqualTo((SolverStatus.Converged, true)), $"{result}");
        }
    }

    [Test]
    public void AReusedSolverIgnoresItsLastAnswerAndAllocatesNothing([Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss)
    {
        (_, double[,] m) = Scene(new Random(2), 3, concentration: 0.3, noise: 0.02, sumsToOne: true, outliers: 0);
        var solver = new NmfSolver<double>(m.Rows(), m.Columns(), 3, Unmixing with { Loss = loss });
        (Matrix<double> data, Matrix<double> w, Matrix<double> h) = (new(m), new(m.Rows(), 3), new(3, m.Columns()));
        Assert.That(Harness.Allocated(() => solver.Solve(data, w, h)), Is.Zero);
        Assert.That(h.ToArray(), Is.EqualTo(Nmf.Factorize(data, 3, Unmixing with { Loss = loss }).H.ToArray()));
    }

    [Test]
    public void AbundancesForAGivenWAreThoseOfNnls([Values(3, 40)] int rank)
    {
        var random = new Random(3);
        (double[,] w, double[,] m) = (random.Uniform(60, rank), random.Uniform(60, 20));
        NnlsBatchSolution<double> expected = Nnls.SolveBatch(w, m, new NnlsOptions { SumToOne = true });
        NmfSolution<double> fit = Nmf.Transform(m, w, Unmixing);
        Assert.That(fit.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(fit.H.ToArray(), Is.EqualTo(expected.X.ToArray()).Within(1e-6));
    }

    [Test]
    public void ZeroDataBesideAFixedWTakesItsSmallestMixture()
    {
        NmfSolution<double> fit = Nmf.Transform(new double[2, 1], new double[,] { { 1, 0 }, { 0, 2 } }, new NmfOptions { SumToOne = true });
        Assert.That(fit.H.Column(0).ToArray(), Is.EqualTo(new[] { 0.8, 0.2 }).Within(1e-12));
    }

    [Test]
    public void OptionsThatCannotGoTogetherAreRefusedWithTheReason()
    {
        static string Refusal(NmfOptions options) => Harness.Refusal(() => _ = new NmfSolver<double>(3, 3, 2, options));
        double[,] m = new Random(1).Uniform(3, 3);
        Assert.That(Refusal(Separable with { AllowMissing = true }), Does.Contain("none may be missing"));
        Assert.That(Refusal(Separable with { FixedW = [0] }), Does.Contain("none can be fixed"));
        Assert.That(Refusal(Separable with { L2W = 1 }), Does.Contain("no penalty"));
        Assert.That(Refusal(Separable with { Starts = 2 }), Does.Contain("takes no starts"));
        Assert.That(Refusal(new() { SumToOne = true, FixedH = [0] }), Does.Contain("no row of H can be fixed"));
        Assert.That(Refusal(new() { SumToOne = true, L1H = 1 }), Does.Contain("a constant"));
        Assert.That(Refusal(new() { SumToOne = true, InnerTolerance = 1 }), Does.Contain("single steps"));
        Assert.That(Harness.Refusal(() => Nmf.FactorizeWeighted(m, m, 2, Separable)), Does.Contain("cannot take weights"));
        Assert.That(Harness.Refusal(() => _ = new OnlineNmfSolver<double>(3, 3, 2, Unmixing)), Does.Contain("all the columns at once"));
    }

    /// <summary>The first columns are pure and the last are outliers. Without sums of one, the columns have any size.</summary>
    private static (double[,] W, double[,] M) Scene(Random random, int rank, double concentration, double noise, bool sumsToOne, int outliers)
    {
        const int Rows = 40, Columns = 400;
        double[,] w = random.Uniform(Rows, rank), shares = Table(rank, Columns, (k, j) => j < rank ? (j == k ? 1 : 0) : Math.Pow(random.NextDouble(), 1 / concentration));
        double[] scales = Vector(Columns, j => (sumsToOne ? 1 : Math.Exp(random.Gaussian())) / shares.Column(j).Sum());
        double[,] clean = w.Times(shares);
        return (w, Table(Rows, Columns, (i, j) => j >= Columns - outliers ? 3 * Math.Pow(random.NextDouble(), 4) : Math.Abs(scales[j] * clean[i, j] + noise * random.Gaussian())));
    }

    /// <summary>For each true component, the nearest one found. No two may share it.</summary>
    private static (int Match, double Degrees)[] Matches(double[,] truth, double[,] found)
    {
        static double Degrees(double[] x, double[] y) => double.RadiansToDegrees(2 * Math.Asin(x.Times(1 / x.Norm()).Minus(y.Times(1 / y.Norm())).Norm() / 2));
        (int Match, double Degrees)[] matches =
            [.. Enumerable.Range(0, truth.Columns()).Select(k => Enumerable.Range(0, found.Columns()).Select(j => (j, Degrees(truth.Column(k), found.Column(j)))).MinBy(each => each.Item2))];
        Assert.That(matches.Select(each => each.Match), Is.Unique);
        return matches;
    }
}
